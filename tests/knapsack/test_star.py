"""The short way for easy stars, against a table over all capacities and against trying every set."""

from itertools import product

import numpy as np
import pytest

from fairwire import Network, solve_knapsack
from fairwire.generators import VALUES, generate, knapsack_values
from fairwire.model.instance import Instance


@pytest.fixture
def no_instance(monkeypatch):
    monkeypatch.setattr(Instance, "of", None)


def by_table(sizes, values, supply):
    best = np.zeros(supply + 1)
    for size, value in zip(sizes, values, strict=True):
        if size <= supply:
            best[size:] = np.maximum(best[size:], best[: supply + 1 - size] + value)
    return best[-1]


def check(network, values, supply, epsilon, best):
    packing = solve_knapsack(network, values, supply, epsilon)
    assert packing.status == ("approximate" if epsilon else "optimal")
    assert network.is_feasible(packing.households, supply)
    assert packing.value == pytest.approx(values[network.positions(packing.households)].sum(), rel=1e-14)
    assert (1 - epsilon - 1e-12) * packing.upper_bound <= packing.value <= best * (1 + 1e-14)
    assert best <= packing.upper_bound * (1 + 1e-14)


@pytest.mark.parametrize("seed", range(8))
def test_small_stars_with_ties_zeros_and_loose_ends(seed, no_instance):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        n = int(rng.integers(1, 9))
        sizes, wired = rng.integers(1, rng.choice([4, 30, 10**13]), n), rng.random(n) < 0.9
        values = [rng.integers(0, 5, n), sizes + 1, rng.random(n), sizes / 7][rng.integers(4)].astype(float)
        lines = [(0, k + 1) if k % 2 else (k + 1, 0) for k in np.flatnonzero(wired)]
        network, supply = (
            Network(range(n + 1), [0, *sizes], lines, [0]),
            int(rng.integers(1, sizes.sum() + 3)),
        )
        sets = np.array(list(product([0, 1], repeat=n))) * wired
        check(
            network,
            values,
            supply,
            rng.choice([0, 0, 0.01, 0.3]),
            (sets @ values)[sets @ sizes <= supply].max(),
        )


@pytest.mark.parametrize(("kind", "epsilon"), list(product(VALUES, [0, 1e-4, 0.01])))
def test_larger_stars_whether_or_not_the_short_way_gives_up(kind, epsilon):
    for seed, n in enumerate([30, 100, 400]):
        sizes = np.random.default_rng(seed).integers(100, 1000, n)
        network, supply = generate("star", n, demands=sizes), int(sizes.sum() // 3)
        values = knapsack_values(network, kind, seed)
        check(network, values, supply, epsilon, by_table(sizes, values, supply))


def test_a_thousand_uncorrelated_items_need_no_instance(no_instance):
    network = generate("star", 1000, demands="watts")
    assert solve_knapsack(network, knapsack_values(network, "uncorrelated"), "40%").status == "optimal"


def test_a_household_behind_another_or_at_a_second_source_is_no_star():
    behind = Network("sab", [0, 5, 1], [(0, 1), (1, 2)], [0])
    assert solve_knapsack(behind, [0, 9], 5).value == 0
    second = Network("stab", [0, 0, 5, 1], [(0, 2), (1, 3)], [0, 1])
    assert solve_knapsack(second, [1, 9], 5).households == ("b",)
