"""Ways to a proven ε with no LP of the whole network: a spanning tree, coarse copies, covering, pacing."""

import math
from dataclasses import replace

import numpy as np

from fairwire.allocation import covering, pacing, tuning, warm_start
from fairwire.allocation.coarse import Coarse
from fairwire.allocation.incumbent import Incumbent
from fairwire.allocation.level_method import LevelMethod
from fairwire.allocation.levels import Levels
from fairwire.allocation.pool import Pool
from fairwire.allocation.pricing import Pricer
from fairwire.allocation.problem import LevelProblem
from fairwire.model.tolerances import MARGIN
from fairwire.runtime.progress import Progress


def improve(best: Incumbent, pattern: np.ndarray, epsilon: float, later: bool) -> None:
    """Try to prove ε from a first guess at the weights, and with ``later`` to raise the later levels."""
    problem, aim = best.problem, MARGIN * epsilon
    best.offer(proof=problem.price(pattern, epsilon / 8, best.deadline, prove=bool(problem.tree)).proof)
    if not problem.tree:  # across a loop, a set can avoid the ancestors that the pattern gives no weight
        demands = warm_start.demands(problem)
        best.offer(proof=problem.price(demands, epsilon / 8, best.deadline, prove=False).proof)
        near = _radially(best, epsilon, later) and best.gap < tuning.NEARLY_RADIAL * epsilon
        if near and len(problem) <= tuning.MOST_ROWS:
            return
    fineness = tuning.FIRST_FINENESS
    coarsens = problem.tree is not None and not problem.tree.constrained
    if coarsens:
        low = best.bound * problem.priority[problem.frontier(problem.active)].mean() <= tuning.LOW_SHARE
        most = tuning.MANY_GROUPS if low or np.ptp(problem.priority) else len(problem)
        fineness = _coarsely(best, pattern, epsilon, later, fineness, most)
        if low and best.gap > aim:
            _sparsely(best, pattern, aim, fineness)
    if best.gap > aim:
        informed = best.bound < problem.bound(problem.ceiling(problem.active))
        pacing.pace(best, best.proof.weights if informed else pattern, epsilon)
    if aim < best.gap < tuning.WORTH_TIGHTENING * aim:
        _tighten(best, aim)
    if best.gap > aim and coarsens:
        _coarsely(best, pattern, epsilon, later, fineness, len(problem))


def _radially(best: Incumbent, epsilon: float, later: bool) -> bool:
    """Solve a mesh with its ties open, if it can be. That is often within ε, since a few ties add little."""
    problem, deadline, aim = best.problem, best.deadline, MARGIN * epsilon
    block, *others = problem.blocks
    if best.gap <= aim or others or (problem.rates != 1).any() or not (oracle := block.oracle.radial()):
        return False
    tree = replace(problem, blocks=[block._replace(oracle=oracle)], progress=Progress())
    part = Incumbent(tree, deadline)
    improve(part, warm_start.first_weights(tree, tree.frontier(tree.active)), tuning.RADIAL * epsilon, later)
    best.offer(part.plan, problem.price(part.proof.weights, epsilon / 10, deadline, prove=True).proof)
    if best.gap > aim:
        _tighten(best, aim)
    return True


def _coarsely(
    best: Incumbent, pattern: np.ndarray, epsilon: float, later: bool, fineness: int, most: int
) -> int:
    """Solve ever finer copies of the tree, up to so many groups. Returns the fineness that is next."""
    problem, deadline, aim = best.problem, best.deadline, MARGIN * epsilon
    weights = pattern if fineness == tuning.FIRST_FINENESS else best.proof.weights + tuning.IDLE * pattern
    while not deadline.expired() and (best.gap > aim or later):
        coarse = Coarse(problem, fineness)
        if len(coarse.problem) > min(most, tuning.NEARLY_ALL * len(problem)):
            break
        fineness *= 2
        if len(coarse.problem) < tuning.FEW_GROUPS and fineness < problem.blocks[0].oracle.instance.supply:
            continue
        levels = Levels(coarse.problem, warm_start.rotation(coarse.problem), coarse.gather(weights), deadline)
        before = best.value
        for gap in (epsilon, epsilon / 2, epsilon / 4):
            levels.first.run(gap)
            lifted = coarse.spread(levels.first.pricer.centre, pattern)
            proof = problem.price(lifted, epsilon / 10, deadline, prove=True).proof
            best.offer(coarse.lift(levels.first.plan), proof)
            if best.gap <= aim or best.gap > epsilon + gap:
                break
        if best.gap > aim and best.value * (1 - aim / 2) < before:  # finer copies no longer help the plan
            _tighten(best, aim)
        weights = best.proof.weights + tuning.IDLE * pattern
        if best.gap <= aim and later:
            levels.approximately(epsilon, thorough=False, prove=False)
            best.offer(coarse.lift(levels.current.plan))
            break
    return fineness


def _sparsely(best: Incumbent, pattern: np.ndarray, aim: float, fineness: int) -> None:
    """For low shares: many laps around the leaves; then covering, of ever finer copies and of the tree."""
    problem, deadline = best.problem, best.deadline
    length = min(tuning.ROTATION / aim, tuning.MOST_SERVED / len(problem))
    best.offer(warm_start.rotation(problem, math.ceil(length * best.value * problem.priority.min())))
    rows = problem.frontier(problem.active).sum()
    while best.gap > aim and not deadline.expired():
        coarse = Coarse(problem, fineness) if rows > tuning.FEW_LEAVES else None
        if coarse and coarse.problem.frontier(coarse.problem.active).sum() > tuning.WORTH_COPYING * rows:
            coarse = None
        copy = coarse.problem if coarse else problem
        frontier = copy.frontier(copy.active)
        if best.bound * copy.priority[frontier].sum() > tuning.FEW_SERVED:
            return
        if not coarse:
            return covering.cover(best, pattern, aim)
        part = Incumbent(replace(copy, progress=Progress()), deadline)
        weights = warm_start.first_weights(copy, frontier)
        part.offer(proof=copy.price(weights, aim / 8, deadline, prove=True).proof)
        covering.cover(part, weights, aim, (1 - aim) * best.bound)
        best.offer(coarse.lift(part.plan))
        fineness *= 2


def _tighten(best: Incumbent, gap: float) -> None:
    """Seek only a proof that the plan is within a gap, by the level method with no LP."""
    problem, slack = best.problem, gap * best.value / 8
    if len(problem) > tuning.TIGHTEN_AGENTS or best.deadline.expired():
        return
    level, pool = LevelProblem.first(problem), Pool(problem)
    pool.add(best.plan.served, best.plan.period)
    pricer, method = Pricer(level, pool, best.proof.weights, best.deadline), LevelMethod(level, pool)
    pricer.price(pricer.centre, best.value, slack, math.inf)
    for _ in range(tuning.TIGHTEN_STEPS):
        target = best.value + max(tuning.AIM * (pricer.estimate - best.value), 6 * slack)
        weights = method.nearest(pricer.centre, target)
        if weights is None or pricer.estimate_of(weights, pool.heaviest(weights)) > target + slack:
            break  # the known columns mix into a better plan
        pricer.price(weights, best.value, slack, math.inf, target + slack)
        best.offer(proof=pricer.proof)
        if best.gap <= gap or pricer.stopped or best.deadline.expired():
            break
