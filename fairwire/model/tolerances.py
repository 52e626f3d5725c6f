"""The tolerances that a proof rests on, and why they suffice. ``docs/trust.md`` has the solvers' own.

Feasibility needs none: loads are whole numbers. Weights and shares are floats, and the promise is that an
``optimal`` result has each share within ``SHARE_TOLERANCE`` of the optimum's.

1. An oracle's bound K on the weight y(C) of a configuration is right to a relative ``precision(n)``. A sum of
   n non-negative floats is off by at most n · 2⁻⁵³ of itself, and in practice by about the root of that.
2. No LP is trusted: shares are recomputed from the schedule, and any y ≥ 0 gives a true bound. With the free
   agents' Σ yᵢpᵢ scaled to 1, a level's bound is K - y·floors, which step 1 moves by ``precision(n)`` · K.
   A proof is dropped if that is over ``LOOSEST`` of a share.
3. A level is run until its bound is within ``EXACT_GAP`` of its value. A free agent can then gain at most
   (bound - value + rounding) / yᵢ, and is fixed only if that is under ``SHARE_ERROR``. A level that fixes
   nobody stops the solve, for ``precision``.
4. ``LOOSEST`` + ``SHARE_ERROR`` < ``SHARE_TOLERANCE``. Floors are what the schedule reached, so errors do not
   add up from level to level.

None of this is taken on faith: ``result/status.py`` judges the final numbers, and the verifier, which keeps
tolerances of its own, proves them again.
"""

import numpy as np

SHARE_TOLERANCE = 1e-6  # the promise; also the largest relative gap of an optimal smallest share
WELFARE_GAP = 1e-9  # the same for a mean of shares, which hides more
PRECISION = 1e-12  # the same for a packing whose values are not whole numbers
EXACT_GAP = 2e-11  # well above PRECISION, so that a level can reach it
LOOSEST = 5e-7
SHARE_ERROR = 3e-7
SAME_LEVEL = 1e-7  # levels closer than this are counted as one
SAME_FLOOR = 2e-11  # relative, and no more than EXACT_GAP: a floor this close to one behind it is implied
MARGIN = 0.98  # of ε is aimed at, so that a gap is below ε strictly and beyond rounding
WIDEST_RATIO = 1e8  # between two priorities, or a household's values: HiGHS reads 1e-9 as 0
STRICTLY = 1 - 1e-9  # of ε is aimed at in one oracle call, where only rounding could pass it


def summing_error(size: int) -> float:
    """The most that rounding moves a sum over so many nodes, as a part of the sum."""
    return (size + 16) * 2.3e-16


def precision(size: int) -> float:
    """The relative gap below which sums over so many nodes cannot be told apart; at most ``PRECISION``."""
    return min(PRECISION, (size + 16) * 4e-16)


def are_whole(values: np.ndarray) -> bool:
    """Whether values are whole numbers that floats add without rounding, so that no tolerance is needed."""
    return bool((values == np.rint(values)).all() and values.sum() < 2**53)
