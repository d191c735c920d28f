"""A table's columns as the native module compares them: equal cells get equal codes."""

import math
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._input.messages import listed, shown
from .._input.objects import as_mapping, is_frame, is_series
from .names import factorize
from .pair_weights import as_number
from .problems import MISSING, Labels

Codes = NDArray[np.uint32]
Floats = NDArray[np.float64]


def encode(cells: NDArray[Any], numeric: bool) -> tuple[Codes, Floats, Floats]:
    """The cells' codes and, if ``numeric``, their finite numbers with NaN for the other cells.

    Last comes what rounding to those floats took from each whole number, if any is that large.
    """
    numbers = remainders = np.empty(0)
    if cells.dtype.kind in "fiu":
        codes = _number_codes(cells)
        if numeric:
            numbers = cells.astype(np.float64)
    else:
        seen, codes = factorize(cells.tolist())
        if numeric:
            numbers = np.array(list(map(_as_float, seen)), np.float64)[codes]
        if None in seen:
            codes[codes == seen.index(None)] = MISSING
    numbers[np.isinf(numbers)] = math.nan
    if cells.dtype.kind != "f" and (large := np.flatnonzero(np.abs(numbers) >= 2**53)).size:
        remainders = np.zeros(len(numbers))
        pairs = zip(cells[large].tolist(), numbers[large].tolist(), strict=True)
        remainders[large] = [int(cell) - int(number) for cell, number in pairs]
    return codes, numbers, remainders


def _number_codes(cells: NDArray[Any]) -> Codes:
    """They rise with the numbers. Labels, which are whole and close together, need no sorting."""
    is_missing = np.isnan(cells)
    if is_missing.any():
        cells = np.where(is_missing, cells[is_missing.argmin()], cells)
    low, high = (cells.min().item(), cells.max().item()) if len(cells) else (0, 0)
    if high - low < len(cells) and (cells.dtype.kind != "f" or (np.rint(cells) == cells).all()):
        codes: Codes = (cells - low).astype(np.uint32)
    else:
        codes = np.unique(cells, return_inverse=True)[1].astype(np.uint32)
    codes[is_missing] = MISSING
    return codes


def _as_float(cell: object) -> float:
    try:
        return float(cell) if isinstance(cell, Real | Decimal) else math.nan
    except OverflowError:  # like an infinity, it agrees only with its equals
        return math.nan


def patterns(columns: list[Codes], alone: NDArray[np.bool_]) -> tuple[Labels, NDArray[np.intp]]:
    """Each row's class of identical rows, and each class's first row. ``alone`` rows match none."""
    if alone.all():
        return np.arange(len(alone), dtype=np.uint32), np.arange(len(alone))
    keys, count = np.cumsum(alone, dtype=np.int64) * alone, len(alone) + 1
    for codes in columns:
        digits = codes + np.uint32(1)  # a missing cell wraps round to 0
        base = int(digits.max(initial=0)) + 1
        if count * base >= 2**63:
            kinds, keys = np.unique(keys, return_inverse=True)
            count = len(kinds)
        keys, count = keys * base + digits, count * base
    _, firsts, classes = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return np.argsort(order).astype(np.uint32)[classes], firsts[order]


def weigh(columns: Sequence[Hashable], given: Any, unused: Sequence[Hashable]) -> NDArray[Any]:
    """A finite int64 or float64 weight for each column: by default 1, or 0 if ``unused``."""
    if given is None:
        return np.array([name not in unused for name in columns], np.int64)
    is_counted = is_series(given) and list(given.index) == list(range(len(columns)))
    by_name = None if is_counted and set(given.index) != set(columns) else as_mapping(given)
    if by_name is not None:
        for name in (name for name in by_name if name not in columns):
            raise InputError(
                f"column_weights names {shown(name)}, but the columns are {listed(columns)}"
            )
        given = [by_name.get(name, int(name not in unused)) for name in columns]
    if isinstance(given, str | bytes) or is_frame(given) or not isinstance(given, Iterable):
        raise InputError(f"column_weights must be a list or a mapping of numbers, not {given!r}")
    given = list(given)
    if len(given) != len(columns):
        raise InputError(
            f"column_weights has {len(given)} numbers, but {len(columns)} columns are compared"
        )
    weights = []
    for name, weight in zip(columns, given, strict=True):
        weights.append(as_number(f"the weight of column {name!r}", weight))
        if math.isinf(weights[-1]):
            raise InputError(f"the weight of column {name!r} must be finite, not {weight!r}")
    return np.array(weights, None if weights else np.int64)
