"""What every Geographic Knapsack oracle offers. The allocation code knows nothing else about them."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from fairwire.model.instance import Instance
from fairwire.runtime.deadline import Deadline


class Answer(NamedTuple):
    """A feasible set as a mask over the instance's nodes, its value, and a proven bound on the optimum.

    ``others`` are good feasible sets that were met on the way. ``stopped`` says why the oracle ended before
    it reached the ε asked for: ``time``, ``interrupt``, ``memory`` or ``precision``.
    """

    taken: np.ndarray
    value: float
    bound: float
    others: tuple[np.ndarray, ...] = ()
    stopped: str | None = None


class Oracle(ABC):
    """Maximises non-negative values over the feasible configurations of one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    @abstractmethod
    def solve(self, values: np.ndarray, epsilon: float, deadline: Deadline) -> Answer:
        """An answer with ``value >= (1 - epsilon) * bound``, or else the best so far and why it stopped."""

    def guess(self, values: np.ndarray, epsilon: float, deadline: Deadline) -> Answer:
        """Like ``solve``, but it may give up early. The bound is still proven, if loose."""
        return self.solve(values, epsilon, deadline)

    def attempt(self, values: np.ndarray, epsilon: float, deadline: Deadline, effort: float) -> Answer:
        """A guess with ``effort`` times its usual work, if the oracle can measure that."""
        return self.guess(values, epsilon, deadline)

    def through(self, values: np.ndarray, nodes: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
        """For each of some nodes, a good feasible set that holds it and is worth more than ``floor``.

        Returns the sets' nodes in a row, and where each starts and the last ends. An oracle need find none.
        """
        return np.zeros(0, np.int64), np.zeros(1, np.int64)

    def radial(self) -> "Oracle | None":
        """On a mesh with few loops, a quick oracle for one spanning tree, with the same nodes."""
        return None

    def nothing(self, values: np.ndarray, stopped: str | None = None) -> Answer:
        """The empty set, with the trivial bound."""
        return Answer(np.zeros(len(values), bool), 0.0, float(values.sum()), stopped=stopped)
