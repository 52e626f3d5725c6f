"""Pacing: a plan for a large network from some hundreds of oracle calls, with no LP.

The day is filled slot by slot. Each slot serves the configuration of highest weight, and an agent's weight
rises with how far it lags, for the time that is left. Slots shrink with that time, so the last ones even out
what the first ones left. An agent that lagged all day had too little weight, which improves the weights too.

It is multiplicative weights with a schedule of step sizes. It has no guarantee; its plans and proofs do.
"""

import numpy as np

from fairwire.allocation import tuning, warm_start
from fairwire.allocation.incumbent import Incumbent
from fairwire.allocation.problem import Plan
from fairwire.model.tolerances import MARGIN

GOLDEN = 0.6180339887498949  # its multiples visit the periods evenly


def pace(best: Incumbent, weights: np.ndarray, epsilon: float) -> None:
    """Fill the day again and again, from ever better weights, until ε is proven or that stops helping.

    After a pass with uneven shares the gain rises. After one that gained little the slots get shorter, and
    where they cannot, the passes get careful: finer at the end of the day, with better guesses.
    """
    problem, plan, periods = best.problem, best.plan, len(best.problem.blocks)
    gain = least_gain = tuning.FIRST_GAIN * periods**0.4
    longest, spread = 1.0, 0.0 if problem.nesting else epsilon * periods
    last, careful, stalls = weights / (weights @ problem.priority), False, 0
    most = max(tuning.MOST_SLOTS, problem.frontier(problem.active).sum())  # an LP's plan can be as long
    most = min(most, tuning.MOST_SERVED / len(problem))
    for _ in range(tuning.PASSES):
        if best.gap <= MARGIN * epsilon or stalls > tuning.PATIENCE:
            return
        weights, before, accuracy = weights / (weights @ problem.priority), best.gap, max(epsilon, spread / 2)
        accuracy, effort = (epsilon / 3, 1.0) if careful else (accuracy, tuning.PACING_EFFORT)
        priority = max(problem.priority[problem.active].min(), 1 / weights.sum() / tuning.SLOTS_PER_TURN)
        slots = _slots(problem.lengths, best.bound * priority, accuracy, longest, most)
        if slots.size >= most:
            return
        if not (found := _fill_day(best, slots, plan, weights, gain, accuracy, effort)):
            return
        plan, mean = found
        levels = problem.shares(plan) / problem.priority
        spread = 1 - levels[problem.active].min() / (levels @ (weights * problem.priority))
        best.offer(plan, problem.price(mean, epsilon / 10, best.deadline, prove=False).proof)
        trend = np.clip(mean / np.maximum(last, tuning.TINY**3), *tuning.TRENDS)
        weights, last = mean * trend ** (tuning.MOMENTUM * (1 - 1 / periods)), mean
        uneven = spread > tuning.UNEVEN * best.gap
        gain = float(np.clip(gain * tuning.GAIN_STEP ** (1 if uneven else -1), least_gain, tuning.MOST_GAIN))
        slow = best.gap > before * (1 - tuning.PACING_PROGRESS)
        stalls = stalls + 1 if best.gap > before * (1 - tuning.PACING_STALL) else 0
        if slow and periods == 1 and longest > tuning.FINEST_SLOTS * tuning.GAIN_STEP:
            longest /= tuning.GAIN_STEP
        elif slow and best.gap < tuning.NEARLY * epsilon:
            careful = True
        elif slow and periods == 1:  # an LP of one period is the better way on
            return


def _slots(lengths: np.ndarray, share: float, epsilon: float, longest: float, most: float) -> np.ndarray:
    """The durations of the slots, a row for each round. A round takes the same part of each period."""
    part = longest * min(tuning.LONGEST_SLOT, share / tuning.SLOTS_PER_TURN) * len(lengths) ** 0.5
    shortest, left = tuning.SHORTEST_SLOT * epsilon * share * len(lengths) ** 0.5, [1.0]
    while left[-1] and len(left) <= most:
        left.append(max(0.0, left[-1] - max(min(part, 0.5) * left[-1], shortest)))
    return np.outer(-np.diff(left), lengths)


def _fill_day(
    best: Incumbent,
    slots: np.ndarray,
    last: Plan,
    weights: np.ndarray,
    gain: float,
    epsilon: float,
    effort: float,
) -> tuple[Plan, np.ndarray] | None:
    """A plan, and the geometric mean of its slots' weights. None if there is no time.

    In the periods that a round has yet to visit, agents are expected to fare as in the ``last`` plan.
    """
    problem, periods, scaled = best.problem, len(best.problem.blocks), weights * best.problem.priority
    rates, expected = problem.rates / problem.priority, np.zeros(problem.rates.shape)
    for row, duration, at in zip(*last, strict=True):
        expected[at] += row * rates[at] * (duration / problem.lengths[at])
    costs = warm_start.first_weights(problem, problem.frontier(problem.active), floored=True)
    scale = np.maximum(weights, costs)
    served = np.zeros((*slots.shape, len(problem)), bool)
    levels, mean, left = np.zeros(len(problem)), np.zeros(len(problem)), 1.0
    for rows, durations in zip(served, slots, strict=True):
        levels += durations @ expected
        for at in np.argsort(np.arange(periods) * GOLDEN % 1):
            if best.deadline.expired():
                return None
            oracle, agents, _ = problem.blocks[at]
            levels -= durations[at] * expected[at]
            horizon = max(left, 3 * tuning.SHORTEST_SLOT * epsilon * best.bound)
            urgency = gain * max(1.0, tuning.LAST_PART / horizon) ** 0.5 / (best.bound * horizon)
            rise = np.expm1(
                np.clip(urgency * (scaled @ levels - levels), -tuning.MOST_RISE, tuning.MOST_RISE)
            )
            now = weights + np.where(rise > 0, scale, weights) * rise
            values = (now * problem.rates[at])[agents]
            rows[at, agents] = oracle.attempt(values, epsilon / 5, best.deadline, effort).taken
            levels += durations[at] * rows[at] * rates[at]
            mean += durations[at] * np.log(now + tuning.IDLE**2 * scale + tuning.TINY**2)
            left -= durations[at]
    period = np.tile(np.arange(periods), len(slots))
    mean = np.exp(mean) * (scale > 0)
    mean /= mean @ problem.priority
    return problem.tidy(served.reshape(slots.size, -1), slots.ravel(), period), mean
