"""The restricted master LP, kept alive in HiGHS from round to round and level to level.

With x_C the time of each known configuration, and u_i = Σ_{C ∋ i} rate_i · x_C::

    maximise    z - penalty · e
    subject to  u_i ≥ p_i · z            for free agents on the frontier      (dual y_i)
                u_i ≥ floor_i            for agents fixed at earlier levels   (dual y_i)
                Σ x_C = length · (1 + e) in each period                       (dual μ_t)

A configuration improves the LP if its weight Σ y_i · rate_i exceeds μ_t. Floors are exactly what earlier
levels reached, so rounding alone could make them infeasible. The costly overtime e absorbs that, and
must end at 0.
"""

from typing import NamedTuple

import highspy
import numpy as np

from fairwire.allocation import tuning
from fairwire.allocation.pool import Pool
from fairwire.allocation.problem import LevelProblem, Plan
from fairwire.allocation.tuning import LP_SCALE
from fairwire.runtime.deadline import Deadline

OWN = 2  # the columns z and e come first
INF = highspy.kHighsInf
PRIMAL, DUAL = 4, 1  # HiGHS's numbers for the simplex methods


class Solution(NamedTuple):
    level: float
    plan: Plan
    weights: np.ndarray


class Master:
    """The LP over a pool's columns. It takes up those that are new each time that it is solved."""

    def __init__(self, pool: Pool) -> None:
        self.pool, self.problem, self.periods = pool, pool.problem, len(pool.problem.blocks)
        self.rows = np.zeros(0, np.int64)
        self._free, self._unit, self._penalty, self._columns = np.zeros(0, bool), 1.0, tuning.FIRST_PENALTY, 0
        self.lp = highspy.Highs()
        options: dict[str, bool | str | float] = {
            "output_flag": False,
            "presolve": "off",
            "solver": "simplex",
            "simplex_strategy": PRIMAL,
            "simplex_scale_strategy": 0,
            "primal_feasibility_tolerance": tuning.PRIMAL_TOLERANCE,
            "small_matrix_value": tuning.SMALLEST_ENTRY,
        }
        for option, value in options.items():
            self.lp.setOptionValue(option, value)
        lengths, nothing = self.problem.lengths, np.zeros(0, np.int32)
        self.lp.addRows(
            self.periods, lengths * LP_SCALE, lengths * LP_SCALE, 0, nothing, nothing, np.zeros(0)
        )
        self.lp.addCol(-LP_SCALE, 0, INF, 0, nothing, np.zeros(0))
        self.lp.addCol(0, 0, INF, self.periods, np.arange(self.periods, dtype=np.int32), -lengths)

    def start(self, level: LevelProblem) -> None:
        """Hold the fixed agents at their floors, and give the new frontier its rows."""
        priority, (_, free, floors, rows), unit = self.problem.priority, level, level.unit
        self._set_penalty(tuning.FIRST_PENALTY)
        if not (kept := np.isin(self.rows, rows)).all():
            gone = self.periods + np.flatnonzero(~kept)
            self.lp.deleteRows(len(gone), gone.astype(np.int32))
            self.rows, self._free = self.rows[kept], self._free[kept]
        for index in np.flatnonzero(self._free & (~free[self.rows] | (unit != self._unit))).tolist():
            agent, row = self.rows[index], self.periods + index
            self.lp.changeCoeff(row, 0, -priority[agent] / unit * free[agent])
            if not free[agent]:
                self.lp.changeRowBounds(row, floors[agent] * LP_SCALE, INF)
        if (new := rows[len(self.rows) :]).size:
            gains = self.pool.gains(new, slice(self._columns)).T
            lines = np.column_stack([-priority[new] / unit, np.zeros(len(new)), gains])
            self.lp.addRows(len(new), np.zeros(len(new)), np.full(len(new), INF), *_sparse(lines))
        self.rows, self._free, self._unit = rows, free[rows], unit

    def drop(self, unwanted: np.ndarray) -> None:
        """Forget those of the marked columns that are not in the basis."""
        basic = self.lp.getBasicVariables()[1]  # type: ignore[attr-defined]
        unwanted = unwanted.copy()
        unwanted[basic[basic >= OWN] - OWN] = False
        gone = np.flatnonzero(unwanted[: self._columns])
        self.lp.deleteCols(len(gone), (gone + OWN).astype(np.int32))
        self._columns -= len(gone)
        self.pool.remove(unwanted)

    def purge(self) -> None:
        """Keep the LP small: once it has many columns, forget those that have been idle longest."""
        if len(self.pool) > tuning.COLUMNS_PER_ROW * (len(self.rows) + self.periods) + tuning.SPARE_COLUMNS:
            self.drop(self.pool.idle > max(1, np.median(self.pool.idle)))

    def solve(self, deadline: Deadline) -> Solution | str:
        """The optimum, or why it was not reached."""
        if len(self.rows) * len(self.pool) > tuning.MOST_CELLS:
            return "memory"
        self._take_up_columns()
        failures, iterations = 0, float(tuning.LP_ITERATIONS)
        while not deadline.expired():
            self.lp.setOptionValue("simplex_iteration_limit", int(iterations))
            iterations *= tuning.LP_GROWTH
            self.lp.run()
            status = self.lp.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                self.lp.setOptionValue("simplex_strategy", PRIMAL)
                solution = self.lp.getSolution()
                x = np.array(solution.col_value) / LP_SCALE
                if x[1] <= tuning.NO_OVERTIME or self._penalty > tuning.LAST_PENALTY:
                    return self._solution(x, np.array(solution.row_dual))
                self._set_penalty(self._penalty * tuning.PENALTY_GROWTH)
            elif status != highspy.HighsModelStatus.kIterationLimit:
                failures += 1
                if failures > tuning.LP_RETRIES:
                    return "precision"
                self.lp.clearSolver()
                self.lp.setOptionValue("simplex_strategy", DUAL if failures % 2 else PRIMAL)
        return deadline.cause or "time"

    def _take_up_columns(self) -> None:
        new = slice(self._columns, None)
        if count := len(self.pool) - self._columns:
            times = self.pool.period[new, None] == np.arange(self.periods)
            entries = _sparse(np.hstack([times, self.pool.gains(self.rows, new)]).astype(float))
            self.lp.addCols(count, np.zeros(count), np.zeros(count), np.full(count, INF), *entries)
            self._columns += count

    def _set_penalty(self, penalty: float) -> None:
        self._penalty = penalty
        self.lp.changeColCost(1, LP_SCALE * penalty)
        self.lp.setOptionValue("dual_feasibility_tolerance", tuning.DUAL_TOLERANCE * penalty)

    def _solution(self, x: np.ndarray, duals: np.ndarray) -> Solution:
        pool, weights = self.pool, np.zeros(len(self.problem))
        weights[self.rows] = np.maximum(duals[self.periods :], 0) / (LP_SCALE * self._unit)
        pool.idle = np.where(x[OWN:] > 0, 0, pool.idle + 1)
        return Solution(x[0] / self._unit, self.problem.tidy(pool.served, x[OWN:], pool.period), weights)


def _sparse(lines: np.ndarray) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    """Dense rows or columns in the compressed form that HiGHS takes."""
    line, index = np.nonzero(lines)
    starts = np.searchsorted(line, np.arange(len(lines)))
    return len(line), starts.astype(np.int32), index.astype(np.int32), lines[line, index]
