"""The oracle for line limits on trees too large for brute force, against a dense table and SciPy's MIP."""

from decimal import Decimal

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from fairwire.constraints import Constrained
from fairwire.generators import generate
from fairwire.knapsack import capped
from fairwire.runtime.deadline import Deadline
from fairwire.studies.rated import with_limits


def case(shape, n, demands, seed):
    network = with_limits(generate(shape, n, demands=demands, seed=seed), seed)
    supply = network.demand.total * Decimal("0.4")
    [instance] = Constrained(network, supply).instances
    rng = np.random.default_rng(seed)
    values = network.demand.floats[1:] * rng.uniform(0.9, 1.1, n) * (rng.random(n) < 0.7)
    values[rng.choice(n, seed % 3)] *= 1e3  # as at a later level
    return network, supply, instance, values


def optimum(network, supply, values):
    tree, size = nx.DiGraph(network.edges.tolist()), len(network.ids)
    rows, limits = [network.demand.units], [network.demand.to_units(supply)]
    for (near, far), limit in zip(network.edges.tolist(), network.limit_kw, strict=True):
        beyond = np.isin(np.arange(size), [far, *nx.descendants(tree, far)])
        rows += [network.demand.units * beyond, np.eye(size)[far] - np.eye(size)[near]]
        limits += [network.demand.to_units(limit), 0]
    found = milp(
        -np.append(0, values),
        constraints=LinearConstraint(rows, ub=limits),
        integrality=1,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return values @ found.x[1:].round()


@pytest.mark.parametrize("seed", range(6))
def test_exact_and_approximate_answers_bracket_the_optimum(seed, monkeypatch):
    shape, demands = ("recursive", "binary", "feeder")[seed % 3], ("watts", "uniform")[seed % 2]
    network, supply, instance, values = case(shape, 60, demands, seed)
    best, oracle = optimum(network, supply, values), capped.Capped(instance)
    monkeypatch.setattr(capped, "BEAM", 2)  # a poor first packing, so that the later passes have work to do
    monkeypatch.setattr(capped, "FIRST_CELLS", 8)
    for epsilon in (0, 1e-4, 0.01, 0.2):
        for ask in (oracle.guess, oracle.solve):
            answer = ask(values[instance.household], epsilon, Deadline())
            assert network.is_feasible((instance.household[answer.taken] + 1).tolist(), supply)
            assert answer.value == pytest.approx(values[instance.household] @ answer.taken)
            assert answer.value <= best * (1 + 1e-9) <= answer.bound * (1 + 2e-9)
        assert answer.value >= (1 - epsilon) * answer.bound


@pytest.mark.parametrize("shape", ["caterpillar", "recursive", "feeder"])
def test_fronts_that_are_forgotten_and_made_again_give_the_same_answer(shape, monkeypatch):
    *_, instance, values = case(shape, 120, "watts", 0)
    values = instance.demand * (instance.end == np.arange(1, len(instance) + 1)) + 0.5
    monkeypatch.setattr(capped, "BEAM", 2)
    roomy = capped.Capped(instance).solve(values, 1e-3, Deadline())
    monkeypatch.setattr(capped, "MOST_ENTRIES", 50)
    tight = capped.Capped(instance).solve(values, 1e-3, Deadline())
    assert tight.stopped is None and tight.value >= 0.999 * tight.bound and instance.fits(tight.taken)
    assert (tight.taken == roomy.taken).all() and tight.bound == roomy.bound


@pytest.mark.parametrize(("limit", "cause"), [("MOST_ENTRIES", "memory"), ("SHORT_WORK", "time")])
def test_a_search_that_stops_keeps_a_true_bound(limit, cause, monkeypatch):
    *_, instance, values = case("recursive", 60, "watts", 0)
    exact = capped.Capped(instance).solve(values[instance.household], 0, Deadline())
    monkeypatch.setattr(capped, limit, 1)
    deadline = Deadline()
    if cause == "time":
        deadline = Deadline(0)
        monkeypatch.setattr(deadline, "run", lambda work, cancel: (cancel(), work())[1])
    answer = capped.Capped(instance).solve(values[instance.household], 0, deadline)
    assert answer.stopped == cause
    assert answer.value <= exact.value < answer.bound
