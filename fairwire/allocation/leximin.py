"""The leximin and egalitarian rules: exactly, or to a proven ε by the cheapest means that suffices."""

from collections.abc import Callable

import numpy as np

from fairwire.allocation import averaging, large, tuning, warm_start
from fairwire.allocation.incumbent import Incumbent
from fairwire.allocation.levels import Levels
from fairwire.allocation.problem import Outcome, Problem
from fairwire.model.tolerances import MARGIN
from fairwire.result import Level, Objective
from fairwire.runtime.deadline import Deadline

Found = tuple[list[Level], str | None]  # the proven levels, and why the work stopped if it did
Strategy = Callable[[Incumbent, float, bool], Found]


def maximise_minimum(
    problem: Problem, epsilon: float, deadline: Deadline, strategy: Strategy, later: bool
) -> Outcome:
    """The first level by a strategy, and with ``later`` the other levels too."""
    best = Incumbent(problem, deadline)
    levels, stopped = strategy(best, epsilon, later)
    if stopped in ("memory", "precision") and epsilon >= tuning.LEAST_AVERAGED:
        levels, stopped = [], averaging.average(best, MARGIN * epsilon)
    if epsilon:
        proven = best.gap < epsilon
        if proven and not levels:
            levels = [Level(best.value, best.bound, np.flatnonzero(best.proof.weights), best.proof.weights)]
    else:
        fixed = sum(len(level.households) for level in levels)
        proven = fixed == problem.active.sum() if later else fixed > 0
    name = "min_share" if (problem.priority[problem.active] == 1).all() else "min_share_per_priority"
    objective = Objective(name, best.value, best.bound)
    return Outcome(best.plan, objective, best.proof, bool(proven), tuple(levels), stopped)


def by_columns(best: Incumbent, epsilon: float, later: bool, cheap_oracle: bool) -> Found:
    """Column generation. A large network first tries cheaper ways, which are often enough.

    A tree of middling size with later levels to get right skips those, if it has a ``cheap_oracle``.
    """
    problem, deadline = best.problem, best.deadline
    frontier = problem.frontier(problem.active)
    rows, centre = int(frontier.sum()), warm_start.first_weights(problem, frontier)
    thorough = cheap_oracle and later and problem.tree is not None and rows < tuning.STARLIKE * len(problem)
    thorough = thorough and rows <= tuning.REFINED_ROWS and len(problem) <= tuning.REFINED_AGENTS
    if (rows > tuning.FEW_ROWS or len(problem) > tuning.FEW_AGENTS) and not thorough:
        large.improve(best, centre, epsilon or tuning.ROUGH, later and epsilon > 0)
        if (best.gap <= MARGIN * epsilon and epsilon) or deadline.expired():
            return [], None
    if rows > tuning.MOST_ROWS:
        return [], "memory"
    levels = Levels(problem, best.plan, centre, deadline)
    if not epsilon:
        levels.exactly(later)
    elif later:
        levels.approximately(epsilon, thorough=thorough)
    else:
        levels.first.run(MARGIN * epsilon)
    best.offer(levels.current.plan, levels.first.pricer.proof)
    return levels.proven, levels.current.stopped
