"""Leximin level by level: raise the free agents together, fix those that cannot rise further, and repeat."""

import numpy as np

from fairwire.allocation import tuning, warm_start
from fairwire.allocation.column_generation import ColumnGeneration
from fairwire.allocation.master import Master
from fairwire.allocation.pool import Pool
from fairwire.allocation.problem import LevelProblem, Plan, Problem
from fairwire.model.tolerances import EXACT_GAP, MARGIN, PRECISION, SAME_LEVEL, SHARE_ERROR, precision
from fairwire.result import Level
from fairwire.runtime.deadline import Deadline


class Levels:
    """``first`` and ``current`` are the first level and the one in hand. ``proven`` lists those done."""

    def __init__(self, problem: Problem, plan: Plan, centre: np.ndarray, deadline: Deadline) -> None:
        self.problem, self.deadline = problem, deadline
        self.proven: list[Level] = []
        self.master = Master(Pool(problem))
        self.master.pool.add(plan.served, plan.period)
        self.master.pool.add(*warm_start.windows(problem, tuning.WINDOWS))
        self.first = self.current = ColumnGeneration(
            LevelProblem.first(problem), self.master, plan, centre, deadline
        )

    def exactly(self, all_levels: bool) -> None:
        """Solve the first level or all of them."""
        while True:
            current = self.current
            current.run(EXACT_GAP)
            weights = current.pricer.proof.weights
            if not (held := self._held(weights, current.pricer.bound)).any():
                current.stopped = current.stopped or "precision"
                return
            held = self._fix(held, proven=True)
            if not all_levels or current.stopped or not self._next(held, weights):
                return

    def approximately(self, epsilon: float, *, thorough: bool, prove: bool = True) -> None:
        """Raise all levels with bounded work. With ``prove``, the first is proven to ε whatever that takes.

        A small error at one level can be a large one at the next, so a ``thorough`` run takes the very
        steps of ``exactly``. Once a proof is too hard, the rest is only polished, by guesses.
        """
        allowed = max(tuning.LATER_WORK, tuning.THOROUGH_WORK * min(1.0, tuning.ROUGH / epsilon))
        work, proven = allowed if thorough else tuning.LATER_WORK, prove
        while True:
            current, free = self.current, self.current.level.free
            cost = (len(current.level.rows) + tuning.ROUND_ROWS) ** 2 + 2 * self.problem.rates.size
            before = current.rounds
            if thorough:
                current.run(EXACT_GAP, effort=tuning.PROOF_EFFORT, rounds=work / cost / 2)
            else:
                current.run(
                    tuning.POLISH * epsilon, effort=1, rounds=min(work / cost / 3, tuning.POLISH_ROUNDS)
                )
                current.run(MARGIN * epsilon, effort=1, rounds=work / cost / 3)
            work -= cost * (current.rounds - before + 0.5)
            if current.too_hard:
                thorough, work = False, min(work, tuning.LATER_WORK)
            if prove and current is self.first and current.gap > MARGIN * epsilon:
                current.run(MARGIN * epsilon)
            proven = proven and current.gap <= MARGIN * epsilon
            pricer = current.pricer
            for weights, bound in ((pricer.proof.weights, pricer.bound), (pricer.centre, pricer.estimate)):
                if (held := self._held(weights, bound)).any():
                    break
            else:
                weights = current.duals
                held = free & (weights >= tuning.HELD * weights[free].max())
            held = self._fix(held, proven=proven)
            if work < 0 or current.stopped or not self._next(held, weights):
                return

    def _held(self, weights: np.ndarray, bound: float) -> np.ndarray:
        """Under weights that give a bound, an agent can exceed its level by at most (bound - value) / yᵢ."""
        level, value = self.current.level, self.current.value
        gap = max(bound - value, PRECISION * value, level.rounding(weights, value))
        return level.free & (weights / level.on_free(weights) * SHARE_ERROR > gap)

    def _fix(self, held: np.ndarray, *, proven: bool) -> np.ndarray:
        """Add to the held agents those served all the time, and those behind one of no higher priority."""
        current, priority, free = self.current, self.problem.priority, self.current.level.free
        held = held | (free & (current.value * priority >= 1 - tuning.SOLVED))
        if (tree := self.problem.nesting) is not None:
            for node in np.flatnonzero(held & (tree.end > np.arange(1, len(tree) + 1))):
                behind = slice(node, tree.end[node])
                held[behind] |= free[behind] & (priority[behind] >= priority[node])
        if proven:
            self.problem.progress.levels += (
                not self.proven or current.value > self.proven[-1].value + SAME_LEVEL
            )
            bound = max(current.pricer.bound, current.value)
            self.proven.append(
                Level(current.value, bound, np.flatnonzero(held), current.pricer.proof.weights)
            )
        return held

    def _next(self, held: np.ndarray, weights: np.ndarray) -> bool:
        """Begin the next level, if anybody is left. Its first weights carry this level's."""
        problem, current = self.problem, self.current
        level = current.level.after(held, current.value)
        if not level.free.any():
            return False
        if current.pricer.estimate * (1 - tuning.SOLVED) < current.value and len(problem.blocks) == 1:
            worth = self.master.pool.worth(weights)
            self.master.drop(worth < worth.max() * tuning.LIGHT)
        fixed, frontier = level.on_rows(weights), problem.frontier(level.free)
        # The oracles' error grows with the carry, and must not drown the free agents' weights.
        room = 1 / problem.finest if problem.finest else SHARE_ERROR / 100 / precision(len(problem))
        carry = min(tuning.CARRY, room / frontier.sum()) / level.unit
        centre = warm_start.first_weights(problem, frontier) + carry * fixed / (fixed @ level.floors)
        self.current = ColumnGeneration(level, self.master, current.plan, centre, self.deadline)
        return True
