"""A large tree with neighbouring households switched together, so that its LP is small.

Every configuration of the coarse tree is one of the true tree. Its weights, spread over the households of
each group, are only a guess until the true tree's oracle has bounded them.
"""

from dataclasses import replace

import numpy as np

from fairwire.allocation.problem import Block, Plan, Problem
from fairwire.model import trees
from fairwire.model.instance import Instance


class Coarse:
    """``problem`` is over groups that take at most 1 / ``fineness`` of the supply left at their place."""

    def __init__(self, fine: Problem, fineness: float) -> None:
        oracle = fine.blocks[0].oracle
        group, above = _groups(oracle.instance, fine.priority, fineness)
        size = len(above)
        order, parent, end = trees.preorder(
            np.arange(size), np.append(above, size), np.arange(size + 1) < size
        )
        self.group = np.argsort(order)[group]
        demand, priority = np.zeros(size, np.int64), np.zeros(size)
        np.add.at(demand, self.group, oracle.instance.demand)
        priority[self.group] = fine.priority
        tree = Instance(np.arange(size), parent, end, demand, oracle.instance.supply)
        blocks = [Block(type(oracle)(tree), np.arange(size), 1.0)]
        self.problem = replace(fine, blocks=blocks, rates=np.ones((1, size)), priority=priority)

    def gather(self, weights: np.ndarray) -> np.ndarray:
        """Each group's total of the households' weights."""
        return np.bincount(self.group, weights)

    def spread(self, weights: np.ndarray, pattern: np.ndarray) -> np.ndarray:
        """Each group's weight divided among its households, in proportion to ``pattern``."""
        return (weights / np.maximum(self.gather(pattern), np.finfo(float).tiny))[self.group] * pattern

    def lift(self, plan: Plan) -> Plan:
        return plan._replace(served=plan.served.take(self.group, axis=1))


def _groups(tree: Instance, priority: np.ndarray, fineness: float) -> tuple[np.ndarray, np.ndarray]:
    """Each node's group, and each group's parent (the number of groups stands for the source).

    Small subtrees on one stretch of trunk are bundled, and the trunk is cut into stretches that do not fork.
    A group has one priority.
    """
    size, nodes = len(tree), np.arange(len(tree))
    running = np.concatenate([[0], np.cumsum(tree.demand)])
    subtree = running[tree.end] - running[:-1]
    changes = np.concatenate([[0], np.cumsum(priority[1:] != priority[:-1])])
    limit = (tree.supply - tree.path + tree.demand) / fineness
    small = (tree.end == nodes + 1) | ((subtree <= limit) & (changes[tree.end - 1] == changes))
    forks = np.bincount(tree.parent[~small] + 1, minlength=size + 1)[1:]

    group = np.full(size + 1, -1)  # index -1 is the source
    above: list[int] = []
    room: list[float] = []
    bundles: dict[tuple[int, float], int] = {}
    node = 0
    while node < size:
        parent = tree.parent[node]
        up, demand = group[parent], subtree[node] if small[node] else tree.demand[node]
        if small[node]:
            join = bundles.get((up, priority[node]), -1)
        else:
            join = up if parent >= 0 and forks[parent] == 1 and priority[parent] == priority[node] else -1
        if join < 0 or demand > room[join]:
            join = len(above)
            above.append(up)
            room.append(limit[node] / (1 if small[node] else 2))
            if small[node]:
                bundles[up, priority[node]] = join
        room[join] = min(room[join], limit[node]) - demand
        after = tree.end[node] if small[node] else node + 1
        group[node:after], node = join, after
    return group[:-1], np.where(np.array(above) < 0, len(above), above)
