"""The classical knapsack, which is that of a star, by dynamic programming outwards from the greedy packing.

It is the expanding core of Pisinger (1997), and works on the network's own arrays: an easy star takes less
time than compiling an instance would. A hard one is given up, and left to the tuned oracle.
"""

import numpy as np

from fairwire.runtime.compiled import kernel

WORK, WORK_PER_ITEM = 5_000, 20  # states, of some nanoseconds each
STATE = np.dtype([("room", np.int64), ("value", np.float64), ("item", np.int32), ("before", np.int32)])
LEAST_RATE = 1e-290  # below it a value ÷ size would lose digits


@kernel
def is_star(lines: np.ndarray, sources: np.ndarray) -> bool:
    """Whether every line is at the first source."""
    for k in range(len(lines)):  # noqa: SIM110 - Numba compiles no generator
        if lines[k, 0] != sources[0] and lines[k, 1] != sources[0]:
            return False
    return True


@kernel
def _search(d: np.ndarray, v: np.ndarray, supply: int, part: float, gain: float) -> tuple[np.ndarray, float]:
    """A packing of items that fall in value ÷ size, and a bound on all others; -1 if the work ran out.

    A state is a packing with the room that it leaves, which is negative if items have yet to be dropped.
    It is left once ``part`` of its bound is below the best value plus ``gain``.
    """
    n, edge, room, best = len(d), 0, supply, 0.0
    while edge < n and d[edge] <= room:
        room, best, edge = room - d[edge], best + v[edge], edge + 1
    taken, states = np.arange(n) < edge, np.empty(WORK + WORK_PER_ITEM * n, STATE)
    states[0].room, states[0].value, states[0].before = room, best, -1
    price = v[edge] / d[edge] if edge < n else 0.0
    relaxed, bound, winner = best + room * price, 0.0, 0
    first, last, drop, add = 0, 1, edge - 1, edge  # the live states fall in room, and so rise in value
    while first < last and (drop >= 0 or add < n):
        adding = drop < 0 or (add < n and add - edge <= edge - drop)
        item, sign = (add, 1) if adding else (drop, -1)
        add, drop = add + adding, drop - (not adding)
        hope = relaxed - abs(v[item] - price * d[item])
        if hope * part < best + gain:
            bound = max(bound, hope)
            continue
        if last + 2 * (last - first) > len(states):
            return taken, -1.0
        size, worth, a, b, out, top = sign * d[item], sign * v[item], first, first, last, -np.inf
        up, down = v[add] / d[add] if add < n else 0.0, v[drop] / d[drop] if drop >= 0 else np.inf
        while a < last or b < last:
            if b == last or (a < last and states[a].room >= states[b].room - size):
                states[out] = states[a]
                a += 1
            else:
                states[out].room, states[out].value = states[b].room - size, states[b].value + worth
                states[out].item, states[out].before = item, b
                b += 1
            room, value = states[out].room, states[out].value
            if value > top:
                top, hope = value, value + room * (up if room >= 0 else down)
                if room >= 0 and value > best:
                    best, winner, out = value, out, out + 1
                elif hope * part >= best + gain:
                    out += 1
                else:
                    bound = max(bound, hope)
        first, last = last, out
    while states[winner].before >= 0:
        taken[states[winner].item] ^= True
        winner = states[winner].before
    return taken, bound


@kernel
def pack(
    lines: np.ndarray,
    households: np.ndarray,
    demand: np.ndarray,
    values: np.ndarray,
    supply: int,
    epsilon: float,
    error: float,
) -> tuple[np.ndarray, float, float, bool]:
    """The households of a packing within ε, its value, a bound, and whether both are exact whole numbers.

    The bound is -1 if the search was given up. Rounding may move a sum by the part ``error`` of itself.
    """
    wired, items, count = np.zeros(len(demand), np.bool_), np.empty(len(households), np.int64), 0
    for k in range(len(lines)):
        wired[lines[k, 0]] = wired[lines[k, 1]] = True
    rates, total, whole = np.empty(len(households)), 0.0, epsilon == 0
    for k in range(len(households)):
        if wired[households[k]] and demand[households[k]] <= supply and values[k] > 0:
            items[count], rates[count] = k, -values[k] / demand[households[k]]
            if -rates[count] < LEAST_RATE:
                return items, 0.0, -1.0, False
            total, whole, count = total + values[k], whole and values[k] == np.floor(values[k]), count + 1
    order, d, v = np.argsort(rates[:count]), np.empty(count, np.int64), np.empty(count)
    for k in range(count):
        order[k] = items[order[k]]
        d[k], v[k] = demand[households[order[k]]], values[order[k]]
    whole = whole and total < 2**53
    part = 1 + error if whole else 1 - max(epsilon - error, min(error, 5e-13))
    taken, bound = _search(d, v, supply, part, 1.0 if whole else 0.0)
    count, value = 0, 0.0
    for k in range(len(taken)):
        if taken[k]:
            items[count], value, count = order[k], value + v[k], count + 1
    return items[:count], value, bound if bound < 0 else value if whole else max(bound, value), whole
