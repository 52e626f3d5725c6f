"""One call of the tuned oracle: branch and bound on the trunk, with dynamic programming at its leaves.

Each stage runs only if the gap is still open: the Lagrangian bound with a greedy packing; sweeps of a small
core of doubtful nodes; branching on large fractional pieces; a table of the hubs; and a sweep of every node
that no bound fixes.
"""

import heapq
import math
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from fairwire.knapsack.contract import Answer
from fairwire.knapsack.tuned import capacity, hubs, relaxation, sweep, tuning
from fairwire.model import trees
from fairwire.model.instance import Instance
from fairwire.model.tolerances import STRICTLY, are_whole, precision, summing_error
from fairwire.runtime.deadline import Deadline


@dataclass(order=True)
class Case:
    """The packings that obey ``force``, with what their relaxation says. The best bound sorts first."""

    rank: float
    bound: float = field(compare=False)
    price: float = field(compare=False)
    taken: np.ndarray = field(compare=False)
    value: float = field(compare=False)
    split: int = field(compare=False)
    piece: int = field(compare=False)
    force: np.ndarray = field(compare=False)


def _core(taken: np.ndarray, distance: np.ndarray, count: int, scattered: bool) -> np.ndarray:
    """So many nodes from each side of a packing's edge: the nearest, or else ever further apart."""
    free = np.zeros(len(taken), bool)
    for side in (taken, ~taken):
        nodes = np.flatnonzero(side & (distance < math.inf))
        if len(nodes) > count and scattered:
            nodes = nodes[np.argsort(distance[nodes])[np.geomspace(1, len(nodes), count).astype(int) - 1]]
        elif len(nodes) > count:
            nodes = nodes[np.argpartition(distance[nodes], count)[:count]]
        free[nodes] = True
    return free


class Search:
    """``taken`` and ``value`` are the incumbent. The search gives up once ``work`` is spent."""

    def __init__(
        self, instance: Instance, values: np.ndarray, epsilon: float, deadline: Deadline, work: float
    ) -> None:
        self.tree, self.values, self.deadline, self.work = instance, values, deadline, work
        self.epsilon = max(epsilon, precision(len(values)))
        self.value, self.taken = -1.0, np.zeros(0, bool)
        self.proven = 0.0  # the largest bound of any case that was closed
        self.ceiling = math.inf  # a bound on every case
        self.whole = self.out_of_memory = self.hubs_tried = False
        self.met: dict[float, np.ndarray] = {}
        self.quick = tuning.QUICK_WORK + tuning.QUICK_WORK_PER_NODE * len(values)
        self.relax_work = tuning.CALL_WORK + tuning.RELAX_WORK_PER_NODE * len(values)
        self.root = self.relax(np.zeros(len(values), np.int8))
        self.rounding = self.root.bound * summing_error(len(values))
        if self.root.bound > self.enough and are_whole(values):
            self.whole, self.epsilon = True, epsilon

    @property
    def goal(self) -> float:
        """The bound that the incumbent is within ε of."""
        return self.value / (1 - self.epsilon * STRICTLY)

    @property
    def enough(self) -> float:
        """A case whose bound is at most this needs no more work. Whole values cannot gain less than 1."""
        return max(math.floor(self.goal) + 0.999 - self.rounding, 0) if self.whole else self.goal

    @property
    def most_branches(self) -> int:
        return min(tuning.MOST_BRANCHES, tuning.DIVE + tuning.BRANCHES_PER_NODE * int(self.taken.sum()))

    def run(self) -> Answer:
        root = self.root
        solved = self.closes(root.bound) or (
            root.piece >= tuning.SMALL_PIECE and self.solve(root, self.quick)
        )
        still_open = [] if solved else self.branch(root, self.most_branches)
        if still_open and self.work > 0:
            self.offer_best_path()
            self.bound_by_hubs(self.work)
            if (
                self.whole
                and not self.closes(root.bound)
                and (counted := self.counting_bound()) < root.bound - 1
            ):
                self.ceiling = min(self.ceiling, counted)
                self.solve(root, tuning.SHORT_WORK, scattered=True)
            if len(still_open) > tuning.FEW_CASES:
                self.solve(still_open[0], tuning.SHORT_WORK)
                still_open = [] if self.solve(root, math.inf, still_open[0].bound) else still_open
            else:
                parts = (part for case in still_open for part in self.dive(case))
                still_open = [part for part in parts if not self.solve(part, math.inf)]
            if self.out_of_memory and self.epsilon >= tuning.NEARLY_EXACT and self.work == math.inf:
                still_open = self.divide(still_open)
        bound = min(max([self.proven, *(case.bound for case in still_open)]), root.bound, self.ceiling)
        if self.whole:
            bound = math.floor(min(bound + self.rounding, math.inf if still_open else self.goal))
        best = heapq.nlargest(1 + tuning.OTHERS, self.met)
        others = tuple(self.met[value] for value in best[1:] if value > 0)
        stopped = ("memory" if self.out_of_memory else self.deadline.cause) if still_open else None
        return Answer(self.taken, self.value, max(float(bound), self.value), others, stopped)

    def offer(self, taken: np.ndarray, value: float) -> None:
        self.met[value] = taken
        if len(self.met) > 2 * tuning.OTHERS:
            del self.met[min(self.met)]
        if value > self.value:
            self.taken, self.value = taken, value

    def relax(self, force: np.ndarray) -> Case:
        tree = self.tree
        self.work -= self.relax_work
        found = relaxation.relax(tree.end, tree.demand, self.values, tree.supply, force)
        case = Case(-found[0], *found, force)
        self.offer(case.taken, case.value)
        return case

    def closes(self, bound: float) -> bool:
        bound = min(bound, self.ceiling)
        if bound <= self.enough:
            self.proven = max(self.proven, bound)
        return bound <= self.enough

    def branch(self, top: Case, most: int, finely: bool = False) -> list[Case]:
        """Split cases at the middle of a large fractional piece, and try the others quickly.

        If asked, they are split ``finely`` too. Returns the cases left open, best bound first.
        """
        heap, hard = [top], []
        for count in range(most):
            if count and not count % tuning.HUB_BRANCHES:
                self.bound_by_hubs(2 * count * self.relax_work)
            if not heap or self.closes(heap[0].bound) or self.work <= 0 or self.deadline.expired():
                break
            case = heapq.heappop(heap)
            node: int | None = case.split
            if case.piece < tuning.SMALL_PIECE:
                at_once = finely and (case is top or case.piece > 1)
                if not at_once and self.solve(case, self.quick):
                    continue
                node = self.fine_split(case) if finely else None
            if node is None:
                hard.append(case)
                if sum(case.bound > self.enough for case in hard) > tuning.FEW_CASES:
                    break
                continue
            for part in self.split(case, node):
                heapq.heappush(heap, part)
        return sorted(case for case in heap + hard if not self.closes(case.bound))

    def split(self, case: Case, node: int) -> tuple[Case, Case]:
        without, within = case.force.copy(), case.force.copy()
        without[node] = -1
        within[: node + 1][self.tree.end[: node + 1] > node] = 1
        return self.relax(without), self.relax(within)

    def divide(self, cases: list[Case]) -> list[Case]:
        """Split the cases whose sweeps do not fit in memory, until they do. Returns those left open."""
        while cases and not self.deadline.expired():
            case, self.out_of_memory = cases.pop(), False
            if not self.closes(case.bound):
                cases += [part for part in self.split(case, case.split) if not self.solve(part, math.inf)]
        self.out_of_memory = False
        return cases

    def fine_split(self, case: Case) -> int | None:
        """A node that makes the gap: a fractional one that is no mere leaf, or else the incumbent's own.

        That is where the incumbent leaves the relaxation and loses nearly the whole gap. One branch on it has
        a tight bound, and in the other the near ties have less room to add up.
        """
        tree, gap = self.tree, case.bound - self.value
        if case.piece > 1 or tree.end[case.split] > case.split + 1:
            return case.split
        default, regret = relaxation.regrets(
            tree.parent, tree.end, tree.demand, self.values, case.force, case.price
        )
        departs = (self.taken != default) & np.append(self.taken, True)[tree.parent]
        nodes = np.flatnonzero(departs & (abs(regret - gap) <= tuning.UNEXPLAINED * gap))
        return int(nodes[0]) if len(nodes) else None

    def dive(self, case: Case) -> list[Case]:
        """What fine branching leaves of a case, unless that is harder than the case itself."""
        if self.closes(case.bound):
            return []
        left = self.branch(case, tuning.DIVE, finely=True)
        return left if len(left) <= tuning.FEW_PARTS else [case]

    def solve(self, case: Case, work: float, known: float = math.inf, scattered: bool = False) -> bool:
        """Sweep ever larger cores around a good packing, and at last all doubtful nodes.

        Returns whether the case is closed. ``known`` is a bound on it from elsewhere.
        """
        bound = min(case.bound, known)
        if self.closes(bound):
            return True
        tree, core = self.tree, tuning.FIRST_CORE
        default, regret = relaxation.regrets(
            tree.parent, tree.end, tree.demand, self.values, case.force, case.price
        )
        while not self.closes(bound):
            enough = self.enough
            loss = max(0.0, (enough - self.value - self.whole) / 2)
            doubtful = regret <= case.bound - enough + self.rounding
            if np.count_nonzero(doubtful) <= 1.25 * core:
                spent = self.sweep(case, default, doubtful, regret, enough - loss, loss, work)
                if spent is not None:
                    self.proven = max(self.proven, enough, self.value + loss)
                return spent is not None
            centre = self.taken if case is self.root else case.taken & (default | (regret <= self.rounding))
            follows, distance = relaxation.around(
                tree.parent, centre, default, regret, case.bound * tuning.TIE
            )
            free = _core(centre, distance, core // 2, scattered)
            spent = self.sweep(case, follows, free, regret, self.value + 0.5 * self.whole, loss, work)
            if spent is None:
                break
            work -= spent
            slowly = core < tuning.SMALL_CORE and tuning.IDLE_WORK * core < spent < tuning.SHORT_WORK / 10
            core = core + tuning.CORE_STEP if slowly else core * tuning.CORE_GROWTH
        return self.closes(bound)

    def bound_by_hubs(self, work: float) -> None:
        """Decide the hubs by a table, once, if that takes no more than so much work."""
        if self.hubs_tried or self.epsilon < tuning.NEARLY_EXACT or self.value < tuning.LEAST_VALUE:
            return
        is_hub = hubs.hubs_of(self.tree)
        step = self.epsilon * self.value / 2 / (np.count_nonzero(is_hub & self.taken) + 2)
        cells = math.ceil(self.root.bound / step) + 2
        cost = (np.count_nonzero(is_hub) + 1) * (cells + tuning.CALL_WORK)
        if cost > min(work, self.work, tuning.MOST_HUB_CELLS):
            return
        self.hubs_tried = True
        if cost > tuning.SHORT_WORK and self.solve(self.root, tuning.SHORT_WORK):  # that is cheaper
            self.ceiling = min(self.ceiling, max(self.proven, self.value))
            return
        self.work -= cost
        force, bound = hubs.best_hubs(self.tree, self.values, step, cells, self.deadline)
        self.ceiling = min(self.ceiling, bound)
        case = self.relax(force)
        if case.bound > self.enough and not self.closes(self.root.bound):
            self.solve(case, self.quick)

    def counting_bound(self) -> float:
        """The bound when the number of nodes has a price too. It suits values of size plus a constant."""
        tree = self.tree

        def relaxed(values: np.ndarray) -> float:
            return relaxation.relax(tree.end, tree.demand, values, tree.supply, self.root.force)[0]

        most = math.floor(relaxed(np.ones(len(tree))) + len(tree) * summing_error(len(tree)))

        @cache
        def bound(price: int) -> float:
            return price * most + relaxed(self.values - price) + self.rounding

        prices = range(int(self.values.max()) if bound(1) < bound(0) else 0)
        return bound(bisect_left(prices, True, key=lambda price: bound(price + 1) >= bound(price)))

    def offer_best_path(self) -> None:
        """Any reachable node is worth at most the best path, so the value is then at least OPT / n."""
        tree = self.tree
        totals = trees.path_sums(tree.parent, self.values)
        node = int(np.argmax(np.where(tree.path <= tree.supply, totals, -1)))
        if tree.path[node] <= tree.supply:
            self.offer((np.arange(len(tree)) <= node) & (tree.end > node), totals[node])

    def sweep(
        self,
        case: Case,
        default: np.ndarray,
        free: np.ndarray,
        regret: np.ndarray,
        floor: float,
        loss: float,
        work: float,
    ) -> int | None:
        """Offer the best packings that leave ``default`` only at free nodes. Returns the work, if it ended.

        Lists of states go first. Once they have cost a quarter of a table over all capacities, it takes over.
        """
        tree, work = self.tree, min(work, self.work)
        if self.out_of_memory or work <= 0:
            return None
        core = sweep.Core(
            *sweep.glue(tree.parent, tree.end, tree.demand, self.values, tree.supply, default, free, regret)
        )
        low, high = capacity.spans(core.sizes, max(core.room, 0), core.middle)
        cells = (high - low).sum(dtype=float) + high.max(initial=0) * tuning.ROW_CELLS
        table = cells / tuning.CELLS_PER_STATE if cells <= tuning.MOST_CELLS else math.inf
        allowed = int(min(work, max(table / 4, tuning.CALL_WORK), 2**62))
        budget = np.array([allowed, 0], np.int64)

        def by_lists() -> tuple[int, list[np.ndarray], np.ndarray]:
            return sweep.search(*core, default, case.price, floor, loss, budget)

        short = allowed <= tuning.SHORT_WORK
        status, masks, values = by_lists() if short else self.deadline.run(by_lists, lambda: budget.fill(-1))
        spent = allowed - int(budget[0])
        if (
            status != sweep.DONE
            and table <= work - spent
            and table < math.inf
            and not self.deadline.expired()
        ):
            found = capacity.best_packings(
                core.ends, core.sizes, core.worths, core.room, core.middle, tuning.OTHERS
            )
            masks = [sweep.unglue(core.owner, core.nodes, chosen) for chosen in found]
            status, values, spent = sweep.DONE, np.array(masks) @ self.values, spent + int(table)
        self.work -= spent + tuning.CALL_WORK + len(tree)
        self.out_of_memory = status == sweep.OUT_OF_MEMORY
        for taken, value in zip(masks, values.tolist(), strict=True):
            self.offer(taken, value)
        return spent if status == sweep.DONE else None
