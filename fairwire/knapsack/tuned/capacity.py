"""Dynamic programming over every whole capacity: exact in n · S steps, whatever the values.

Row i holds, for each capacity, the best value from node i on. A forest that is dealt into two halves gets a
table for each, which makes the rows half as long.
"""

import numpy as np

from fairwire.runtime.compiled import kernel


@kernel
def spans(d: np.ndarray, supply: int, middle: int) -> tuple[np.ndarray, np.ndarray]:
    """The capacities that matter in each row: from what the other nodes can leave to what it can use."""
    low, high = np.empty(len(d), np.int64), np.empty(len(d), np.int64)
    total, ahead = d.sum(), 0
    for i in range(len(d) - 1, -1, -1):
        ahead = d[i] + (0 if i + 1 == middle else ahead)
        high[i] = min(supply, ahead)
        low[i] = min(max(0, supply - (total - ahead)), high[i])
    return low, high


@kernel
def _step(skip: np.ndarray, take: np.ndarray, value: float, out: np.ndarray, chosen: np.ndarray) -> None:
    for c in range(len(out)):
        out[c] = max(skip[c], take[c] + value)
        chosen[c] = take[c] + value > skip[c]


@kernel
def _table(
    end: np.ndarray, d: np.ndarray, v: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The first row, and for each node whether it is taken at each capacity from ``low`` on.

    Only the rows that some skip still lands on are kept.
    """
    n, width = len(d), high[0] + 1 if len(d) else 1
    landings = np.zeros(n + 1, np.int64)
    for i in range(n):
        landings[end[i]] += 1
    chosen = [np.empty(high[i] + 1 - low[i], np.bool_) for i in range(n)]
    rows, tops, unused = [np.zeros(width)], [width - 1], [np.empty(width)]  # the last of `rows` is row i + 1
    for i in range(n - 1, -1, -1):
        out = unused.pop() if unused else np.empty(width)
        lands = -1 if end[i] == i + 1 else -2
        for k in (-1, lands):  # more capacity than a row can use adds nothing
            row = rows[k]
            for c in range(tops[k] + 1, high[i] + 1):
                row[c] = row[tops[k]]
            tops[k] = max(tops[k], high[i])
        take, skip, fits = rows[-1], rows[lands], min(max(low[i], d[i]), high[i] + 1)
        for c in range(low[i], fits):
            out[c], chosen[i][c - low[i]] = skip[c], False
        _step(
            skip[fits:],
            take[max(0, fits - d[i]) :],
            v[i],
            out[fits : high[i] + 1],
            chosen[i][fits - low[i] :],
        )
        landings[end[i]] -= 1
        for _ in range(int(end[i] > i + 1) + int(not landings[end[i]])):
            unused.append(rows.pop())
            tops.pop()
        rows.append(out)
        tops.append(high[i])
    return rows[-1], chosen


@kernel
def best_packings(
    end: np.ndarray, d: np.ndarray, v: np.ndarray, supply: int, middle: int, most: int
) -> np.ndarray:
    """The mask of a best packing, and below it those of the next best splits of the supply between halves.

    No subtree spans ``middle``, which is 0 if the forest is not halved.
    """
    low, high = spans(d, supply, middle)
    one, first = _table(end[:middle], d[:middle], v[:middle], low[:middle], high[:middle])
    two, second = _table(end[middle:] - middle, d[middle:], v[middle:], low[middle:], high[middle:])
    best, splits, least = np.full(most, -1.0), np.zeros(most, np.int64), low[0] if middle else 0
    for c in range(least, len(one)):
        value, k = one[c] + two[min(supply - c, len(two) - 1)], most - 1
        if value > best[k] and (c == least or one[c] > one[c - 1]):
            while k and value > best[k - 1]:
                best[k], splits[k], k = best[k - 1], splits[k - 1], k - 1
            best[k], splits[k] = value, c
    taken, chosen = np.zeros((np.count_nonzero(best >= 0), len(d)), np.bool_), first + second
    for k in range(len(taken)):
        i, room = 0, splits[k]
        while i < len(d):
            room = min(supply - splits[k] if i == middle else room, high[i])
            taken[k, i] = chosen[i][room - low[i]]
            room -= d[i] * taken[k, i]
            i = i + 1 if taken[k, i] else end[i]
    return taken
