"""Multiplicative weights: the method with a proven polynomial bound on the number of oracle calls.

Each round serves the configuration of highest weight, and multiplies the weight of each agent served by
1 - ε/3. With equal priorities, the average of T = 9 n ln(n) / ε² rounds is within ε of the best bound seen.
``docs/algorithms.md`` has the proof. An LP over the rounds' configurations is at least as good as their
average, and uses at most n + 1 of them.
"""

from fairwire.allocation import tuning
from fairwire.allocation.averaging import Rounds
from fairwire.allocation.incumbent import Incumbent
from fairwire.allocation.levels import Levels
from fairwire.allocation.leximin import Found
from fairwire.model.tolerances import MARGIN

FIRST_LOOK, LOOK_GROWTH = 16.0, 1.5  # the rounds at which the LP is solved, which often ends the work early


def by_weights(best: Incumbent, epsilon: float, later: bool) -> Found:
    """Prove ε for the first level. The later ones are then raised by a bounded number of LP rounds."""
    problem, deadline, aim = best.problem, best.deadline, MARGIN * epsilon
    frontier = problem.frontier(problem.active)
    if frontier.sum() > tuning.MOST_ROWS:
        return [], "memory"
    levels = Levels(problem, best.plan, frontier / (problem.priority @ frontier), deadline)
    first, rounds, look = levels.first, Rounds(problem, frontier.astype(float), aim / 3), FIRST_LOOK
    while best.gap > aim:
        stopped = rounds.play(best)
        if rounds.count >= look or rounds.value >= (1 - aim) * best.bound:
            look, plan = LOOK_GROWTH * rounds.count, rounds.plan
            levels.master.pool.add(plan.served, plan.period)
            first.run(aim, rounds=0)
            best.offer(first.plan, problem.price(first.duals, aim / 3, deadline, prove=True).proof)
        if stopped := stopped or first.stopped:
            return [], stopped
    if later:
        first.pricer.offer(best.proof)
        levels.approximately(epsilon, thorough=False)
        best.offer(levels.current.plan)
    return levels.proven, levels.current.stopped
