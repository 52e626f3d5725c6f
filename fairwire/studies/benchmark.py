"""The benchmark's families of instances. ``trials`` measures them, and ``scorecard`` holds the targets."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from fairwire.generators import SHAPES, VALUES
from fairwire.studies import audit, public
from fairwire.studies.regimes import EXTREME_SIZE, EXTREMES
from fairwire.studies.trials import (
    PROOF_SECONDS,
    Row,
    Trial,
    against_textbook,
    alone,
    best_of_three,
    knapsack,
    with_memory,
)

__all__ = [
    "COLLECTIONS",
    "COLLECTION_TIMINGS",
    "KEYS",
    "PROOF_SECONDS",
    "TIMINGS",
    "VALUE",
    "WORK",
    "collection",
]

BRANCHING = ("feeder", "recursive", "binary")
PUBLISHED_PRECISION = 1e-4  # one optimum is published to four decimals only

KEYS = {
    "work": "the family of instances",
    "shape": "shape of the tree, a regime of fairwire.studies.regimes, or a bundled feeder",
    "n": "number of households",
    "demands": "uniform (5 to 50 whole kW), watts (the same range in whole watts) or real",
    "seed": "seed of the generator",
    "supply": "supply, as a part of the total demand",
    "epsilon": "the gap asked for; 0 is exact",
    "values": "kind of knapsack values; none for leximin",
}
VALUE = {"value": "value of the packing, or smallest share of a reachable household"}
TIMINGS = {
    "seconds": "wall-clock time through the public API; for a quick knapsack the median of five calls, and "
    "for the default against exact the least of three",
    "first_seconds": "the first of those calls, which also builds the instance's arrays",
    "timed_out": "whether fairwire stopped before it proved what was asked",
    "stopped": "what ended it early, even after the proof: time, memory or precision",
    "gap": "proven distance from the optimum, as a fraction",
    "configurations": "configurations in the schedule",
    "peer": "the fastest MIP back end of OR-Tools, or the one that priced for textbook column generation",
    "peer_seconds": "its time inside the solvers, without building the model",
    "peer_timed_out": "whether it was stopped, so that its time is a lower bound",
    "star_seconds": "on a star, the time of OR-Tools' knapsack_solver; when quick, the median of five calls",
    "star_first_seconds": "the first of those calls",
    "star_timed_out": "whether it was stopped",
    "agrees": "whether the peers' values and bounds, or their finished shares, agree with fairwire's",
    "verdict": audit.COLUMNS["verdict"],
    "verify_seconds": "wall-clock time of fairwire.verify",
    "trusted": "whether the verifier took a solver's word for some bound",
    "peak_mb": "peak memory of a process that builds the network and solves, on Linux",
    "added_mb": "the same, less what the process held after loading its libraries",
}


class Work(NamedTuple):
    """A family of trials, of which the first ``sample`` are quick. A solve gets ``time_limit`` seconds."""

    measure: Callable[[Trial, float], Row]
    time_limit: float
    sample: int
    trials: list[Trial]


def _trials(
    sizes: Iterable[int], shapes: Iterable[str], epsilon: float, kinds: Iterable[str] = ("none",)
) -> list[Trial]:
    """Every combination at 40% supply, with demands in whole watts and in whole kW by turns."""
    return [
        Trial(shape, n, ("watts", "uniform")[(i + j + k) % 2], 0, "40%", epsilon, kind)
        for (i, n), (j, shape), (k, kind) in product(enumerate(sizes), enumerate(shapes), enumerate(kinds))
    ]


def _exact(n: int, shapes: Iterable[str]) -> list[Trial]:
    return [Trial(shape, n, demands, 0, "40%", 0.0) for shape in shapes for demands in ("watts", "uniform")]


def _seeded(seed: int) -> Trial:
    """Seeds 0 to 199 run from 10 to 200 households in equal ratios."""
    rng = np.random.default_rng([seed, 4])
    shape, demands = list(SHAPES)[seed % len(SHAPES)], ("watts", "uniform")[seed % 2]
    return Trial(shape, round(10 * 20 ** (seed / 199)), demands, seed, f"{rng.integers(2, 9)}0%", 0.0)


_GRIDS = [
    Trial(name, n, "real", 0, supply, 0.01)
    for (name, n), supply in product(
        [("simbench_rural", 5131), ("simbench_urban", 9602)], ["80%", "50%", "20%"]
    )
]
_LARGE = [
    Trial(shape, n, demands, 0, "40%", 0.01)
    for n in (100_000, 1_000_000)
    for shape, demands in zip(BRANCHING, ["watts", "uniform", "watts"], strict=True)
]
_HUBS = [
    Trial(name, n, "watts", 0, supply, 0.01)
    for name, n, supply in [
        ("hub_300", 301, "55%"),
        ("hub_1000", 1001, "70%"),
        ("two_hubs", 402, "60%"),
        ("nested_hubs", 604, "60%"),
        ("many_hubs", 9030, "60%"),
        ("factory", 1400, "50%"),
    ]
]
_SUPPLIES = [Trial(shape, EXTREME_SIZE, "watts", 0, supply, 0.01) for shape, supply in EXTREMES]
_BOTH_WAYS = [
    Trial(shape, n, demands, 0, "40%", epsilon)
    for shape, (n, demands), epsilon in product(BRANCHING, [(300, "watts"), (400, "uniform")], [0.01, 0.0])
]
WORK = {
    "knapsack": Work(knapsack, 3, 9, _trials([100, 1000, 10_000], SHAPES, 0.01, VALUES)),
    "knapsack_exact": Work(knapsack, 3, 3, _trials([100, 1000, 10_000], SHAPES, 0.0, VALUES)),
    "textbook": Work(against_textbook, 20, 1, _trials([50, 100], BRANCHING, 0.0)),
    "exact_200": Work(alone, 20, 1, _exact(200, SHAPES)),
    "exact_500": Work(alone, 70, 0, _exact(500, [*BRANCHING, "caterpillar"])),
    "seeded": Work(alone, 60, 18, [_seeded(seed) for seed in range(200)]),
    "towns": Work(alone, 25, 1, _GRIDS + _trials([1000, 10_000], BRANCHING, 0.01)),
    "large": Work(with_memory, 150, 1, _LARGE),
    "deep": Work(alone, 70, 0, _trials([1000], ["caterpillar", "spider", "uniform", "path"], 0.01)),
    "deeper": Work(alone, 60, 0, _trials([10_000], ["caterpillar", "spider", "uniform"], 0.01)),
    "hubs": Work(alone, 8, 1, _HUBS),
    "priorities": Work(alone, 12, 0, [Trial("rural_priorities", 5131, "real", 0, "50%", 0.01)]),
    "periods": Work(alone, 18, 0, [Trial("rural_day", 5131, "watts", 0, "by the hour", 0.01)]),
    "ties": Work(
        alone, 18, 0, [Trial("rural_ties", 5131, "real", 0, f"{part}%", 0.01) for part in (50, 25, 10)]
    ),
    "supplies": Work(alone, 21, 0, _SUPPLIES),
    "default": Work(best_of_three, 20, 0, _BOTH_WAYS),
    "meshed": Work(
        alone, 5, 1, [Trial("ieee33_meshed", 32, "real", 0, f"{part}0%", 0.0) for part in (5, 3, 7)]
    ),
}

COLLECTIONS = {"Pisinger": (public.pisinger, 0.0), "Jooken": (public.jooken, 0.001)}
COLLECTION_TIMINGS = {
    "skipped": f"whether {public.VARIABLE} did not lead to the instances",
    "instances": "instances in the collection",
    "solved": "those solved to the gap asked for: exactly for Pisinger's, and to 0.001 for Jooken's",
    "slowest_seconds": "the longest time for one",
    "agrees": "whether each published optimum lies between fairwire's value and its bound",
}


def collection(name: str, time_limit: float) -> Row:
    """The ``COLLECTION_TIMINGS`` of published instances."""
    read, epsilon = COLLECTIONS[name]
    root = public.folder()
    runs = [(each.attempt("auto", epsilon, time_limit), best) for each, best in (read(root) if root else [])]
    if not runs:
        return {"skipped": True}
    return {
        "skipped": False,
        "instances": len(runs),
        "solved": sum(run.solved for run, _ in runs),
        "slowest_seconds": max(run.seconds for run, _ in runs),
        "agrees": all(
            run.value - PUBLISHED_PRECISION <= best <= run.bound + PUBLISHED_PRECISION for run, best in runs
        ),
    }
