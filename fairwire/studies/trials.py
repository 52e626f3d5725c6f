"""One instance of the benchmark, and the ways to measure it."""

import re
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

import fairwire
from fairwire.generators import SHAPES, generate
from fairwire.knapsack.mip import BACKENDS
from fairwire.model.network import Network
from fairwire.studies import audit, textbook
from fairwire.studies.knapsacks import STAR_PEER, Knapsack, consistent
from fairwire.studies.regimes import REGIMES, Regime, with_ties

Row = dict[str, Any]
PROOF_SECONDS = 20.0  # the least that the verifier gets; it gets the solve's time limit if that is more
SPEED_UP, EXACT_SPEED_UP = 100, 10  # the targets against a peer; the second is for exact knapsacks
PATIENCE = 2  # a peer may run until a target is shown so many times over
PEER_SECONDS, TEXTBOOK_SECONDS = 1.0, 5.0  # and for at least this long, so that it may finish and be compared
LARGE, LARGE_PEER_SECONDS = 10_000, 0.5  # on so many households a peer finishes by then, or hardly ever
AUDITION = 0.05  # the part of the time limit in which each back end shows how fast it prices
PEER_PRECISION = 1e-5  # of the textbook method's shares


class Trial(NamedTuple):
    """``shape`` is one of the generators', a regime or a bundled feeder."""

    shape: str
    n: int
    demands: str
    seed: int
    supply: str
    epsilon: float
    values: str = "none"

    def regime(self) -> Regime:
        if self.shape in SHAPES:
            return Regime(generate(self.shape, self.n, demands=self.demands, seed=self.seed), self.supply)
        if self.shape not in REGIMES:
            return Regime(fairwire.read_network(self.shape), self.supply)
        regime = REGIMES[self.shape](self.seed)
        return regime if regime.periods else regime._replace(supply=self.supply)

    def network(self) -> Network:
        return self.regime().network


def knapsack(trial: Trial, time_limit: float) -> Row:
    """Beside the fastest MIP solver, and on a star also beside the solver for classical knapsacks."""
    problem = Knapsack.generate(trial.shape, trial.n, trial.values, trial.supply, trial.seed, trial.demands)
    ours = problem.attempt("auto", trial.epsilon, time_limit)
    wanted = PATIENCE * (SPEED_UP if trial.epsilon else EXACT_SPEED_UP) * ours.seconds
    least = LARGE_PEER_SECONDS if trial.n >= LARGE else PEER_SECONDS
    peers = problem.peers(trial.epsilon, min(time_limit, max(least, wanted)))
    mip = next(peer for peer in peers if peer.method in BACKENDS)
    row = {
        "value": ours.value,
        "gap": 1 - ours.value / ours.bound,
        "seconds": ours.seconds,
        "first_seconds": ours.first_seconds,
        "timed_out": not ours.solved,
        "peer": mip.method,
        "peer_seconds": mip.seconds,
        "peer_timed_out": not mip.solved,
        "agrees": consistent(ours, peers),
    }
    for star in (peer for peer in peers if peer.method == STAR_PEER):
        row |= {"star_seconds": star.seconds, "star_first_seconds": star.first_seconds}
        row |= {"star_timed_out": not star.solved}
    return row


def alone(trial: Trial, time_limit: float) -> Row:
    """A solve, and its verification."""
    result, row = _solve(trial, time_limit)
    return row | _verify(result, time_limit)


def best_of_three(trial: Trial, time_limit: float) -> Row:
    """The same with the least of three times, for solves that differ by less than one timing's noise."""
    result, row = min((_solve(trial, time_limit) for _ in range(3)), key=lambda run: run[1]["seconds"])
    return row | _verify(result, time_limit)


def against_textbook(trial: Trial, time_limit: float) -> Row:
    """Beside textbook column generation, with the back end that does best in a short trial."""
    result, row = _solve(trial, time_limit)
    patience = min(time_limit, max(TEXTBOOK_SECONDS, PATIENCE * SPEED_UP * row["seconds"]))
    runs = {
        name: textbook.leximin(result.network, trial.supply, AUDITION * patience, name) for name in BACKENDS
    }
    if finished := [name for name, run in runs.items() if run.shares is not None]:
        backend = min(finished, key=lambda name: runs[name].seconds)
        run = runs[backend]
    else:
        backend = max(runs, key=lambda name: runs[name].rounds)
        run = textbook.leximin(result.network, trial.supply, patience, backend)
    if run.shares is not None and not row["timed_out"]:
        row["agrees"] = np.abs(run.shares - result.share_array).max() <= PEER_PRECISION
    row |= {"peer": backend, "peer_seconds": run.seconds, "peer_timed_out": run.shares is None}
    return row | _verify(result, time_limit)


def with_memory(trial: Trial, time_limit: float) -> Row:
    """In a new process, so that the peak memory is this solve's alone."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_memory, trial, time_limit).result()


def _with_memory(trial: Trial, time_limit: float) -> Row:
    audit.start()
    before = _peak_megabytes()
    result, row = _solve(trial, time_limit)
    peak = _peak_megabytes()
    return row | {"peak_mb": peak, "added_mb": peak - before} | _verify(result, time_limit)


def _peak_megabytes() -> float:
    """As Linux counts it, and NaN elsewhere. `getrusage` would start from the peak of the parent process."""
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024 / 1e6 if found else np.nan


def _solve(trial: Trial, time_limit: float) -> tuple[fairwire.Result, Row]:
    network, supply, periods = trial.regime()
    result, seconds = audit.timed(network, supply, trial.epsilon, periods=periods, time_limit=time_limit)
    return result, {
        "value": result.min_share,
        "gap": result.gap,
        "configurations": len(result.schedule),
        "seconds": seconds,
        "timed_out": result.status == "time_limit",
        "stopped": result.stopped,
    }


def _verify(result: fairwire.Result, time_limit: float) -> Row:
    _load_verifier()
    started, limit = perf_counter(), max(PROOF_SECONDS, time_limit)
    report = fairwire.verify(result.network, result, time_limit=limit, strict=False)
    return {
        "verify_seconds": perf_counter() - started,
        "verdict": report.verdict,
        "trusted": bool(report.trusted),
    }


@cache
def _load_verifier() -> None:
    """Like a solve, a verification is timed with its compiled code loaded."""
    tree = generate("feeder", 20, demands="watts")
    for network in (tree, with_ties(tree, 1)):
        fairwire.verify(network, fairwire.solve(network, "50%"), strict=False)
