"""The oracle of ``auto`` on meshes: ``Treewidth`` where it fits in memory, else spanning trees and a MIP.

A connected set is a subtree of some spanning tree, so each tree gives a feasible answer but no bound.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from fairwire.knapsack.contract import Answer, Oracle
from fairwire.knapsack.mip import Mip
from fairwire.knapsack.treewidth import Treewidth, spanning_tree
from fairwire.knapsack.tuned import Tuned
from fairwire.model import trees
from fairwire.model.instance import Instance
from fairwire.model.tolerances import PRECISION
from fairwire.runtime.deadline import Deadline

REMEMBERED_TREES = 4
NEW_TREES = 8
COARSE_SUPPLY = 10_000  # units; with such small numbers CP-SAT proves sooner than SCIP
ON_THE_SET, OFF_THE_SET = 1e6, 1e12  # scales of a path's cost, so that a tree follows the set wherever it can
SCATTER = 1.5  # the standard deviation of a cost's logarithm


class Meshed(Oracle):
    """Geographic Knapsack on any graph."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.narrow = Treewidth(instance)

    @cached_property
    def wide(self) -> Oracle:
        return _Wide(self.instance)

    def radial(self) -> Oracle | None:
        return None if self.narrow.too_wide else Tuned(replace(self.instance, mesh=None))

    def guess(self, values: np.ndarray, epsilon: float, deadline: Deadline) -> Answer:
        answer = self.narrow.guess(values, epsilon, deadline)
        return self.wide.guess(values, epsilon, deadline) if answer.stopped == "memory" else answer

    def solve(self, values: np.ndarray, epsilon: float, deadline: Deadline) -> Answer:
        answer = self.narrow.solve(values, epsilon, deadline)
        return (
            _better(answer, self.wide.solve(values, epsilon, deadline))
            if answer.stopped == "memory"
            else answer
        )


def _better(first: Answer, last: Answer) -> Answer:
    """The better set with the lower bound, stopped only if the last attempt was."""
    best = last if last.value > first.value else first
    return best._replace(bound=max(best.value, min(first.bound, last.bound)), stopped=last.stopped)


class _Wide(Oracle):
    """Spanning trees find sets, and the MIP only proves. Trees that did best lately are tried again."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        size = len(instance)
        self.random = np.random.default_rng(0)
        self.trees = [
            Instance(np.arange(size), instance.parent, instance.end, instance.demand, instance.supply)
        ]
        self.relaxed = Tuned(_dominators(instance))

    @cached_property
    def mip(self) -> Oracle:
        return Mip(self.instance, "cp-sat" if self.instance.supply <= COARSE_SUPPLY else None)

    def guess(self, values: np.ndarray, epsilon: float, deadline: Deadline) -> Answer:
        bound = self.relaxed.guess(values[self.relaxed.instance.household], epsilon, deadline).bound
        answer, winner = self.nothing(values), self.trees[0]
        for attempt in range(len(self.trees) + NEW_TREES):
            tree = (
                self.trees[attempt] if attempt < len(self.trees) else self._tree_through(answer.taken, values)
            )
            found = Tuned(tree).guess(values[tree.household], epsilon, deadline)
            if found.value > answer.value:
                taken = np.zeros(len(values), bool)
                taken[tree.household] = found.taken
                answer, winner = Answer(taken, found.value, answer.bound), tree
            if answer.value >= (1 - epsilon) * bound or deadline.expired():
                break
        self._remember(winner)
        return answer._replace(bound=max(bound, answer.value))

    def solve(self, values: np.ndarray, epsilon: float, deadline: Deadline) -> Answer:
        guess = self.guess(values, epsilon, deadline)
        if guess.value >= (1 - max(epsilon, PRECISION)) * guess.bound:
            return guess
        if deadline.expired():
            return guess._replace(stopped=deadline.cause)
        proof = self.mip.solve(values, epsilon, deadline)
        if proof.value > guess.value:
            self._remember(self._tree_through(proof.taken, values))
        return _better(guess, proof)

    def _remember(self, tree: Instance) -> None:
        self.trees = [tree, *(other for other in self.trees if other is not tree)][:REMEMBERED_TREES]

    def _tree_through(self, taken: np.ndarray, values: np.ndarray) -> Instance:
        """A random spanning tree that favours the paths through a set, and through valuable nodes."""
        instance, size = self.instance, len(self.instance)
        share = instance.demand / max(instance.demand.sum(), 1)
        dearness = share * share / np.maximum(share + values / (values.sum() or 1), np.finfo(float).tiny)
        cost = np.zeros(len(instance.graph.start) - 1, np.int64)
        cost[:size] = (
            np.where(taken, ON_THE_SET, OFF_THE_SET) * dearness * self.random.lognormal(0, SCATTER, size)
        )
        return spanning_tree(instance, cost)


def _dominators(instance: Instance) -> Instance:
    """The tree of nodes that every path to a household must cross. Its optimum bounds the mesh's."""
    import networkx as nx

    size = len(instance)
    start, neighbours = instance.graph
    tails = np.repeat(np.arange(len(start) - 1), np.diff(start))
    graph = nx.DiGraph(list(zip(tails.tolist(), neighbours.tolist(), strict=True)))
    above = nx.immediate_dominators(graph, size)
    before = np.array([above.get(node, size) for node in range(len(start) - 1)])
    found = np.array([node for _, node in nx.bfs_edges(graph, size)])
    nodes, parent, end = trees.preorder(found, before, np.arange(len(before)) < size)
    return Instance(nodes, parent, end, instance.demand[nodes], instance.supply)
