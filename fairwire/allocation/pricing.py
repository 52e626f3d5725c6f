"""Pricing for one level: ask the oracles, keep their new columns, and keep the best weights and proof."""

import math

import numpy as np

from fairwire.allocation import spare, tuning
from fairwire.allocation.pool import Pool
from fairwire.allocation.problem import LevelProblem, Pricing, Proof
from fairwire.model.tolerances import LOOSEST, PRECISION, precision
from fairwire.runtime.deadline import Deadline


class Pricer:
    """``proof`` shows that the free agents cannot all have more than ``bound``.

    ``centre`` holds the weights with the lowest ``estimate``, which is the bound that they would give if the
    pool held their best column. ``rank`` says who should get the room that a column leaves, lowest first.
    ``stopped`` is why the latest pricing fell short, and ``surprised`` whether its proof beat its guess.
    """

    def __init__(self, level: LevelProblem, pool: Pool, centre: np.ndarray, deadline: Deadline) -> None:
        self.level, self.problem, self.pool, self.deadline = level, level.problem, pool, deadline
        self.proof = self.problem.ceiling(level.free)
        self.bound = level.bound(self.proof)
        self.centre, self._centre_worth, self.rank = centre, pool.heaviest(centre), -centre
        self.stopped: str | None = None
        self.surprised: bool | None = None

    @property
    def estimate(self) -> float:
        return self.estimate_of(self.centre, self._centre_worth)

    def estimate_of(self, weights: np.ndarray, worth: np.ndarray) -> float:
        """The bound that weights would give if no configuration of a period were worth more."""
        return self.level.bound(Proof(weights, worth @ self.problem.lengths))

    def price(
        self, weights: np.ndarray, value: float, slack: float, effort: float, target: float = math.inf
    ) -> int:
        """Price weights to within ``slack`` of a bound near ``value``. Returns the new columns' count.

        The oracles guess first. With an ``effort`` above 1 they then try that much harder for a proof,
        unless the guess shows that the weights cannot reach the target.
        """
        problem, level = self.problem, self.level
        epsilon = min(tuning.ROUGHEST, slack / level.leverage(weights, value))
        enough = 1 - max(epsilon, problem.finest) - precision(len(problem))
        pricing = problem.price(weights, epsilon, self.deadline, prove=False)
        added, worth = self._add(pricing, weights, self.pool.heaviest(weights))
        self.stopped, self.surprised = pricing.stopped, None
        if effort > 1 and worth @ problem.lengths < enough * pricing.proof.limit:
            if self.estimate_of(weights, worth) > target + slack:
                return added
            pricing = problem.price(weights, epsilon, self.deadline, prove=effort == math.inf, effort=effort)
            guessed, (count, worth) = worth @ problem.lengths, self._add(pricing, weights, worth)
            short = effort < math.inf and worth @ problem.lengths < enough * pricing.proof.limit
            self.stopped = pricing.stopped or ("effort" if short else None)
            added, self.surprised = added + count, count > 0 and guessed < enough * (worth @ problem.lengths)
        sound = pricing.proof.limit >= worth @ problem.lengths * (1 - PRECISION)  # a MIP solver can err
        if sound and level.rounding(weights, value) * level.unit < LOOSEST:
            self.offer(pricing.proof)
        if self.estimate_of(weights, worth) < self.estimate:
            self.centre, self._centre_worth = weights, worth
        return added

    def offer(self, proof: Proof) -> None:
        if (bound := self.level.bound(proof)) < self.bound:
            self.proof, self.bound = proof, bound

    def _add(self, pricing: Pricing, weights: np.ndarray, known: np.ndarray) -> tuple[int, np.ndarray]:
        """Fill the configurations found, and pool those that outweigh the known ones.

        Returns how many those are, and the best weight in each period.
        """
        found = [*enumerate(pricing.served), *pricing.others]
        for at, row in found:
            spare.fill_row(self.problem, at, row, self.rank)
        period, served = (np.array(part) for part in zip(*found, strict=True))
        gains, worth = served * self.problem.rates[period], known.copy()
        np.maximum.at(self._centre_worth, period, gains @ self.centre)
        np.maximum.at(worth, period, gains @ weights)
        better = gains @ weights > known[period] * tuning.HEAVIER
        return self.pool.add(served[better], period[better]), worth
