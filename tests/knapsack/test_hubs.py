"""The table of hubs and the ways of branching, against a table over all capacities that shares no code."""

import numpy as np
import pytest

from fairwire import solve_knapsack
from fairwire.generators import SHAPES, generate
from fairwire.knapsack.tuned import Tuned, hubs, relaxation, search, sweep, tuning
from fairwire.model.instance import Instance
from fairwire.runtime.deadline import Deadline
from fairwire.studies import regimes


def optimum(tree, values):
    rows = {len(tree): np.zeros(tree.supply + 1)}
    for node in reversed(range(len(tree))):
        size, rows[node] = tree.demand[node], rows[tree.end[node]].copy()
        rows[node][size:] = np.maximum(
            rows[node][size:], rows[node + 1][: tree.supply + 1 - size] + values[node]
        )
    return rows[0][-1]


def cases(seed, count, n):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        sizes = np.where(rng.random(n) < 0.2, rng.integers(200, 220, n), rng.integers(1, 9, n))
        network = generate(rng.choice(list(SHAPES)), n, demands=sizes, seed=int(rng.integers(99)))
        tree = Instance.of(network, network.demand.total * int(rng.integers(3, 9)) / 10)
        leaves = tree.end == np.arange(1, len(tree) + 1)
        kinds = [
            rng.random(len(tree)),
            tree.demand * leaves / 3,
            tree.demand / 7 + rng.random(len(tree)) / 1e3,
        ]
        yield tree, kinds[rng.integers(3)]


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_holds_and_is_a_step_for_each_hub_above_the_hubs_it_chose(seed):
    for tree, values in cases(seed, 30, 50):
        best = optimum(tree, values)
        for step in best / np.array([3, 70, 2000]) if best else ():
            force, bound = hubs.best_hubs(tree, values, step, 10**6, Deadline())
            relaxed = relaxation.relax(tree.end, tree.demand, values, tree.supply, force)[0]
            assert best <= bound <= (relaxed + step * (1 + (force > 0).sum())) * (1 + 1e-8)
            assert hubs.best_hubs(tree, values, step, 3, Deadline())[1] >= best


@pytest.mark.parametrize("epsilon", [0, 1e-4, 0.01])
@pytest.mark.parametrize("full", [False, True])
def test_a_search_that_has_to_branch_finely_or_divide_keeps_its_promise(epsilon, full, monkeypatch):
    for name in ("SMALL_TABLE", "QUICK_WORK", "QUICK_WORK_PER_NODE", "MOST_CELLS", "MOST_HUB_CELLS"):
        monkeypatch.setattr(tuning, name, 0)
    if full:
        real, failed = sweep.search, (sweep.OUT_OF_MEMORY, [], np.zeros(0))
        monkeypatch.setattr(sweep, "search", lambda *args: failed if len(args[3]) > 8 else real(*args))
    stops = set()
    for tree, values in cases(7, 40, 16 if full else 60):
        answer, best = Tuned(tree).solve(values, epsilon, Deadline()), optimum(tree, values)
        assert tree.fits(answer.taken) and answer.value == pytest.approx(values @ answer.taken)
        assert answer.value <= best * (1 + 1e-12) <= answer.bound * (1 + 2e-12)
        assert answer.stopped or answer.value >= (1 - epsilon - 1e-12) * answer.bound
        stops.add(answer.stopped)
    assert stops == ({None, "memory"} if full and not epsilon else {None})


def test_a_short_sweep_saves_a_large_table_and_keeps_the_bound(monkeypatch):
    for name in ("SMALL_TABLE", "QUICK_WORK", "QUICK_WORK_PER_NODE"):
        monkeypatch.setattr(tuning, name, 0)
    monkeypatch.setattr(hubs, "best_hubs", lambda *args: pytest.fail("the table was built"))
    tried, by_hubs = [], search.Search.bound_by_hubs
    monkeypatch.setattr(
        search.Search,
        "bound_by_hubs",
        lambda self, work: (by_hubs(self, work), tried.append(self.hubs_tried)),
    )
    for tree, values in cases(3, 60, 60):
        answer, best = Tuned(tree).solve(values, 5e-5, Deadline()), optimum(tree, values)
        assert (1 - 5e-5) * answer.bound <= answer.value <= best * (1 + 1e-12) <= answer.bound * (1 + 2e-12)
    assert any(tried)


def test_many_like_hubs_need_no_sweep_of_their_homes(monkeypatch):
    network = regimes.hubs([0] * 30, 100)
    sizes = network.demand.floats[network.household_nodes]
    network = type(network)(network.ids, [0, *np.where(sizes > 99, 4000, sizes)], network.edges, [0])
    solve = search.Search.solve

    def briefly(self, case, work, *more, **options):
        assert work < np.inf or self.closes(case.bound)
        return solve(self, case, work, *more, **options)

    monkeypatch.setattr(search.Search, "solve", briefly)
    assert solve_knapsack(network, sizes * (sizes < 99), "41%", 0.002).status == "approximate"
    monkeypatch.setattr(tuning, "MOST_HUB_CELLS", 0)
    with pytest.raises(AssertionError):
        solve_knapsack(network, sizes * (sizes < 99), "41%", 0.002)
