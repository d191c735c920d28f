"""Sums of floats that lose nothing to cancellation, and weights that dwarf all the others."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Weights are uneven if the largest exceeds the smallest hundredth of them by this factor.
_UNEVEN = 2**14
_SAMPLE = 4096
# A weight is huge if it is this many times the sum of all smaller ones. Twice would be enough.
_HUGE = 16


def _layers(values: Floats) -> list[Floats]:
    """Arrays that add up to ``values``, largest first. Within each, any sum is exact."""
    layers, bits = [], 52 - values.size.bit_length()
    while largest := max(values.max(initial=0), -values.min(initial=0)):
        exponent = math.frexp(largest)[1] - bits
        with np.errstate(under="ignore"):
            layers.append(np.ldexp(np.trunc(np.ldexp(values, -exponent)), exponent))
        values = values - layers[-1]
    return layers


def exact_sum(values: NDArray[Any]) -> Fraction:
    if values.dtype.kind != "f":
        return Fraction(sum(values.tolist()))
    return sum((Fraction(float(layer.sum())) for layer in _layers(values)), Fraction())


def as_whole(values: NDArray[Any]) -> tuple[NDArray[Any], Fraction]:
    """The numbers as Python's integers, and the power of two that those count."""
    if values.dtype.kind != "f":
        return values.astype(object), Fraction(1)
    fractions, exponents = np.frexp(values)
    lowest = int(exponents.min(initial=0))
    whole = np.ldexp(fractions, 53).astype(np.int64).astype(object)
    return whole << (exponents - lowest).astype(object), Fraction(2) ** (lowest - 53)


def accurately(add: Callable[[Floats], Floats], values: Floats) -> Floats:
    """``add(values)``, which sums some of them in each entry, to within two units of the result."""
    return sum(map(add, _layers(values)), add(np.zeros_like(values)))


def low_size(values: NDArray[Any]) -> float:
    """About the size below which a hundredth of the weights lie, not counting zeros."""
    sizes = np.abs(values.flat[:: values.size // _SAMPLE | 1].astype(np.float64))
    sizes = np.sort(sizes[sizes > 0])
    return float(sizes[len(sizes) // 100]) if len(sizes) else math.inf


def uneven(values: NDArray[Any]) -> bool:
    """Whether a grid that holds the largest weights would cost the others many digits."""
    largest = max(float(values.max(initial=0)), -float(values.min(initial=0)))
    return largest / _UNEVEN > low_size(values)


def thresholds(values: Floats) -> list[float]:
    """The sizes, largest first, from which on each weight outweighs all smaller ones together."""
    sizes = np.abs(values[values != 0])
    exponents = np.frexp(sizes)[1]
    lowest = exponents.min(initial=0)
    sums = np.bincount(exponents - lowest, sizes)
    floors, below = np.ldexp(0.5, np.arange(1, len(sums)) + lowest), np.cumsum(sums)[:-1]
    found: list[float] = floors[(sums[1:] > 0) & (below > 0) & (floors / _HUGE > below)].tolist()
    return found[::-1]


def size_beside(values: NDArray[Any], paid: NDArray[Any]) -> float:
    """The absolute sum without the huge weights above all ``paid`` ones; infinite if none is."""
    sizes, largest = np.abs(values.astype(np.float64)), np.abs(paid).max(initial=0)
    ceiling = min((size for size in thresholds(sizes) if size > largest), default=math.inf)
    return float(sizes[sizes < ceiling].sum()) if ceiling < math.inf else math.inf


def pair_keys(pairs: NDArray[Any]) -> NDArray[np.int64]:
    """One number for each unordered pair."""
    u, v = pairs.T
    keys: NDArray[np.int64] = np.minimum(u, v).astype(np.int64) << 32 | np.maximum(u, v)
    return keys


def cancel(pairs: NDArray[Any], values: Floats, huge: NDArray[np.intp]) -> bool:
    """Adds up, exactly and in place, the ``huge`` terms of each pair where they cancel.

    Returns whether there was such a pair.
    """
    keys, positive = pair_keys(pairs[huge]), values[huge] > 0
    mixed = np.flatnonzero(np.isin(keys, np.intersect1d(keys[positive], keys[~positive])))
    mixed = mixed[np.argsort(keys[mixed])]
    starts = np.flatnonzero(np.diff(keys[mixed], prepend=-1)).tolist()
    places = huge[mixed]
    terms = values[places].tolist()
    for start, end in zip(starts, [*starts[1:], len(terms)], strict=False):
        rest = terms[start:end]
        if abs(math.fsum(rest)) > 0.999 * sum(map(abs, rest)):  # so that repeated calls end
            continue
        for place in range(start, end):  # the sum of k floats is exact in k floats
            terms[place] = math.fsum(rest)
            rest.append(-terms[place])
    changed = bool((values[places] != terms).any())
    values[places] = terms
    return changed
