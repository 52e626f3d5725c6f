"""Exact decimal amounts of power, so that 0.1 + 0.2 fits 0.3 and no tolerance admits an overload."""

import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Context, Decimal, InvalidOperation
from typing import Any

import numpy as np

from fairwire.runtime.errors import InputError

EXACT = Context(prec=400)  # wide enough that sums and products of accepted amounts never round
MAX_DIGITS = 60  # on either side of the decimal point
INT64_ROOM = 2**62
UNIT_EXPONENTS = {"w": -3, "kw": 0, "mw": 3, "gw": 6}
SUPPLY, SHORT_WHOLE = re.compile(r"([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(%|[kmg]?w|)"), re.compile("[0-9]{1,20}")


def to_decimal(value: Any, what: str) -> Decimal:
    """A finite, non-negative number as a Decimal. A float counts as the decimal that Python prints for it."""
    if type(value) is float and 1e-20 < value < 1e20:  # the usual cases, which need no more checks
        return Decimal(repr(value))
    if (type(value) is int and 0 <= value < 1e20) or (type(value) is str and SHORT_WHOLE.fullmatch(value)):
        return Decimal(value)
    try:
        if isinstance(value, bool | np.bool_):
            raise InvalidOperation
        if isinstance(value, numbers.Rational) and value.denominator != 1:
            value = Context(prec=30).divide(int(value.numerator), int(value.denominator))
        number = Decimal(str(value))
    except (InvalidOperation, ValueError):
        raise InputError(f"{what} must be a number, not {value!r}") from None
    if not number.is_finite():
        raise InputError(f"{what} must be a finite number, not {value}")
    if number < 0:
        raise InputError(f"{what} must not be negative, but is {value}")
    if not number:
        return Decimal(0)
    if abs(number.adjusted()) > MAX_DIGITS or _places(number) > MAX_DIGITS:
        raise InputError(f"{what} has over {MAX_DIGITS} digits before or after the point: {value}")
    return number


def _places(number: Decimal) -> int:
    return max(0, -int(number.normalize(EXACT).as_tuple().exponent))


def plain(number: Decimal) -> str:
    """The shortest exact spelling without an exponent."""
    return format(number.normalize(EXACT), "f")


@dataclass(frozen=True, eq=False)
class Amounts:
    """A vector of amounts in kW, each ``units[i] / 10**decimals``.

    ``units`` is int64 when its sum fits that type, and holds Python integers otherwise.
    """

    units: np.ndarray
    decimals: int

    @classmethod
    def of(cls, values: "Iterable[Any] | Amounts", what: str = "a demand") -> "Amounts":
        """Amounts from numbers, Decimals or numeric text."""
        if isinstance(values, Amounts):
            return values
        if isinstance(values, np.ndarray) and (values.dtype == np.float64 or values.dtype.kind in "iu"):
            for decimals in range(10):
                scaled = np.rint(values * 10.0**decimals)
                if not (scaled.min(initial=0) >= 0 and scaled.max(initial=0) < 1e15 and scaled.sum() < 4e18):
                    break
                if np.array_equal(scaled / 10.0**decimals, values):
                    return cls(scaled.astype(np.int64), decimals)
        exact = [to_decimal(value, what) for value in values]
        decimals = max(map(_places, set(exact)), default=0)
        units = [int(number.scaleb(decimals, EXACT)) for number in exact]
        return cls(np.array(units, dtype=np.int64 if sum(units) < INT64_ROOM else object), decimals)

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, index: int) -> Decimal:
        return self.to_kw(self.units[index])

    def take(self, indices: np.ndarray) -> "Amounts":
        """The amounts at some positions."""
        return Amounts(self.units[indices], self.decimals)

    def to_kw(self, units: int) -> Decimal:
        """A number of units in kW."""
        return Decimal(int(units)).scaleb(-self.decimals, EXACT)

    def to_units(self, kw: Decimal) -> int:
        """The whole units that fit in ``kw``."""
        return int(kw.scaleb(self.decimals, EXACT))

    @property
    def total(self) -> Decimal:
        return self.to_kw(self.units.sum())

    @property
    def floats(self) -> np.ndarray:
        """The amounts in kW as floats, for display."""
        return self.units.astype(float) / 10.0**self.decimals


def parse_supply(supply: Any, total_kw: Decimal, *, allow_zero: bool = False) -> Decimal:
    """A supply in kW, from a number or from text such as ``1857``, ``1.8MW`` or ``50%``."""
    unit = "kw"
    if isinstance(supply, str):
        match = SUPPLY.fullmatch(supply.strip().lower())
        if not match:
            raise InputError(f"the supply {supply!r} is not understood: write 1857 (kW), 1.8MW or 50%")
        supply, unit = match[1], match[2] or unit
    number = to_decimal(supply, "the supply")
    if not number and not allow_zero:
        raise InputError("the supply must be above 0")
    if unit == "%":
        return EXACT.multiply(number, total_kw).scaleb(-2, EXACT)
    return number.scaleb(UNIT_EXPONENTS[unit], EXACT)


def check_epsilon(epsilon: Any) -> float:
    """ε as a float in [0, 1)."""
    if (
        isinstance(epsilon, bool)
        or not isinstance(epsilon, float | numbers.Real)
        or not 0 <= float(epsilon) < 1
    ):
        raise InputError(f"epsilon must be a number from 0 (exact) to below 1, not {epsilon!r}")
    return float(epsilon)


def check_time_limit(seconds: Any) -> float:
    """A time limit in seconds; None means no limit."""
    if seconds is None:
        return math.inf
    if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not float(seconds) > 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {seconds!r}")
    return float(seconds)
