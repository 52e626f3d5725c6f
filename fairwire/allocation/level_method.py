"""The level method of Lemaréchal, Nemirovskii and Nesterov (1995), which chooses the weights to price.

The LP's own duals are far from unique, and pricing at them converges very slowly. So the oracle is asked at
the weights nearest to the best ones so far, among those under which the known columns would close part of the
gap. Either it agrees, or it has a new column.
"""

import numpy as np

from fairwire.allocation import cone, tuning, warm_start
from fairwire.allocation.pool import Pool
from fairwire.allocation.problem import LevelProblem


class LevelMethod:
    """Distance is scaled so that an agent's weight moves with the root of its cost in supply."""

    def __init__(self, level: LevelProblem, pool: Pool) -> None:
        self.level, self.pool = level, pool
        costs = warm_start.first_weights(level.problem, level.has_row, floored=True)
        self.scale = np.sqrt(costs[level.rows] * level.unit)
        self.at_zero = np.zeros(len(level.rows), bool)

    def nearest(self, centre: np.ndarray, target: float) -> np.ndarray | None:
        """Weights near the centre, if any, under which no known column lifts the bound over a target.

        If little weight is left on the free agents, a second try scales the others' down, to keep precision.
        """
        level, weights = self.level, centre
        needed = level.floors + target * level.problem.priority * level.free
        for _ in range(2):
            weights = self._project(weights, needed)
            if not level.on_free(weights) > tuning.VANISHED * (weights @ level.floors + tuning.IDLE):
                return None
            found = weights / level.on_free(weights)
            growth = level.leverage(found, target) / level.leverage(centre, target)
            if growth < tuning.LOPSIDED:
                break
            weights = np.where(level.free, found, found / growth)
        return found

    def _project(self, weights: np.ndarray, needed: np.ndarray) -> np.ndarray:
        """The nearest y ≥ 0 under which no mix of the known columns outweighs y · needed.

        With periods, the price of each one's time, less their mean, is a coordinate too.
        """
        pool, rows, size, lengths = self.pool, self.level.rows, len(self.scale), self.level.problem.lengths
        cuts = np.empty((len(pool), size + len(lengths)))
        np.subtract(pool.gains(rows), needed[rows], out=cuts[:, :size])
        cuts[:, size:] = (pool.period[:, None] == np.arange(len(lengths))) - lengths
        cuts *= np.concatenate([self.scale, np.full(len(lengths), -tuning.TIME_SCALE)])
        prices = pool.heaviest(weights)
        point = np.concatenate([weights[rows] / self.scale, (prices - prices.mean()) / tuning.TIME_SCALE])
        length = np.linalg.norm(point)
        for _ in range(tuning.SIGN_TRIES):
            low = np.flatnonzero(self.at_zero)[: cone.MOST_FACES // 2]
            signs = np.zeros((len(low), len(point)))
            signs[np.arange(len(low)), low] = -1
            binding = np.concatenate([pool.binding, np.ones(len(low), bool)])
            found = cone.project(np.vstack([cuts, signs]) if len(low) else cuts, point / length, binding)
            pool.binding = binding[: len(cuts)]
            pool.idle[pool.binding] = 0
            if np.linalg.norm(found) < tuning.VANISHED:  # only y = 0 is left
                return np.zeros(len(weights))
            negative = found[:size] < -cone.ON_FACE / 2
            self.at_zero = negative.copy()
            self.at_zero[low[binding[len(cuts) :]]] = True
            if not negative.any():
                break
        nearest = np.zeros(len(weights))
        nearest[rows] = np.maximum(found[:size], 0) * length * self.scale * ~self.at_zero
        return nearest
