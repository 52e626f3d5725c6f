"""Algorithm 1 on Pareto fronts, pruned by a Lagrangian bound.

A front lists, by rising size, the packings that no smaller one matches in value. Two fronts are joined by
adding all pairs, and a cap cuts a front short. In arrays over the nodes, index -1 is the source.
"""

import numpy as np

from fairwire.runtime.compiled import kernel

NO_SIZE = 2**62
SIEVE = 8192  # cells, which fit the processor's cache
SORT_COST = 8  # sorting a pair costs as much as so many cells
MOST_SIZES = 4_000_000  # that get a cell each
EXACT_PAIRS = 1024  # a subtree whose joins are no larger enters the bound by its true front, not by a hull

Front = tuple[np.ndarray, np.ndarray]  # sizes and values, both rising, from size 0
Bounds = tuple[np.ndarray, np.ndarray, np.ndarray]


@kernel
def _by_value(few: Front, many: Front, cap: int, cells: int, top: float) -> Front:
    """Join two fronts in cells of values up to ``top``. Each keeps its least size with its greatest value."""
    size, value, scale = np.full(cells, NO_SIZE), np.full(cells, -1.0), min(cells / top, 1e300)
    sizes, values = many
    for k in range(len(few[0])):
        own, worth = few[0][k], few[1][k]
        for j in range(np.searchsorted(sizes, cap - own, side="right")):
            total = values[j] + worth
            cell = np.uint64(min(total * scale, cells - 1))
            size[cell], value[cell] = min(size[cell], sizes[j] + own), max(value[cell], total)
    return _undominated(size, value)


@kernel
def _by_size(few: Front, many: Front, cap: int, shift: int, price: float) -> Front:
    """Join two fronts in cells of 2^shift sizes. Each keeps the pair that gains most at a price."""
    cells = (cap >> shift) + 2
    size, value, gain = np.zeros(cells, np.int64), np.full(cells, -1.0), np.full(cells, -np.inf)
    sizes, values = many
    for k in range(len(few[0])):
        for j in range(np.searchsorted(sizes, cap - few[0][k], side="right")):
            used, total = sizes[j] + few[0][k], values[j] + few[1][k]
            cell = np.uint64((used + (1 << shift) - 1) >> shift)  # size 0 has a cell of its own
            if total - price * used > gain[cell]:
                size[cell], value[cell], gain[cell] = used, total, total - price * used
    return _undominated(size, value)


@kernel
def _undominated(size: np.ndarray, value: np.ndarray) -> Front:
    """The front of some cells, which rise in size or in value. An empty one has value -1."""
    kept, best = 0, -1.0
    for at in range(len(size)):
        if value[at] > best:
            least, best = size[at], value[at]
            while kept and size[kept - 1] >= least:
                kept -= 1
            size[kept], value[kept] = least, best
            kept += 1
    return size[:kept].copy(), value[:kept].copy()


@kernel
def _exactly(few: Front, many: Front, cap: int, budget: np.ndarray) -> Front:
    """Join two fronts exactly. Only the pairs that beat every pair in a cell of smaller sizes are sorted."""
    pairs, (sizes, values) = len(few[0]) * len(many[0]), many
    shift = max(0, int(np.log2((cap + 1) / min(pairs, SIEVE))))
    best = np.full((cap >> shift) + 2, -1.0)
    fit = np.searchsorted(sizes, cap - few[0], side="right")
    for k in range(len(fit)):
        for j in range(fit[k]):
            cell = np.uint64(((sizes[j] + few[0][k]) >> shift) + 1)
            best[cell] = max(best[cell], values[j] + few[1][k])
    if not shift:
        return _undominated(np.arange(cap + 1), best[1:])
    for at in range(1, len(best)):
        best[at] = max(best[at], best[at - 1])
    most = max(1, min(pairs, budget[1] if cap > MOST_SIZES else cap // SORT_COST))
    size, value, kept = np.empty(most, np.int64), np.empty(most), 0
    for k in range(len(fit)):
        for j in range(fit[k]):
            used, total = sizes[j] + few[0][k], values[j] + few[1][k]
            if total > best[np.uint64(used >> shift)]:
                if kept == most:
                    budget[1] = -1 if cap > MOST_SIZES else budget[1]
                    return many if cap > MOST_SIZES else _by_size(few, many, cap, 0, 0.0)
                size[kept], value[kept] = used, total
                kept += 1
    order = np.argsort(size[:kept], kind="mergesort")
    return _undominated(size[order], value[order])


@kernel
def _best_pair(a: Front, b: Front, room: int) -> tuple[int, int]:
    """The places in two fronts of the most valuable pair that fits."""
    best, found, j = -1.0, (0, 0), len(b[0]) - 1
    for i in range(len(a[0])):
        while j >= 0 and a[0][i] + b[0][j] > room:
            j -= 1
        if j >= 0 and a[1][i] + b[1][j] > best:
            best, found = a[1][i] + b[1][j], (i, j)
    return found


@kernel
def _join(a: Front, b: Front, cap: int, cells: int, price: float, budget: np.ndarray) -> Front:
    """The pairs from two fronts that fit a cap: all, or else about so many cells of them.

    With a ``price`` they are the real packings that look best. With -1 they bound all packings from above.
    """
    few, many = (a, b) if len(a[0]) < len(b[0]) else (b, a)
    pairs, cap = len(a[0]) * len(b[0]), min(cap, a[0][-1] + b[0][-1])
    budget[0] -= pairs
    if budget[0] < 0 or not few[1][-1]:
        return many
    if MOST_SIZES < cap <= cells < pairs:
        return _by_size(few, many, cap, 0, 0.0)
    if min(pairs, cap) <= cells:
        return _exactly(few, many, cap, budget)
    if price >= 0:
        return _by_size(few, many, cap, int(np.ceil(np.log2(cap / cells))), price)
    i, j = _best_pair(a, b, cap)
    return _by_value(few, many, cap, cells, a[1][i] + b[1][j])


@kernel
def _with_node(below: Front, demand: int, value: float) -> Front:
    """A subtree's front, from that of its children: nothing, or the node with any packing below it."""
    first = 0 if value + below[1][0] > 0 or not demand else 1
    empty = 1 if demand else 0
    size, total = np.zeros(empty + len(below[0]) - first, np.int64), np.zeros(empty + len(below[0]) - first)
    size[empty:], total[empty:] = below[0][first:] + demand, below[1][first:] + value
    return size, total


@kernel
def _hull(front: Front) -> Front:
    """The corners of the least concave function above a front."""
    size, value, kept = front[0].copy(), front[1].copy(), 1
    for at in range(1, len(size)):
        while kept > 1 and (value[kept - 1] - value[kept - 2]) * (size[at] - size[kept - 1]) <= (
            value[at] - value[kept - 1]
        ) * (size[kept - 1] - size[kept - 2]):
            kept -= 1
        size[kept], value[kept] = size[at], value[at]
        kept += 1
    return size[:kept], value[:kept]


@kernel
def _slope(hull: Front, at: int) -> float:
    """The slope after a corner."""
    if at + 1 == len(hull[0]):
        return 0.0
    return (hull[1][at + 1] - hull[1][at]) / (hull[0][at + 1] - hull[0][at])


@kernel
def _hull_of_pairs(a: Front, b: Front) -> Front:
    """Join two hulls, by taking their pieces in the order of falling slope."""
    count = len(a[0]) + len(b[0]) - 1
    size, value, i, j = np.empty(count, np.int64), np.empty(count), 0, 0
    for at in range(count):
        size[at], value[at] = a[0][i] + b[0][j], a[1][i] + b[1][j]
        if i + 1 < len(a[0]) and _slope(a, i) >= _slope(b, j):
            i += 1
        else:
            j += 1
    return size, value


@kernel
def _cut(front: Front, room: int, exact: bool) -> tuple[Front, float]:
    """A front up to some room, or if it is not ``exact`` its hull; and the hull's slope there."""
    hull = _hull(front)
    slope = _slope(hull, int(np.searchsorted(hull[0], room, side="right")) - 1)
    size, value = front if exact else hull
    fits = np.searchsorted(size, room, side="right")
    if not exact and slope and size[fits - 1] < room:
        size[fits], value[fits] = room, value[fits - 1] + slope * (room - size[fits - 1])
        fits += 1
    return (size[:fits], value[:fits]), slope


@kernel
def bounds(parent: np.ndarray, demand: np.ndarray, room: np.ndarray, values: np.ndarray) -> Bounds:
    """Put a price on the ``room`` below each node. Any prices that never fall along a path give bounds.

    Returns for each node that price; the most that its subtree gains at its parent's price; and a bound on
    the packings that hold it. The prices are the slopes at which the concave relaxation runs out of room.
    """
    n = len(parent)
    nothing = (np.zeros(1, np.int64), np.zeros(1))
    children, own = [nothing] * (n + 1), [nothing] * n
    exact, price = np.ones(n + 1, np.bool_), np.zeros(n + 1)
    for node in range(n - 1, -1, -1):
        up = parent[node]
        below, price[node] = _cut(children[node], room[node], exact[node])
        front, children[node] = _with_node(below, demand[node], values[node]), nothing
        own[node] = front if exact[node] else nothing
        exact[up] &= exact[node] and len(front[0]) * len(children[up][0]) <= EXACT_PAIRS
        if exact[up]:
            children[up] = _exactly(
                front, children[up], front[0][-1] + children[up][0][-1], np.full(2, NO_SIZE)
            )
        else:
            children[up] = _hull_of_pairs(_hull(front), _hull(children[up]))
    price[n] = _cut(children[n], room[n], False)[1]
    for node in range(n):
        price[node] = max(price[node], price[parent[node]])
    gain, bound = np.zeros(n + 1), np.zeros(n + 1)  # at first, `bound` is the gain with the node on
    for node in range(n - 1, -1, -1):
        paid = price[parent[node]]
        bound[node] += values[node] - paid * demand[node] + (price[node] - paid) * room[node]
        gain[node] = (own[node][1] - paid * own[node][0]).max() if exact[node] else max(0.0, bound[node])
        bound[parent[node]] += gain[node]
    bound[n] += price[n] * room[n]
    for node in range(n):
        bound[node] += bound[parent[node]] - gain[node]
    return price, gain, bound


@kernel
def _above(front: Front, price: float, least: float) -> tuple[Front, float]:
    """A front's first entry and those that gain at least so much at a price; and the most that any gains."""
    size, value, kept, most = front[0].copy(), front[1].copy(), 1, front[1][0]
    for at in range(1, len(size)):
        gain = value[at] - price * size[at]
        if gain >= least:
            size[kept], value[kept], most = size[at], value[at], max(most, gain)
            kept += 1
    return (size[:kept], value[:kept]), most


@kernel
def pack(
    parent: np.ndarray,
    demand: np.ndarray,
    room: np.ndarray,
    values: np.ndarray,
    priced: Bounds,
    floor: float,
    cells: int,
    bounding: bool,
    budget: np.ndarray,
    most_kept: int,
) -> tuple[np.ndarray, float]:
    """A packing, and a number that if ``bounding`` bounds all packings of a value above ``floor``.

    The number is -1 if the ``budget`` of pairs and of entries ran out. Once the fronts hold ``most_kept``
    entries they are forgotten, and made again from a checkpoint when the packing is read back.
    """
    n, (price, gain, bound) = len(parent), priced
    nothing = (np.zeros(1, np.int64), np.zeros(1))
    # The node that is next; the front of each node's children so far; what those children could gain by the
    # bound, and by how much they fall short; and the sum of the latter.
    checkpoints = [(n - 1, [nothing] * (n + 1), np.zeros(n + 1), np.zeros(n + 1), 0.0)]
    taken, best, left, read = np.zeros(n + 1, np.bool_), 0.0, room.copy(), 0
    taken[n] = True
    while read < n:
        last, children, hoped, short, shortfall = checkpoints[-1]
        children, hoped, short = children.copy(), hoped.copy(), short.copy()
        own, later, kept = [nothing] * n, [nothing] * n, 0
        for node in range(last, read - 1, -1):
            if kept > most_kept:
                checkpoints.append((node, children.copy(), hoped.copy(), short.copy(), shortfall))
                own, later, kept, last = [nothing] * n, [nothing] * n, 0, node
            up = parent[node]
            shortfall -= short[node] + short[up]
            slack = bound[up] - shortfall - floor
            front = _with_node(children[node], demand[node], values[node])
            own[node] = _above(front, price[up], gain[node] + short[up] - slack)[0]
            later[node], children[node] = children[up], nothing
            hoped[up] += gain[node]
            if node:
                paid = -1.0 if bounding else price[up]
                front = _join(own[node], later[node], room[up], cells, paid, budget)
                children[up], most = _above(front, price[up], hoped[up] - slack)
                short[up] = hoped[up] - most
                shortfall += short[up]
                budget[1] -= 2 * len(front[0])
                kept += 2 * len(front[0])
            if budget.min() < 0:
                return taken[:n], -1.0
        for node in range(read, last + 1):
            up = parent[node]
            if taken[up]:
                i, j = _best_pair(own[node], later[node], left[up])
                best = best if node else own[node][1][i] + later[node][1][j]
                taken[node] = own[node][0][i] >= demand[node]
                left[node], left[up] = own[node][0][i] - demand[node], left[up] - own[node][0][i]
        read = checkpoints.pop()[0] + 1
    return taken[:n], best
