"""A bound for many hubs with their homes: hubs are taken whole, and homes may be taken in part.

Branching cannot tell like hubs apart, and a sweep must round values so finely that no home loses much. Here
a hub with its homes is one convex cost of value, so values are rounded once for each hub. This is the split
into large and small items of Ibarra and Kim (1975). A hub is any node but a small leaf, or the source.
"""

import numpy as np

from fairwire.model.instance import Instance
from fairwire.runtime.compiled import kernel
from fairwire.runtime.deadline import Deadline

LARGE = 100  # a leaf that takes over 1 / LARGE of the supply is taken whole
LEEWAY = 1 + 1e-9  # covers the rounding of sizes and values as floats


@kernel
def _with_hub(rest: np.ndarray, cost: np.ndarray, cells: int) -> tuple[np.ndarray, np.ndarray]:
    """For each k the least ``rest[m] + cost[k - m]``, and that m. It rises with k, as the cost is convex."""
    count = min(len(rest) + len(cost) - 1, cells)
    least, split, stride = np.full(count, np.inf), np.zeros(count, np.int32), 1
    while stride <= count:
        stride *= 2
    while stride > 1:
        stride //= 2
        for k in range(stride - 1, count, 2 * stride):
            low = max(k + 1 - len(cost), split[k - stride] if k >= stride else 0)
            high = min(k, split[k + stride] if k + stride < count else len(rest) - 1)
            for m in range(low, high + 1):
                if rest[m] + cost[k - m] < least[k]:
                    least[k], split[k] = rest[m] + cost[k - m], m
    return least, split


def hubs_of(tree: Instance) -> np.ndarray:
    return (tree.end > np.arange(1, len(tree) + 1)) | (tree.demand > tree.supply // LARGE)


def best_hubs(
    tree: Instance, values: np.ndarray, step: float, cells: int, deadline: Deadline
) -> tuple[np.ndarray, float]:
    """A ``force`` that decides every hub, and a bound on all packings, if that is below ``cells - 1`` steps.

    Each hub's value is rounded up to a ``step``, so the bound is at most a step for each hub taken too high.
    """
    is_hub = hubs_of(tree)
    hubs, homes = np.flatnonzero(is_hub), np.flatnonzero(~is_hub & (values > 0))
    with np.errstate(over="ignore"):
        homes = homes[np.lexsort((tree.demand[homes] / values[homes], tree.parent[homes]))]
    behind = np.split(homes, np.searchsorted(tree.parent[homes], hubs))  # the source's come first
    after = np.searchsorted(hubs, tree.end[hubs])

    def cost(demand: int, value: float, homes: np.ndarray) -> np.ndarray:
        """The least size at which the value, rounded up, is so many steps."""
        worth, size = (
            np.cumsum(np.append(value, values[homes])),
            np.cumsum(np.append(demand, tree.demand[homes])),
        )
        return np.interp(step * np.arange(-1, min(worth[-1] // step + 1, cells)), worth, size)

    # For each hub and value: the least size from there on, and the value left to later hubs, or -1 to skip.
    tables, splits = {len(hubs): np.zeros(1)}, {}
    for at, hub in reversed(list(enumerate(hubs))):
        if deadline.expired():
            return -is_hub.astype(np.int8), np.inf
        own, skip = cost(tree.demand[hub], values[hub], behind[at + 1]), tables[after[at]]
        tables[at], splits[at] = _with_hub(tables[at + 1], own, cells)
        worse = np.flatnonzero(skip <= tables[at][: len(skip)])
        tables[at][worse], splits[at][worse] = skip[worse], -1
    sizes, split = _with_hub(tables[0], cost(0, 0.0, behind[0]), cells)
    most = np.flatnonzero(sizes <= tree.supply * LEEWAY)[-1]
    force, at, left = -is_hub.astype(np.int8), 0, split[most]
    while at < len(hubs):
        if splits[at][left] < 0:
            at = after[at]
        else:
            force[hubs[at]], left, at = 1, splits[at][left], at + 1
    return force, float(most * step * LEEWAY) if most < cells - 1 else np.inf
