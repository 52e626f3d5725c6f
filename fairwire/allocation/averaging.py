"""The last resort: multiplicative weights with no LP, so that ε is reached however large the LP would be.

The plan is the plain average of the rounds' configurations, which take a bit for each agent. It is slow, but
the number of oracle calls is polynomial. ``docs/algorithms.md`` has the proof.
"""

from collections import Counter

import numpy as np

from fairwire.allocation.incumbent import Incumbent
from fairwire.allocation.problem import Plan, Problem


class Rounds:
    """Each round serves the heaviest configurations, and shrinks the weights of those served by ``step``."""

    def __init__(self, problem: Problem, weights: np.ndarray, step: float) -> None:
        self.problem, self.step, self.count = problem, step, 0
        self._rows = np.flatnonzero(weights)
        self._start = np.log(weights[self._rows])
        self._received = np.zeros(len(self._rows))  # Σ over rounds of share ÷ priority
        self._served: Counter[tuple[int, bytes]] = Counter()

    @property
    def value(self) -> float:
        """The smallest share ÷ priority of the average."""
        return float(self._received.min() / max(self.count, 1))

    @property
    def plan(self) -> Plan:
        period, rows = zip(*self._served, strict=True)
        packed = np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)
        served = np.unpackbits(packed, axis=1, count=len(self.problem)).view(bool)
        return self.problem.tidy(served, np.array(list(self._served.values()), float), np.array(period))

    def play(self, best: Incumbent) -> str | None:
        """One round, whose proof is offered. Returns why there can be no other, if so."""
        problem, priority = self.problem, self.problem.priority[self._rows]
        logs = self._start + np.log1p(-self.step) * priority.min() * self._received
        weights = np.bincount(self._rows, np.exp(logs - logs.max()) / priority, len(problem))
        pricing = problem.price(weights, self.step, best.deadline, prove=True)
        self._received += (problem.lengths @ (pricing.served * problem.rates))[self._rows] / priority
        self._served.update(enumerate(map(bytes, np.packbits(pricing.served, axis=1))))
        self.count += 1
        best.offer(proof=pricing.proof)
        return pricing.stopped or best.deadline.cause


def average(best: Incumbent, gap: float) -> str | None:
    """Halve the gap again and again, each time from the best weights so far. Returns why it could not."""
    problem, stopped = best.problem, None
    frontier = problem.frontier(problem.active)
    while best.gap > gap and not stopped:
        aim, known = max(gap, best.gap / 2), best.proof.weights * problem.priority
        rounds = Rounds(problem, frontier * (known / known.sum() + 1 / frontier.sum()), aim / 3)
        while max(rounds.value, best.value) < (1 - aim) * best.bound and not stopped:
            stopped = rounds.play(best)
        if rounds.value > best.value:
            best.offer(rounds.plan)
    return stopped
