"""The table over capacities and the collection of traces, which only large searches reach by themselves."""

from itertools import product

import numpy as np
import pytest

from fairwire.knapsack.tuned import capacity, sweep


def forest(rng, size):
    end, open_nodes = np.full(size, size), []
    for node in range(size):
        for _ in range(rng.integers(0, len(open_nodes) + 1)):
            end[open_nodes.pop()] = node
        open_nodes.append(node)
    return end


@pytest.mark.parametrize("seed", range(10))
def test_a_table_in_halves_agrees_with_trying_every_set(seed):
    rng = np.random.default_rng(seed)
    for _ in range(30):
        middle, rest = rng.integers(0, 5, 2)
        end = np.concatenate([forest(rng, middle), forest(rng, rest) + middle])
        d, v = rng.integers(0, 12, len(end)), rng.integers(0, 9, len(end)).astype(float)
        supply = int(rng.integers(0, d.sum() + 3))

        def legal(on, d=d, end=end, supply=supply):
            return d @ on <= supply and all(on[i] or not any(on[i : end[i]]) for i in range(len(end)))

        found = capacity.best_packings(end, d, v, supply, int(middle), 4)
        assert all(map(legal, found))
        assert len({taken.tobytes() for taken in found}) == len(found)
        assert list(found @ v) == sorted(found @ v, reverse=True)
        assert v @ found[0] == max(v @ on for on in product([0, 1], repeat=len(end)) if legal(on))


def test_collecting_keeps_the_marks_of_every_live_state():
    rng = np.random.default_rng(0)
    traces = np.array([200, *(rng.integers(0, trace) << 32 | trace for trace in range(1, 201))])
    lists = [np.zeros(4, sweep.STATE), np.zeros(3, sweep.STATE)]
    for states in lists:
        states["trace"] = rng.integers(0, 201, len(states))

    def marks(trace):
        return [traces[trace] & 0xFFFFFFFF, *marks(traces[trace] >> 32)] if trace else []

    before = [marks(trace) for states in lists for trace in states["trace"]]
    sweep._collect.py_func(traces, lists)
    assert [marks(trace) for states in lists for trace in states["trace"]] == before
    assert traces[0] == len({mark for chain in before for mark in chain})
