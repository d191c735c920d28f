"""Turns users' weights into the integers that the solvers work on, and their answers back.

Whole numbers and short decimals convert exactly. Other floats are rounded *up* to the finest grid
that the integers allow, or to a unit of which all are nearly multiples. Either way no solution is
worth more than its integer objective and ``Scale.error`` say, so an integer bound stays valid.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._native import MAX_TOTAL_WEIGHT
from ._sums import Floats

# Unless the scale is exact, "optimal" means within this share of the weights' absolute sum.
PROOF_SHARE = Fraction(1, 10**12)
# The other weights are slight beside huge ones if they sum to less than this share.
SLIGHT = 2.0**-20
# Totals are estimated in floats; this is far more than their rounding.
LIMIT = MAX_TOTAL_WEIGHT * (1 - 1e-6)
# A float that is the nearest one to a decimal stands for it up to this many digits.
_DECIMAL_DIGITS = 15
# The powers of ten that are exact floats.
_POWERS = np.array([float(10**power) for power in range(23)])
# A weight is nearly a multiple of a unit within this share of itself: a few dozen roundings.
_NEARLY = 2.0**-47
# The largest such multiple. Much above it, the rounding would hide which fraction is meant.
_LARGEST_MULTIPLE = 2**24
# Entries looked at before a whole array is tested.
_SAMPLE = 256
_BLOCK = 1 << 15

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Scale:
    """The user's objective is ``sign * (unit * objective + offset)``, if the scale is exact.

    Set ``offset`` and ``sign``, or change ``unit``, with ``dataclasses.replace``.
    """

    unit: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)
    sign: int = 1
    """-1 if the user's objective is minimised."""
    exact: bool = True
    """Whether the weights are whole or decimal. A proof then has no tolerance."""
    integral: bool = True
    """Whether values are reported as ``int``."""
    rounded: bool = False
    """Whether weights were rounded up, each by less than a unit."""
    error: Fraction = Fraction(0)
    """How much more than its objective says a solution may be worth, in the user's units."""
    total: float = 0.0
    """The absolute sum of the integer weights that are neither forced nor forbidden."""
    coarseness: int = 0
    """Set if the rounding is too coarse for a proof: the gap that is not worth closing."""

    def to_user(self, objective: int) -> int | float:
        """An integer objective in the user's units."""
        # Fraction arithmetic takes microseconds, and a history can have thousands of entries.
        unit, offset = self.unit, self.offset
        above = (
            objective * unit.numerator * offset.denominator + offset.numerator * unit.denominator
        )
        below = unit.denominator * offset.denominator
        return self.sign * (above // below) if self.integral else self.sign * above / below

    def ceiling(self, bound: int) -> Fraction:
        """What an integer bound says of ``sign`` times the user's objective."""
        return bound * self.unit + self.offset + self.error

    def bound_to_user(self, bound: int) -> int | float:
        """An integer bound in the user's units. Rounding does not make it stronger."""
        return self.to_user(bound) if self.exact else self.sign * float_above(self.ceiling(bound))

    def allowance(self) -> Fraction:
        """The largest ``proof_tolerance`` of an optimal result."""
        return Fraction(0) if self.exact else Fraction(self.total) * self.unit * PROOF_SHARE

    def tolerance(self) -> int:
        """The gap that a solver may leave. The other half is for the rounding of the weights."""
        return self.coarseness or int(self.allowance() / self.unit / 2)


def float_above(number: Fraction) -> float:
    """The least float that is no smaller."""
    nearest = float(number)
    return nearest if nearest >= number else math.nextafter(nearest, math.inf)


def to_integers(
    arrays: Sequence[NDArray[Any]], copies: int = 1, *, snap: bool = True
) -> tuple[list[Integers], Scale]:
    """Scales finite int64 or float64 arrays by one factor, leaving the inputs as they are.

    Integers that need no scaling come back uncopied, so the results must not be written to.

    ``copies`` is how often each weight occurs: 2 in a symmetric matrix. For ``snap`` see
    ``to_grid``. Take out huge weights first where that is possible, since they set the grid.
    """
    largest = max(map(_largest, arrays), default=0)
    if all(array.dtype.kind in "iu" for array in arrays):
        whole, unit = _divide_by_gcd(list(arrays))
        if not _fits(whole, copies):
            raise InputError(
                f"the weights, up to {largest} in size, add up to more than 2**62 - 1 and could "
                "overflow; divide them, or pass floats to solve within a tolerance"
            )
        return whole, Scale(unit=Fraction(unit))
    floats = [np.asarray(array, dtype=np.float64) for array in arrays]
    if decimals := _as_decimals(floats, float(largest)):
        whole, divisor = _divide_by_gcd(decimals[0])
        if _fits(whole, copies):
            return whole, Scale(unit=decimals[1] * divisor, integral=False)
    return to_grid(floats, copies, snap=snap)


def to_grid(
    arrays: Sequence[Floats], copies: int = 1, *, snap: bool = True
) -> tuple[list[Integers], Scale]:
    """Scales floats, each taken for the binary fraction that it is.

    With ``snap``, weights that are nearly small multiples of one unit become those. Solvers prove
    ties far sooner then, but cannot see what the last few bits of a weight decide.
    """
    largest = float(max(map(_largest, arrays), default=0)) or 1.0
    with np.errstate(under="ignore"):
        relative_total = (
            sum(float(np.abs(part / largest).sum()) for array in arrays for part in _blocks(array))
            / copies
        )
    if not math.isfinite(relative_total * largest):
        raise InputError(f"the weights, up to {largest:g} in size, add up to more than a float")
    if snap and (multiples := _as_multiples(arrays, largest)):
        whole, parts, share = multiples
        unit, total = Fraction(largest) / parts, relative_total * parts
        error = Fraction(share * total) * unit
        return whole, Scale(unit, exact=False, integral=False, error=error, total=total)
    fraction, exponent = math.frexp(largest)
    bits = math.floor(math.log2(LIMIT * (1 - 1e-6) / (max(relative_total, 1) * fraction)))
    grid, changed = zip(*(_round_up(array, exponent - bits) for array in arrays), strict=True)
    unit, total = Fraction(2) ** (exponent - bits), math.ldexp(relative_total * fraction, bits)
    scale = Scale(unit, exact=False, integral=False, rounded=any(changed), total=total)
    if scale.rounded:
        return list(grid), scale
    divided, divisor = _divide_by_gcd(list(grid))
    return divided, replace(scale, unit=unit * divisor, total=total / divisor)


def _largest(array: NDArray[Any]) -> int | float:
    largest: int | float = max(array.max().item(), -array.min().item()) if array.size else 0
    return largest


def _round_up(array: Floats, exponent: int) -> tuple[Integers, bool]:
    """The array in units of ``2**exponent``, and whether that changed it."""
    grid, changed = np.empty(array.shape, np.int64), False
    for part, rounded in zip(_blocks(array), _blocks(grid), strict=True):
        with np.errstate(under="ignore"):
            scaled = np.ldexp(part, -exponent)
        rounded[:] = np.ceil(scaled)
        if (lost := (scaled == 0) & (part != 0)).any():  # to underflow
            rounded[lost], changed = part[lost] > 0, True
        changed = changed or bool((rounded != scaled).any())
    return grid, changed


def _blocks(array: NDArray[Any]) -> list[NDArray[Any]]:
    """The entries in row order, in pieces whose temporaries stay in the cache."""
    flat = array.reshape(-1)
    return [flat[start : start + _BLOCK] for start in range(0, len(flat), _BLOCK)]


def _fits(arrays: Sequence[Integers], copies: int) -> bool:
    limit = MAX_TOTAL_WEIGHT * copies
    if sum(_largest(array) * array.size for array in arrays) <= limit:
        return True
    total = 0
    for part in (part for array in arrays for part in _blocks(array)):
        sizes = np.abs(part).view(np.uint64)
        total += (int((sizes >> np.uint64(32)).sum()) << 32) + int(sizes.astype(np.uint32).sum())
    return total <= limit


def _divide_by_gcd(arrays: list[Integers]) -> tuple[list[Integers], int]:
    divisor = math.gcd(*(int(np.gcd.reduce(array.flat[:_SAMPLE])) for array in arrays))
    for part in (part for array in arrays for part in _blocks(array)):
        if divisor == 1:
            break
        if not 0 < divisor <= MAX_TOTAL_WEIGHT or (part // divisor * divisor != part).any():
            divisor = math.gcd(divisor, int(np.gcd.reduce(part)))
    if not 1 < divisor <= MAX_TOTAL_WEIGHT:
        return [np.ascontiguousarray(array, np.int64) for array in arrays], 1
    return [np.ascontiguousarray(array // divisor, np.int64) for array in arrays], divisor


def _as_decimals(arrays: list[Floats], largest: float) -> tuple[list[Integers], Fraction] | None:
    """The arrays as whole multiples of a power of ten, and that power, if there is one."""
    parts = (part for array in arrays for part in _blocks(array))
    if largest <= 2**53 and all((np.rint(part) == part).all() for part in parts):
        return [array.astype(np.int64) for array in arrays], Fraction(1)
    places, misfits = -len(_POWERS), [largest, *(x for a in arrays for x in a.flat[:8].tolist())]
    while misfits:
        before = places
        for number in filter(None, misfits):
            _, digits, exponent = Decimal(repr(number)).as_tuple()
            short = "".join(map(str, digits)).rstrip("0")
            if len(short) > _DECIMAL_DIGITS:
                return None
            places = max(places, len(short) - len(digits) - int(exponent))
        if not before < places < len(_POWERS) or largest * 10.0**places > MAX_TOTAL_WEIGHT:
            return None
        shifted = [_shifted(array, places, largest) for array in arrays]
        misfits = [x for _, left in shifted for x in left[:_SAMPLE].tolist()]
    return [whole for whole, _ in shifted], Fraction(10) ** -places


def _shifted(array: Floats, places: int, largest: float) -> tuple[Integers, Floats]:
    """The array times ``10**places``, or else some entries that are no such decimals."""
    whole = np.empty(array.shape, np.int64)
    for part, shifted in zip(_blocks(array), _blocks(whole), strict=True):
        shifted[:], misfits = _shifted_block(part, places, largest)
        if len(misfits):
            return whole, misfits
    return whole, np.empty(0)


def _shifted_block(array: Floats, places: int, largest: float) -> tuple[Integers, Floats]:
    # An entry too large to have digits in the last places is shifted in two steps.
    spare: Any = 0
    if largest * 10.0**places >= 10**_DECIMAL_DIGITS:
        starts = 10.0 ** (_DECIMAL_DIGITS - places + np.arange(4))
        spare = np.searchsorted(starts, np.abs(array), "right").clip(max=places + len(_POWERS) - 1)
    up, down = _POWERS[np.maximum(places - spare, 0)], _POWERS[np.maximum(spare - places, 0)]
    with np.errstate(under="ignore"):
        whole = np.rint(array * up / down)
    return whole.astype(np.int64) * 10**spare, array[whole * down / up != array]


def _as_multiples(
    arrays: Sequence[Floats], largest: float
) -> tuple[list[Integers], int, float] | None:
    """Near multiples of ``largest / parts``, with ``parts`` and the largest relative error."""
    parts = 1
    for samples in ([array.flat[:_SAMPLE] for array in arrays], arrays):
        with np.errstate(under="ignore"):
            shares = np.concatenate([sample[sample != 0] / largest for sample in samples])
        if np.abs(shares).min(initial=1) * _LARGEST_MULTIPLE < 1:
            return None
        while (errors := np.abs(np.rint(shares * parts) / parts / shares - 1)).max(
            initial=0
        ) > _NEARLY:
            worst = Fraction(shares[errors.argmax()]).limit_denominator(_LARGEST_MULTIPLE)
            before, parts = parts, math.lcm(parts, worst.denominator)
            if not before < parts <= _LARGEST_MULTIPLE:
                return None
    whole = [np.rint(array / largest * parts).astype(np.int64, order="C") for array in arrays]
    return whole, parts, float(errors.max(initial=0)) + 2.0**-51  # for the three divisions
