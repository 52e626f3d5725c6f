"""The oracle for trees with line limits: exact for ε = 0, else an FPTAS; see ``docs/constraints.md``.

A Lagrangian bound and a beam search often settle a call. Otherwise fronts that bound all packings from above
are made ever finer, without what the Lagrangian bound rules out, until the packing read back is within ε.
"""

import math

import numpy as np

from fairwire.knapsack.capped import fronts
from fairwire.knapsack.contract import Answer, Oracle
from fairwire.model.instance import CappedTree, Instance
from fairwire.runtime.deadline import Deadline

BEAM = 128  # cells in a front of the beam search: a few milliseconds at a thousand households
BEAM_LOSS, WIDE_BEAM = 1e-4, 8192  # for an ε below what that beam loses, a wide one saves exact passes
FIRST_CELLS = 1024  # in a front that bounds
OVERSHOOT = 1.5  # the gap falls about as 1 / cells, and a pass that falls just short is wasted
MOST_GROWTH = 4  # but the gap can fall much faster, as small fronts become exact
EXACT_BELOW = 1e-5  # for a smaller ε, the cells would outnumber the packings
ALL_CELLS = fronts.NO_SIZE
INSIDE = 0.999  # of ε is used, so that rounding cannot push a gap beyond it
GUESS_WORK, GUESS_WORK_PER_NODE = 200_000, 2_000  # pairs: enough for the first fronts of a slender tree
SHORT_WORK = 3_000_000  # pairs: the most that are added without watching the deadline
MOST_ENTRIES = 50_000_000  # in all fronts that are kept at once, of 16 bytes each


class Capped(Oracle):
    """Geographic Knapsack on a tree with a cap at any node."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        # The source's first branch is joined to the rest in linear time, so the largest moves to the front.
        tree = instance.capped
        size, start = len(tree.node), np.flatnonzero(tree.parent < 0).max(initial=0)
        tree = tree._replace(parent=np.where(tree.parent < 0, -1, (tree.parent - start) % max(size, 1)))
        self.tree = CappedTree(*(np.roll(part, -start) for part in tree))

    def solve(self, values: np.ndarray, epsilon: float, deadline: Deadline) -> Answer:
        return _Search(self.tree, self.instance.supply, values, deadline).run(epsilon, math.inf)

    def guess(self, values: np.ndarray, epsilon: float, deadline: Deadline) -> Answer:
        return self.attempt(values, epsilon, deadline, 1.0)

    def attempt(self, values: np.ndarray, epsilon: float, deadline: Deadline, effort: float) -> Answer:
        search = _Search(self.tree, self.instance.supply, values, deadline)
        work = max(GUESS_WORK, effort * GUESS_WORK_PER_NODE * len(values))
        return search.run(epsilon, work)._replace(stopped=None)


class _Search:
    def __init__(self, tree: CappedTree, supply: int, values: np.ndarray, deadline: Deadline) -> None:
        self.node, self.size, self.deadline = tree.node, len(values), deadline
        self.values = np.append(values, 0.0)[tree.node]
        self.tree = tree.parent, tree.demand, np.append(tree.cap - tree.demand, supply), self.values
        self.priced = fronts.bounds(*self.tree)
        relaxed = float(self.priced[2][-1])
        self.rounding = (relaxed + float(values.sum())) * (len(self.node) + 16) * math.ulp(1.0)
        self.bound = relaxed + self.rounding
        self.value, self.taken = 0.0, np.zeros(len(self.node), bool)

    def run(self, epsilon: float, work: float) -> Answer:
        self.sweep(-math.inf, BEAM, False, math.inf)
        if epsilon < BEAM_LOSS and self.bound * (1 - epsilon) > self.value:
            self.sweep(self.value - self.rounding, WIDE_BEAM, False, work)
        cells, stopped = FIRST_CELLS if epsilon >= EXACT_BELOW else ALL_CELLS, None
        while self.bound > (goal := self.value / (1 - epsilon * INSIDE)):
            found = self.sweep(goal - self.rounding, cells, True, work)
            if found < 0:
                stopped = self.deadline.cause or "memory"
                break
            self.bound = min(self.bound, max(self.value if cells == ALL_CELLS else found, goal))
            if work < math.inf or cells == ALL_CELLS:
                break
            excess = max(1.0, (1 - self.value / self.bound) / epsilon)
            cells = math.ceil(cells * min(OVERSHOOT * excess, MOST_GROWTH))
        taken = np.zeros(self.size + 1, bool)  # the last stands for the junctions
        taken[self.node] = self.taken
        return Answer(taken[:-1], self.value, max(self.bound, self.value), stopped=stopped)

    def sweep(self, floor: float, cells: int, bounding: bool, work: float) -> float:
        """Keep the packing of one pass if it is the best. Returns the pass's bound, or -1 if it gave up."""
        entries = MOST_ENTRIES if cells == ALL_CELLS else fronts.NO_SIZE  # only exact fronts have no bound
        budget = np.array([int(min(work, SHORT_WORK)) if cells > BEAM else fronts.NO_SIZE, entries])
        problem = (*self.tree, self.priced, floor, cells, bounding, budget, MOST_ENTRIES)
        taken, bound = fronts.pack(*problem)
        if budget[0] < 0 and work > SHORT_WORK:
            budget[:] = int(min(work, fronts.NO_SIZE)), entries
            taken, bound = self.deadline.run(lambda: fronts.pack(*problem), lambda: budget.fill(-1))
        if (value := float(self.values @ taken)) > self.value:
            self.value, self.taken = value, taken
        return bound
