"""Networks beyond brute force, checked by the verifier; and solves that are cut short."""

import os
import signal

import highspy
import numpy as np
import pytest
from scipy.optimize import nnls

from fairwire import Network, read_network, solve, verify
from fairwire.allocation import cone, covering, master, tuning
from fairwire.generators import SHAPES, generate
from fairwire.runtime import progress
from fairwire.studies.day import solar_day
from fairwire.studies.regimes import with_mixed_priorities, with_ties
from fairwire.studies.variants import with_priorities


def has_spare_room(network, result):
    """Whether some configuration could take a waiting household whose parent is on. For generated trees."""
    parent = np.zeros(len(network.ids), int)
    parent[network.edges.max(axis=1)] = network.edges.min(axis=1)
    watts = np.array([int(network.demand[node] * 1000) for node in range(len(network.ids))])
    for row in result.schedule.served:
        on = np.append(True, row)
        if (~on & on[parent] & (watts <= int(result.supply * 1000) - watts[on].sum())).any():
            return True
    return False


@pytest.mark.parametrize("shape", SHAPES)
def test_exact_leximin_in_watts_is_verified(shape):
    network = generate(shape, 60, demands="watts", seed=3)
    result = solve(network, "35%", 0)
    assert result.status == "optimal" and verify(network, result)


def test_levels_that_hang_on_single_watts_are_solved():
    network = generate("kary", 200, demands="watts")
    result = solve(network, "40%", 0)
    assert result.status == "optimal" and verify(network, result)


@pytest.mark.parametrize(
    ("shape", "n"),
    [("feeder", 20_000), ("binary", 2000), ("caterpillar", 700), ("spider", 3000), ("star", 900)],
)
def test_large_trees_are_proven_full_and_short(shape, n):
    network = generate(shape, n, demands="watts", seed=1)
    result = solve(network, "45%", 0.01)
    assert result.status == "approximate" and result.stopped is None and verify(network, result)
    assert len(result.schedule) <= 300 and not has_spare_room(network, result)


@pytest.mark.parametrize(("shape", "high"), [("feeder", 1), ("binary", 1), ("recursive", 3), ("star", 1)])
def test_a_low_supply_is_proven_by_covering_alone(shape, high, monkeypatch):
    monkeypatch.setattr(tuning, "PASSES", 0)
    monkeypatch.setattr(tuning, "MOST_ROWS", 0)
    monkeypatch.setattr(tuning, "NEARLY_ALL", 0)
    monkeypatch.setattr(tuning, "LEAST_AVERAGED", 1)
    network = generate(shape, 1200, demands="watts", seed=2)
    network = with_priorities(network, {str(i): high for i in range(1, 1200, 7)})
    result = solve(network, "4%", 0.01)
    assert result.status == "approximate" and verify(network, result)


@pytest.mark.parametrize(("shape", "n", "supply"), [("feeder", 1600, "50%"), ("recursive", 2600, "15%")])
def test_a_few_ties_are_proven_from_a_spanning_tree_alone(shape, n, supply, monkeypatch):
    monkeypatch.setattr(tuning, "PASSES", 0)
    monkeypatch.setattr(tuning, "MOST_ROWS", 0)
    monkeypatch.setattr(tuning, "LEAST_AVERAGED", 1)
    network = with_ties(generate(shape, n, demands="watts"), 3)
    result = solve(network, supply, 0.01)
    assert result.status == "approximate" and verify(network, result)


@pytest.mark.parametrize("seed", range(6))
def test_a_spanning_tree_never_bounds_its_mesh(seed, monkeypatch):
    network = with_ties(generate("spider", 16, seed=seed), 2, seed)
    best = solve(network, "45%", 0, method="enumerate").objective.value
    monkeypatch.setattr(tuning, "FEW_ROWS", 0)
    monkeypatch.setattr(tuning, "PASSES", 0)
    result = solve(network, "45%", 0.01)
    assert 0.99 * best < result.objective.value <= best + 1e-9 <= result.objective.bound + 2e-9


def test_a_large_tree_on_a_low_supply_is_proven_by_covering_a_copy(monkeypatch):
    sizes, cover = [], covering.cover
    monkeypatch.setattr(
        covering, "cover", lambda best, *more: (sizes.append(len(best.problem)), cover(best, *more))
    )
    network = generate("recursive", 12_000, demands="watts")
    result = solve(network, "3%", 0.01)
    assert result.status == "approximate" and verify(network, result)
    assert sizes and max(sizes) < 6000


@pytest.mark.parametrize("method", ["auto", "mwu"])
@pytest.mark.parametrize("limit", ["MOST_ROWS", "MOST_CELLS"])
@pytest.mark.parametrize("seed", range(3))
def test_an_approximate_solve_needs_no_lp(method, limit, seed, monkeypatch):
    network = with_priorities(generate("recursive", 14, demands="watts", seed=seed), {"3": 1 + seed})
    best = solve(network, "50%", 0).objective.value
    monkeypatch.setattr(tuning, limit, 0)
    result = solve(network, "50%", 0.05, method=method)
    assert (result.status, result.stopped) == ("approximate", None) and verify(network, result)
    assert 0.95 * best < result.objective.value <= best + 1e-9 <= result.objective.bound + 2e-9


def test_the_last_resort_keeps_the_time_limit(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_ROWS", 0)
    network = generate("feeder", 100, demands="watts")
    result = solve(network, "40%", 1e-4, time_limit=0.5)
    assert (result.status, result.stopped) == ("time_limit", "time") and verify(network, result)


@pytest.mark.parametrize("shape", ["feeder", "recursive"])
def test_the_default_on_a_middling_tree_is_the_exact_schedule(shape):
    network = generate(shape, 250, seed=1)
    default, exact = solve(network, "40%"), solve(network, "40%", 0)
    assert default.epsilon == 0.01 and np.array_equal(default.schedule.served, exact.schedule.served)


@pytest.mark.parametrize(("n", "seed", "supply"), [(800, 0, "40%"), (600, 1, "60%")])
def test_the_default_reaches_the_later_levels_of_a_deep_tree(n, seed, supply, monkeypatch):
    rows, start = [], master.Master.start
    monkeypatch.setattr(
        master.Master, "start", lambda lp, level: (rows.append(len(level.rows)), start(lp, level))
    )
    network = generate("spider", n, seed=seed)
    default, exact = solve(network, supply), solve(network, supply, 0)
    assert exact.status == "optimal" and verify(network, exact)
    assert np.abs(default.share_array - exact.share_array).max() < 1e-6
    assert max(rows) < 40


def test_an_lp_that_gets_nowhere_between_two_pauses_is_given_longer(monkeypatch):
    """On a binary tree of 700, HiGHS can need 447 iterations at a stretch, and cycle if paused at 400."""
    run = highspy.Highs.run

    def forgetful(lp):
        if lp.getOptions().simplex_iteration_limit < 447:
            lp.setOptionValue("simplex_iteration_limit", 0)
        return run(lp)

    monkeypatch.setattr(highspy.Highs, "run", forgetful)
    network = generate("binary", 30)
    result = solve(network, "40%", 0, time_limit=20)
    assert result.status == "optimal" and verify(network, result)


def test_a_large_tree_with_priorities():
    network = with_priorities(generate("feeder", 1000), {str(i): 2 for i in range(1, 1000, 40)})
    result = solve(network, "40%", 0.01)
    assert result.status == "approximate" and verify(network, result)


def test_later_levels_rise_on_a_large_network():
    """Three loads that exclude one another hold the first level at 1/3, and leave the rest room for 0.8."""
    demands = [0, 6000, 6000, 6000, *[5] * 1000]
    network = Network(range(len(demands)), demands, [(0, i) for i in range(1, len(demands))], [0])
    shares = solve(network, 10_000, 0.01).shares
    assert shares.iloc[:3].min() > 0.99 / 3 and shares.iloc[3:].min() > 0.78


@pytest.mark.parametrize("name", ["simbench_rural", "simbench_urban"])
def test_the_towns_are_proven_at_a_fifth_of_their_demand(name):
    network = read_network(name)
    result = solve(network, "20%")
    assert result.status == "approximate" and verify(network, result)


def test_a_day_of_24_periods_is_proven():
    network = generate("feeder", 30, demands="lognormal")
    result = solve(network, epsilon=0.01, periods=solar_day(network, 0.2, 0.25, 0))
    assert result.status == "approximate" and verify(network, result)


@pytest.mark.parametrize(("n", "rule"), [(400, "leximin"), (400, "nash"), (5000, "leximin")])
def test_a_time_out_is_feasible_and_has_a_true_gap(n, rule):
    network = generate("caterpillar", n, demands="watts")
    result = solve(network, "40%", 0, rule=rule, time_limit=1e-3)
    assert (result.status, result.stopped) == ("time_limit", "time")
    assert result.min_share > 0 and verify(network, result)


def test_an_exact_search_that_was_not_asked_for_falls_back_on_the_default_epsilon(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_CELLS", 0)
    network = generate("star", 160, demands="watts")
    assert solve(network, "40%", 0).status == "time_limit"
    result = solve(network, "40%")
    assert (result.status, result.epsilon, result.stopped) == ("approximate", 0.01, "memory")
    assert verify(network, result)


@pytest.mark.parametrize(
    ("shape", "n", "seed", "supply"),
    [("caterpillar", 89, 134, "90%"), ("uniform", 108, 1172, "90%"), ("uniform", 86, 1186, "80%")],
)
def test_rounding_in_the_overtime_does_not_stop_an_exact_solve(shape, n, seed, supply):
    network = with_mixed_priorities(generate(shape, n, demands="watts", seed=seed), seed)
    result = solve(network, supply, 0)
    assert result.status == "optimal" and verify(network, result)


def test_priorities_far_apart_are_solved_exactly():
    for seed in range(6):
        priorities = np.random.default_rng(seed).choice([1, 1, 1.5, 1000], 60)
        network = with_priorities(generate("feeder", 60, seed=seed), dict(enumerate(priorities, 1)))
        result = solve(network, "60%", 0)
        assert result.status == "optimal" and verify(network, result)


def test_meshes_in_watts_agree_with_enumeration():
    for seed in range(4):
        tree = generate("recursive", 11, demands="watts", seed=seed)
        ties = np.random.default_rng(seed).integers(0, 12, (3, 2))
        network = Network(tree.ids, tree.demand, np.vstack([tree.edges, ties]), [0])
        result = solve(network, "50%", 0)
        assert result.status == "optimal"
        assert result.share_array == pytest.approx(solve(network, "50%", 0, method="enumerate").share_array)


def test_ctrl_c_returns_the_best_schedule_and_progress_shows_the_gap(monkeypatch, capsys):
    purge = master.Master.purge

    def interrupted(self):
        os.kill(os.getpid(), signal.SIGINT)
        purge(self)

    monkeypatch.setattr(master.Master, "purge", interrupted)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    network = generate("caterpillar", 150, demands="watts")
    result = solve(network, "40%", 0, progress=True)
    assert (result.status, result.stopped) == ("time_limit", "interrupt") and verify(network, result)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert "gap" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(20))
def test_the_projection_agrees_with_scipy_from_any_start(seed):
    rng = np.random.default_rng(seed)
    size, faces = rng.integers(2, 30), rng.integers(1, 60)
    normals = rng.normal(0.3, 1, (faces, size))[rng.integers(0, faces, faces)]  # some are repeated
    normals /= np.linalg.norm(normals, axis=1).max()
    point = rng.normal(0.5, 1, size)
    expected = point - normals.T @ nnls(normals.T, point)[0]
    assert cone.project(normals, point, rng.random(faces) < 0.5) == pytest.approx(expected, abs=1e-9)
