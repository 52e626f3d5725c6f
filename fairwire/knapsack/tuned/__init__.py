"""The tuned oracle for trees: exact for ε = 0, else an FPTAS. ``docs/algorithms.md`` has the argument."""

import math

import numpy as np

from fairwire.knapsack.contract import Answer, Oracle
from fairwire.knapsack.tuned import capacity, through, tuning
from fairwire.knapsack.tuned.search import Search
from fairwire.runtime.deadline import Deadline


class Tuned(Oracle):
    """Geographic Knapsack on a tree, by Lagrangian bounds and dynamic programming in preorder."""

    def solve(self, values: np.ndarray, epsilon: float, deadline: Deadline) -> Answer:
        if len(values) * self.instance.supply <= tuning.SMALL_TABLE and epsilon < tuning.NEARLY_EXACT:
            return self._by_table(values)
        return Search(self.instance, values, epsilon, deadline, math.inf).run()

    def guess(self, values: np.ndarray, epsilon: float, deadline: Deadline) -> Answer:
        return self.attempt(values, epsilon, deadline, 1.0)

    def attempt(self, values: np.ndarray, epsilon: float, deadline: Deadline, effort: float) -> Answer:
        if len(values) * self.instance.supply <= tuning.SMALL_TABLE * min(effort, 1):
            return self._by_table(values)
        work = tuning.GUESS_WORK + tuning.GUESS_WORK_PER_NODE * len(values)
        return Search(self.instance, values, epsilon, deadline, effort * work).run()

    def through(self, values: np.ndarray, nodes: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
        tree, bands = self.instance, min(tuning.BANDS, 1 + tuning.MOST_WAYS // len(values))
        return through.packings(tree.end, tree.demand, values, tree.supply, nodes, floor, bands)

    def _by_table(self, values: np.ndarray) -> Answer:
        tree = self.instance
        [taken] = capacity.best_packings(tree.end, tree.demand, values, tree.supply, 0, 1)
        value = float(values @ taken)
        return Answer(taken, value, value)
