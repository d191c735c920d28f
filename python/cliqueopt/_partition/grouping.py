"""Reads the keywords that say how vertices may be grouped."""

import math
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import Infeasible, InputError
from .._input.graph import in_order, vertex_place
from .._input.messages import listed, shown, warn
from .._input.numeric import as_numbers, refuse_any
from .._input.objects import as_mapping, is_frame, is_series
from .._run import Run
from .._scaling import Integers, to_integers
from .limits import NO_LIMIT, Limits, span
from .names import NameGroups, Names, factorize
from .problems import Pairs

Count = int | tuple[int | None, int | None] | None
Size = float | Iterable[float | None] | None

LIMITED_METHODS = ("auto", "heuristic", "lagrangian", "columns")
# The other methods, and a list of solutions, take tags as pairs: at most this many.
_MOST_PAIRS = 5_000_000
# Sizes that are no short decimals are rounded to this many bits of their total. A limit then gives
# way by this many units, and by this share of itself: more than adding up floats can err.
_SIZE_BITS, _SLACK_UNITS, _SLACK_SHARE = 52, 16, Fraction(1, 2**46)
_DECIMAL_DIGITS = 15


class Links(NamedTuple):
    """The rules, on the positions of the vertices."""

    together: Pairs
    apart: Pairs
    limits: Limits | None = None


class Grouping(NamedTuple):
    """The keywords as the user gave them."""

    must_link: NameGroups | None = ()
    cannot_link: NameGroups | None = ()
    n_clusters: Count = None
    min_size: Size = None
    max_size: Size = None
    vertex_size: Any = None
    one_per: Any = None

    def read(self, names: Names, attributes: Mapping[Any, Any], run: Run | None = None) -> Links:
        """Checks them, and that the method of ``run`` can keep them."""
        members, lengths = names.groups("must_link", self.must_link)
        is_first = np.zeros(len(members) + 1, bool)
        is_first[np.cumsum(lengths)] = True
        together = np.column_stack([members[:-1], members[1:]])[~is_first[1:-1]]
        members, lengths = names.groups("cannot_link", self.cannot_link)
        apart = members[np.repeat(lengths == 2, lengths)].reshape(-1, 2)
        labels, sources = _labels(self.one_per, names, attributes)
        groups = np.repeat(len(labels) + np.arange(len(lengths)), lengths)
        sets = np.column_stack([members, groups])[np.repeat(lengths > 2, lengths)]
        tags = np.concatenate([sources, sets]).astype(np.uint32, order="C")
        limits = self._limits(names, attributes, labels, tags)
        if limits is None or run is None or (run.method in LIMITED_METHODS and run.solutions == 1):
            return Links(together, apart, limits)
        who = f"method {run.method!r}" if run.solutions == 1 else f"solutions={run.solutions}"
        remedy = "use 'auto' or 'heuristic'" if run.solutions == 1 else "ask for one solution"
        if not limits.only_tags:
            raise InputError(f"{who} cannot keep {' and '.join(self._sized())}; {remedy}")
        if (pairs := limits.conflicts(_MOST_PAIRS)) is None:
            raise InputError(
                f"{who} needs every pair that one_per and cannot_link keep apart, and those are "
                f"more than {_MOST_PAIRS:,}; {remedy}"
            )
        return Links(together, np.concatenate([apart, pairs]))

    def _sized(self) -> list[str]:
        given = {name: getattr(self, name) for name in ("n_clusters", "min_size", "max_size")}
        return [f"{name}={shown(value)}" for name, value in given.items() if value is not None]

    def _limits(
        self, names: Names, attributes: Mapping[Any, Any], labels: list[Any], tags: Pairs
    ) -> Limits | None:
        if self.vertex_size is not None and self.min_size is None and self.max_size is None:
            warn("vertex_size has no effect without min_size or max_size")
        if not self._sized() and not len(tags):
            return None
        sizes, unit, exact = _sizes(self.vertex_size, names, attributes)
        least, most = _ends("min_size", self.min_size), _ends("max_size", self.max_size)
        counts = {len(ends) for ends in (least, most) if isinstance(ends, list)}
        if len(counts) > 1:
            raise InputError(
                f"min_size and max_size list different numbers of clusters: {len(least):,} and "
                f"{len(most):,}"
            )
        count, rows = _count(self.n_clusters), max(counts, default=1)
        if counts and not count[0] <= rows <= count[1]:
            raise Infeasible(
                f"the sizes are listed for {rows:,} clusters, but n_clusters is "
                f"{shown(self.n_clusters)}"
            )
        slots, spans = [], []
        lows, highs = (ends if isinstance(ends, list) else [ends] * rows for ends in (least, most))
        for row, (low, high) in enumerate(zip(lows, highs, strict=True)):
            if low is not None and high is not None and low > high:
                which = f" for cluster {row}" * bool(counts)
                raise Infeasible(f"min_size is {low}, but max_size is only {high}{which}")
            slots.append([_in_units(low, -1, unit, exact), _in_units(high, 1, unit, exact)])
            spans.append(span(low, high))
        count, stated = (rows, rows) if counts else count, self._sized()
        stated += ["one_per"] * bool(labels)
        stated += ["cannot_link"] * bool((tags[:, 1] >= len(labels)).any())
        limits = Limits(
            sizes,
            unit,
            np.array(slots, np.int64),
            bool(counts),
            count,
            tags,
            labels,
            tuple(stated),
            tuple(spans),
        )
        return None if limits.only_tags and not len(tags) else limits


def _count(given: Any) -> tuple[int, int]:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    ends = list(given) if isinstance(given, tuple | list) else [given, given]
    ends[1:] = [None if isinstance(end, float) and end == math.inf else end for end in ends[1:]]

    def is_count(end: Any, lowest: int) -> bool:
        is_whole = isinstance(end, Integral) or (isinstance(end, float) and end.is_integer())
        return end is None or (is_whole and type(end) is not bool and int(end) >= lowest)

    if len(ends) != 2 or not (is_count(ends[0], 0) and is_count(ends[1], 1)):
        raise InputError(
            "n_clusters must be a whole number from 1, or (least, most) with None for an open "
            f"end, not {shown(given)}"
        )
    least, most = int(ends[0] or 0), NO_LIMIT if ends[1] is None else int(ends[1])
    if least > most:
        raise InputError(f"n_clusters is {shown(given)}, but its least must not exceed its most")
    return min(least, NO_LIMIT), min(most, NO_LIMIT)


def _ends(keyword: str, given: Any) -> Any:
    """A limit or ``None``, or a list of those."""
    given = _as_typed(given)
    given = given.tolist() if isinstance(given, np.ndarray | np.generic) else given
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping | Set)
    ends = list(given) if is_list else [given]
    for end in ends or [given]:
        is_number = isinstance(end, Real | Decimal) and not isinstance(end, bool)
        if end is not None and not (is_number and end == end and end >= 0):
            raise InputError(
                f"{keyword} must be a number that is 0 or more, or a list with one for each "
                f"cluster, but {'holds' if is_list and ends else 'is'} {shown(end)}"
            )
        if end == math.inf and keyword == "min_size":
            raise InputError("min_size must be finite")
    return ends if is_list else given


def _as_typed(given: Any) -> Any:
    """Narrow floats as the decimals that they print as, so that 0.1 is no 0.10000000149."""
    if str(getattr(given, "dtype", "")).lower() not in ("float16", "float32"):
        return given
    if np.ma.is_masked(given):
        return given
    kinds, places = np.unique(np.asarray(given), return_inverse=True)
    wide = np.array([float(str(kind)) for kind in kinds])[places].reshape(np.shape(given))
    return type(given)(wide, index=given.index) if is_series(given) else wide


def _in_units(limit: Any, side: int, unit: Fraction, exact: bool) -> int:
    """``side`` is -1 for a least size, and 1 for a most."""
    if limit is None or limit == math.inf:
        return max(side * NO_LIMIT, 0)
    if isinstance(limit, Rational):
        units = Fraction(int(limit.numerator), int(limit.denominator)) / unit
    else:
        decimal = Decimal(repr(float(limit)))
        units = Fraction(decimal) / unit
        if len(decimal.normalize().as_tuple().digits) > _DECIMAL_DIGITS or not exact:
            units *= 1 + side * _SLACK_SHARE
    units += side * _SLACK_UNITS * (not exact)
    return min(max(math.floor(units) if side > 0 else math.ceil(units), 0), NO_LIMIT)


def _sizes(
    given: Any, names: Names, attributes: Mapping[Any, Any]
) -> tuple[Integers, Fraction, bool]:
    """Whole multiples of a unit, and whether they are exact."""
    if given is None:
        return np.ones(len(names.vertices), np.int64), Fraction(1), True
    place = vertex_place(names.vertices, "vertex_size")
    sizes = as_numbers(_for_each("vertex_size", _as_typed(given), names, attributes, 1), place)
    if sizes.ndim != 1:
        raise InputError("vertex_size must be one number for each vertex")
    refuse_any((sizes < 0) | np.isinf(sizes), sizes, place, "must be finite and not negative")
    with np.errstate(over="ignore"):
        total = float(sizes.sum(dtype=np.float64))
    if total == math.inf:
        raise InputError("the vertex sizes add up to more than a float can hold; divide them")
    if total < NO_LIMIT / 4:
        (whole,), scale = to_integers([sizes], snap=False)
        if scale.exact and whole.sum() < 2**_SIZE_BITS:
            return np.ascontiguousarray(whole), scale.unit, True
    exponent = math.frexp(total)[1] - _SIZE_BITS
    with np.errstate(under="ignore"):
        whole = np.rint(np.ldexp(sizes.astype(np.float64), -exponent)).astype(np.int64)
    return whole, Fraction(2) ** exponent, False


def _labels(given: Any, names: Names, attributes: Mapping[Any, Any]) -> tuple[list[Any], Integers]:
    """The labels of ``one_per``, and each vertex that has one with its number."""
    if given is None:
        return [], np.zeros((0, 2), np.int64)
    values = _for_each("one_per", given, names, attributes, None)
    numbers: NDArray[Any]
    if isinstance(values, np.ndarray) and values.dtype != object and values.ndim == 1:
        kinds, numbers = np.unique(values, return_inverse=True)
        labels = kinds.tolist()
    else:
        try:
            labels, numbers = factorize(list(values))
        except TypeError as error:
            raise InputError(f"one_per must be one label for each vertex: {error}") from None
    tagged = np.flatnonzero(~np.array(list(map(_is_missing, labels)), bool)[numbers])
    return labels, np.column_stack([tagged, numbers[tagged]])


def _is_missing(label: Any) -> bool:
    """``None``, empty text, or what does not plainly equal itself: NaN, NaT and NA."""
    same = label == label
    return label is None or not (isinstance(same, bool | np.bool_) and same) or label == ""


def _for_each(
    keyword: str, given: Any, names: Names, attributes: Mapping[Any, Any], default: Any
) -> Any:
    """The value of each vertex. One that a mapping leaves out has the ``default``."""
    vertices = names.vertices
    if isinstance(given, str):
        if given not in attributes:
            raise InputError(
                f"{keyword} names {shown(given)}, but the vertices' attributes or columns are "
                f"{listed(list(attributes)) or 'none'}"
            )
        return attributes[given]
    if (ordered := in_order(given, vertices)) is not given:
        mapping = as_mapping(given) or {}
        names.positions(keyword, list(mapping))
        return [mapping.get(vertex, default) for vertex in vertices]
    if isinstance(given, np.ma.MaskedArray):
        ordered = given.tolist()
    elif hasattr(given, "to_list") or hasattr(given, "to_pylist"):
        ordered = given.to_list() if hasattr(given, "to_list") else given.to_pylist()
    if isinstance(ordered, bytes | Set) or is_frame(ordered) or not np.iterable(ordered):
        raise InputError(
            f"{keyword} must be a value for each vertex, a mapping from their names, or the name "
            f"of an attribute or column, not {shown(given)}"
        )
    values = ordered if isinstance(ordered, np.ndarray) else list(ordered)
    if len(values) != len(vertices):
        raise InputError(
            f"{keyword} has {len(values):,} values, but there are {len(vertices):,} vertices"
        )
    return values
