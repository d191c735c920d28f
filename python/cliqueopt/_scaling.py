"""Turns users' weights into the integers that the solvers work on, and their answers back.

Whole numbers and short decimals convert exactly. Other floats are rounded *up* to a fine grid,
so no solution is worth more than its integer objective says, and an integer bound stays valid.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._native import MAX_TOTAL_WEIGHT

# With rounded weights, "optimal" means within this share of max(|value|, largest |weight|).
RELATIVE_TOLERANCE = 1e-6
# The grid for rounded weights. Sums stay exact in a float, with room left for penalties.
_LARGEST_BITS = 40
_TOTAL_BITS = 52
# A float is a decimal if it is within a few roundings of one with this many digits, counted from
# the largest weight's first. Multiplying by 1e-9 or adding 0.1 and 0.2 stays within that.
_DECIMAL_DIGITS = 12
_DECIMAL_ERROR = 4 * 2.0**-52
# A float that is the nearest one to a decimal stands for it up to this many digits.
_ROUND_TRIP_DIGITS = 15
# Entries looked at before a whole array is tested for being decimal.
_SAMPLE = 256

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Scale:
    """The user's objective is ``sign * (unit * objective + offset)``, or a little worse if rounded.

    Set ``offset`` and ``sign``, or change ``unit``, with ``dataclasses.replace``.
    """

    unit: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)
    sign: int = 1
    """-1 if the user's objective is minimised."""
    exact: bool = True
    integral: bool = True
    """Whether values are reported as ``int``."""
    largest: float = 0.0
    """The largest absolute weight, in the user's units."""

    def to_user(self, objective: int) -> int | float:
        """An integer objective or bound in the user's units."""
        # Fraction arithmetic takes microseconds, and a history can have thousands of entries.
        unit, offset = self.unit, self.offset
        above = (
            objective * unit.numerator * offset.denominator + offset.numerator * unit.denominator
        )
        below = unit.denominator * offset.denominator
        return self.sign * (above // below) if self.integral else self.sign * above / below

    def tolerance(self, reached: int | None = None) -> int:
        """The gap that a solver may leave. Knowing an objective that is ``reached`` widens it."""
        if self.exact:
            return 0
        size = Fraction(self.largest)
        if reached is not None:
            size = max(size, reached * self.unit + self.offset)
        # The other half is for the rounding of the weights.
        return int(size * Fraction(RELATIVE_TOLERANCE / 2) / self.unit)


def to_integers(arrays: Sequence[NDArray[Any]], copies: int = 1) -> tuple[list[Integers], Scale]:
    """Scales finite int64 or float64 arrays by one factor, leaving the inputs as they are.

    ``copies`` is how often each weight occurs: 2 in a symmetric matrix. Clip huge negative
    weights first, since the largest weight sets the grid and the tolerance.
    """
    largest = max((_largest(array) for array in arrays), default=0)
    if all(array.dtype.kind in "iu" for array in arrays):
        whole, unit = _divide_by_gcd(list(arrays))
        if not _fits(whole, copies):
            raise InputError(
                f"the weights, up to {largest} in size, add up to more than 2**62 - 1 and could "
                "overflow; divide them, or pass floats to solve within a tolerance"
            )
        return whole, Scale(unit=Fraction(unit), largest=float(largest))

    floats = [np.asarray(array, dtype=np.float64) for array in arrays]
    largest = float(largest)
    if largest == 0:
        return [np.zeros(array.shape, np.int64) for array in floats], Scale(integral=False)
    relative_total = sum(float(np.abs(array / largest).sum()) for array in floats) / copies
    if not math.isfinite(relative_total * largest):
        raise InputError(f"the weights, up to {largest:g} in size, add up to more than a float")
    if decimals := _as_decimals(floats, largest):
        whole, divisor = _divide_by_gcd(decimals[0])
        if _fits(whole, copies):
            return whole, Scale(unit=decimals[1] * divisor, integral=False, largest=largest)

    bits = min(_LARGEST_BITS, _TOTAL_BITS - math.ceil(math.log2(max(relative_total, 1))))
    exponent = math.frexp(largest)[1] - bits
    rounded = [_round_up(array, exponent) for array in floats]
    return rounded, Scale(Fraction(2) ** exponent, exact=False, integral=False, largest=largest)


def _largest(array: NDArray[Any]) -> int | float:
    largest: int | float = max(array.max().item(), -array.min().item()) if array.size else 0
    return largest


def _round_up(array: NDArray[np.float64], exponent: int) -> Integers:
    with np.errstate(under="ignore"):
        rounded: Integers = np.ceil(np.ldexp(array, -exponent)).astype(np.int64, order="C")
    rounded[(rounded == 0) & (array > 0)] = 1  # lost to underflow
    return rounded


def _fits(arrays: Sequence[Integers], copies: int) -> bool:
    limit = MAX_TOTAL_WEIGHT * copies
    if sum(_largest(array) * array.size for array in arrays) <= limit:
        return True
    total = 0
    for array in arrays:
        sizes = np.abs(array).view(np.uint64)
        total += (int((sizes >> np.uint64(32)).sum()) << 32) + int(sizes.astype(np.uint32).sum())
    return total <= limit


def _divide_by_gcd(arrays: list[Integers]) -> tuple[list[Integers], int]:
    divisor = math.gcd(*(int(np.gcd.reduce(array.flat[:_SAMPLE])) for array in arrays))
    for array in arrays:
        if divisor != 1 and _largest(array) != 0:
            divisor = math.gcd(divisor, int(np.gcd.reduce(array, axis=None)))
    if not 1 < divisor <= MAX_TOTAL_WEIGHT:
        return [np.array(array, np.int64, order="C") for array in arrays], 1
    return [np.ascontiguousarray(array // divisor, np.int64) for array in arrays], divisor


def _as_decimals(
    arrays: list[NDArray[np.float64]], largest: float
) -> tuple[list[Integers], Fraction] | None:
    """The arrays as whole multiples of a power of ten, and that power, if there is one."""
    first_digit = math.floor(math.log10(largest)) + 1
    attempts = [(0, 0.0)] if largest <= 2**53 else []
    attempts.append((_DECIMAL_DIGITS - first_digit, _DECIMAL_ERROR))
    attempts.append((_ROUND_TRIP_DIGITS - first_digit, 0.0))
    samples = [array.flat[:_SAMPLE] for array in arrays]
    for places, error in attempts:
        # Powers of ten are exact floats up to 1e22, and finite up to 1e308.
        if abs(places) > (300 if error else 22):
            continue
        if all(_shifted(sample, places, error) is not None for sample in samples):
            shifted = [_shifted(array, places, error) for array in arrays]
            if len(whole := [array for array in shifted if array is not None]) == len(arrays):
                return whole, Fraction(10) ** -places
    return None


def _shifted(array: NDArray[np.float64], places: int, error: float) -> Integers | None:
    power = float(10 ** abs(places))
    with np.errstate(under="ignore"):
        whole = np.rint(array * power if places >= 0 else array / power)
        back = whole / power if places >= 0 else whole * power
        matches = (np.abs(back - array) <= error * np.abs(array)).all()
    return whole.astype(np.int64) if matches else None
