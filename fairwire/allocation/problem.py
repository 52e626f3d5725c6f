"""The allocation problem as the rules see it: agents, periods, and one oracle a period."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fairwire.allocation import tuning
from fairwire.knapsack.contract import Oracle
from fairwire.model import trees
from fairwire.model.instance import Instance
from fairwire.model.tolerances import SAME_FLOOR, precision
from fairwire.result import Level, Objective
from fairwire.runtime.compiled import kernel
from fairwire.runtime.deadline import Deadline
from fairwire.runtime.progress import Progress


class Block(NamedTuple):
    """One period: its oracle, the agent at each of its nodes, and its part of the day."""

    oracle: Oracle
    agents: np.ndarray
    length: float


class Proof(NamedTuple):
    """Weights y on the agents, with a number that no schedule's Σ y_i u_i exceeds."""

    weights: np.ndarray
    limit: float


class Pricing(NamedTuple):
    """A configuration for each period as a row over the agents, their weight, and a bound on the best.

    ``others`` are the oracles' runners-up, each with its period. ``stopped`` says why an oracle fell short.
    """

    served: np.ndarray
    value: float
    proof: Proof
    others: list[tuple[int, np.ndarray]]
    stopped: str | None


class Plan(NamedTuple):
    """Configurations as rows over the agents, with the duration and period of each."""

    served: np.ndarray
    durations: np.ndarray
    period: np.ndarray


class Outcome(NamedTuple):
    """What a rule reached: a plan, its objective, the proof of the bound, and whether all asked is proven."""

    plan: Plan
    objective: Objective
    proof: Proof
    proven: bool
    levels: tuple[Level, ...] = ()
    stopped: str | None = None


@kernel
def _shares(served: np.ndarray, durations: np.ndarray, period: np.ndarray, rates: np.ndarray) -> np.ndarray:
    total = np.zeros(served.shape[1])
    for k in range(len(served)):
        row, duration, rate = served[k], durations[k], rates[period[k]]
        for i in range(len(total)):
            total[i] += duration * rate[i] * row[i]
    return total


@dataclass(frozen=True, eq=False)
class Problem:
    """Agents are the households that some configuration holds.

    ``rates[t, i]`` is the share that agent i gains for each unit of time served in period t. It is 0 where
    the agent cannot be reached. ``finest`` is the smallest ε that the oracles may be asked for.
    """

    blocks: Sequence[Block]
    rates: np.ndarray
    priority: np.ndarray
    finest: float = 0.0
    progress: Progress = field(default_factory=Progress)

    def __len__(self) -> int:
        return len(self.priority)

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.array([block.length for block in self.blocks])

    @cached_property
    def active(self) -> np.ndarray:
        """The agents that can gain something. The others only pass power on."""
        return np.asarray(self.rates.any(axis=0))

    @cached_property
    def tree(self) -> Instance | None:
        """The tree, if this is a problem of one period on one."""
        instance = self.blocks[0].oracle.instance
        return instance if len(self.blocks) == 1 and not instance.mesh and (self.rates == 1).all() else None

    @cached_property
    def nesting(self) -> Instance | None:
        """The tree, if every period has the same one and all agents value it alike.

        Then no agent has a larger share than its parent.
        """
        first = self.blocks[0]
        for oracle, agents, _ in self.blocks:
            same = np.array_equal(agents, first.agents) and np.array_equal(
                oracle.instance.parent, first.oracle.instance.parent
            )
            if oracle.instance.mesh or not same:
                return None
        in_order = np.array_equal(first.agents, np.arange(len(self)))
        return (
            first.oracle.instance
            if in_order and np.allclose(self.rates, self.rates[:, :1], rtol=precision(0), atol=0)
            else None
        )

    def frontier(self, free: np.ndarray) -> np.ndarray:
        """The free agents that can be a bottleneck: those with no free descendant of as high a priority."""
        if (tree := self.nesting) is None:
            return free
        return free & (self.priority > trees.largest_below(tree.parent, self.priority * free))

    def price(
        self, weights: np.ndarray, epsilon: float, deadline: Deadline, *, prove: bool, effort: float = 1.0
    ) -> Pricing:
        """Call each period's oracle once. Unless ``prove``, it may give up after ``effort`` guesses' work."""
        served = np.zeros(self.rates.shape, bool)
        value = limit = 0.0
        others, stopped = [], None
        for period, (oracle, agents, length) in enumerate(self.blocks):
            ask = oracle.solve if prove else partial(oracle.attempt, effort=effort)
            answer = ask((weights * self.rates[period])[agents], max(epsilon, self.finest), deadline)
            served[period, agents] = answer.taken
            value += length * answer.value
            limit += length * answer.bound
            stopped = stopped or answer.stopped
            for taken in answer.others:
                others.append((period, np.zeros(len(self), bool)))
                others[-1][1][agents] = taken
        return Pricing(served, value, Proof(weights, limit), others, stopped)

    def shares(self, plan: Plan) -> np.ndarray:
        return _shares(np.ascontiguousarray(plan.served), plan.durations, plan.period, self.rates)

    def lowest(self, plan: Plan) -> float:
        """The smallest share ÷ priority."""
        return float((self.shares(plan) / self.priority)[self.active].min())

    def bound(self, proof: Proof, floors: np.ndarray | None = None, free: np.ndarray | None = None) -> float:
        """The most share ÷ priority that all free agents can have while the others keep their floors."""
        owed = 0.0 if floors is None else proof.weights @ floors
        weight = proof.weights @ (self.priority if free is None else self.priority * free)
        return float((proof.limit - owed) / weight) if weight > 0 else math.inf

    def ceiling(self, free: np.ndarray) -> Proof:
        """The proof that needs no oracle: the free agent of highest priority gets at most all the time."""
        weights = np.zeros(len(self))
        weights[np.argmax(self.priority * free)] = 1.0
        return Proof(weights, 1.0)

    def tidy(self, served: np.ndarray, durations: np.ndarray, period: np.ndarray) -> Plan:
        """A plan in period order, with repeats merged, slivers dropped and each period exactly filled."""
        first: dict[tuple[int, bytes], int] = {}
        total = np.zeros(len(durations))
        for row in np.flatnonzero(durations > tuning.SLIVER * self.lengths[period]).tolist():
            total[first.setdefault((period[row], np.packbits(served[row]).tobytes()), row)] += durations[row]
        rows = [row for _, row in sorted(first.items(), key=lambda item: item[0][0])]
        total, period = total[rows], period[rows]
        return Plan(served[rows], total * self.lengths[period] / np.bincount(period, total)[period], period)


class LevelProblem(NamedTuple):
    """One leximin level: raise the ``free`` agents together, while the others keep their ``floors``.

    ``rows`` are the agents that can be a bottleneck, in the order in which they came to be.
    """

    problem: Problem
    free: np.ndarray
    floors: np.ndarray
    rows: np.ndarray

    @classmethod
    def first(cls, problem: Problem) -> "LevelProblem":
        rows = np.flatnonzero(problem.frontier(problem.active))
        return cls(problem, problem.active, np.zeros(len(problem)), rows)

    def after(self, fixed: np.ndarray, value: float) -> "LevelProblem":
        """The next level, with some more agents fixed at a value of share ÷ priority.

        A fixed agent loses its row if one behind it has as high a floor.
        """
        problem, free, rows = self.problem, self.free & ~fixed, self.rows
        new = np.setdiff1d(np.flatnonzero(problem.frontier(free)), rows)
        floors = np.where(fixed, value * problem.priority, self.floors)
        if (tree := problem.nesting) is not None:
            below = trees.largest_below(tree.parent, np.bincount(rows, floors[rows], len(problem)))
            rows = rows[free[rows] | (floors[rows] * (1 - SAME_FLOOR) > below[rows])]
        return LevelProblem(problem, free, floors, np.concatenate([rows, new]))

    def on_rows(self, weights: np.ndarray) -> np.ndarray:
        """The weights on the fixed agents, with those of any that lost its row passed to the rows behind it.

        No configuration gets heavier, and as much is owed, so they prove what they did.
        """
        weights, has_row = weights * ~self.free, self.has_row
        if (tree := self.problem.nesting) is not None:
            for agent in np.flatnonzero((weights > 0) & ~has_row):
                behind = slice(agent, tree.end[agent])
                floors = (self.floors * has_row)[behind]
                heirs = (floors >= floors.max() * (1 - SAME_FLOOR)) * (floors > 0)
                weights[behind] += weights[agent] * heirs / max(heirs.sum(), 1)
        return weights * has_row

    @property
    def has_row(self) -> np.ndarray:
        return np.bincount(self.rows, minlength=len(self.problem)) > 0

    @property
    def unit(self) -> float:
        """The highest free priority, which turns the level into a share."""
        return float(self.problem.priority[self.free].max())

    def on_free(self, weights: np.ndarray) -> float:
        """Σ yᵢpᵢ over the free agents."""
        return float(weights @ (self.problem.priority * self.free))

    def bound(self, proof: Proof) -> float:
        return self.problem.bound(proof, self.floors, self.free)

    def leverage(self, weights: np.ndarray, value: float) -> float:
        """How far a bound near ``value`` moves for a relative error of 1 in the oracles' answers."""
        return value + float(weights @ self.floors) / self.on_free(weights)

    def rounding(self, weights: np.ndarray, value: float) -> float:
        """How far floating point may move it."""
        return precision(len(self.problem)) * self.leverage(weights, value)
