"""Reads the keywords that name vertices: ``must_link``, ``cannot_link`` and ``initial``."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._input.messages import listed, shown
from .._input.objects import as_mapping, is_series
from .._results import Partition
from .problems import Labels

NameGroups = Iterable[Iterable[Hashable]]
Initial = Partition | Mapping[Any, Hashable] | Iterable[Hashable] | Iterable[Iterable[Hashable]]


class Names:
    """Finds vertices by name."""

    def __init__(self, vertices: Sequence[Hashable]) -> None:
        self.vertices = vertices

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return dict(zip(self.vertices, range(len(self.vertices)), strict=True))

    def groups(self, keyword: str, given: NameGroups | None) -> tuple[Labels, NDArray[np.intp]]:
        """The positions of the groups' members, one group after another, and their lengths."""
        items = [] if given is None else _as_list(keyword, given, "pairs or groups of vertices")
        if not all(map(_is_collection, set(map(type, items)))):
            bad = next(item for item in items if not _is_collection(type(item)))
            raise InputError(
                f"{keyword} takes a list of pairs or groups such as [(a, b)], but it holds "
                f"{shown(bad)}"
            )
        lengths = np.fromiter(map(len, items), np.intp, len(items))
        return self.positions(keyword, list(chain.from_iterable(items))), lengths

    def labels(self, initial: Any) -> Labels | None:
        """The labels of ``initial``. Vertices that it leaves out start alone."""
        if initial is None:
            return None
        if isinstance(initial, Partition):
            if initial.vertices == self.vertices or list(initial.vertices) == list(self.vertices):
                return initial.labels.astype(np.uint32)
            return self._place(list(initial.vertices), initial.labels)
        if (by_name := self._by_name(initial)) is not None:
            return self._place(list(by_name), _number(list(by_name.values())))
        initial = getattr(initial, "membership", initial)  # igraph's clusterings
        if not (isinstance(initial, np.ndarray) and initial.ndim == 1 and initial.dtype != object):
            initial = _as_list("initial", initial, "labels or clusters")
            if all(map(_is_collection, set(map(type, initial)))):
                labels = np.repeat(np.arange(len(initial)), list(map(len, initial)))
                return self._place(list(chain.from_iterable(initial)), labels)
        if len(initial) != len(self.vertices):
            raise InputError(
                f"initial has {len(initial)} labels, but there are {len(self.vertices)} vertices"
            )
        return _number(initial)

    def _by_name(self, given: Any) -> Mapping[Any, Any] | None:
        """A mapping of any class; but a Series only if its index names vertices."""
        if is_series(given) and not (
            given.index.is_unique and self._index.keys() >= {*given.index}
        ):
            return None
        return as_mapping(given)

    def _place(self, names: list[Any], labels: NDArray[Any]) -> Labels:
        positions = self.positions("initial", names)
        n = len(self.vertices)
        repeated = np.flatnonzero(np.bincount(positions, minlength=n) > 1)
        if len(repeated):
            raise InputError(f"initial lists the vertex {self.vertices[repeated[0]]!r} twice")
        placed = -1 - np.arange(n)
        placed[positions] = labels
        return _number(placed)

    def positions(self, keyword: str, names: list[Any]) -> NDArray[np.uint32]:
        if not names:
            return np.zeros(0, np.uint32)
        n = len(self.vertices)
        counted = self.vertices == range(n) and set(map(type, names)) == {int}
        if counted and min(names) >= 0 and max(names) < n:
            return np.array(names, np.uint32)
        try:
            return np.fromiter(map(self._index.__getitem__, names), np.uint32, len(names))
        except KeyError as error:
            raise InputError(
                f"{keyword} names {shown(error.args[0])}, which is not a vertex; "
                f"the vertices are {listed(self.vertices) or 'none'}"
            ) from None
        except TypeError as error:
            raise InputError(f"{keyword} holds something that names no vertex: {error}") from None


def _is_collection(kind: type) -> bool:
    return issubclass(kind, Collection) and not issubclass(kind, str | bytes)


def _as_list(keyword: str, given: Any, expected: str) -> list[Any]:
    if hasattr(given, "to_numpy"):  # iterating over a DataFrame would give its columns
        given = given.to_numpy()
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"{keyword} must be {expected}, not {shown(given)}")
    return list(given)


def _number(labels: list[Any] | NDArray[Any]) -> Labels:
    """Numbers labels of any kind from 0."""
    numbers: NDArray[Any]
    if isinstance(labels, np.ndarray):
        kinds, numbers = np.unique(labels, return_inverse=True)
        has_nan = (kinds != kinds).any()
    else:
        try:
            seen, numbers = factorize(labels)
        except TypeError as error:
            raise InputError(f"initial must be labels or clusters, not a mix: {error}") from None
        has_nan = any(isinstance(label, float) and label != label for label in seen)
    if has_nan:
        raise InputError("initial has a label that is NaN")
    return numbers.astype(np.uint32)


def factorize(items: list[Any]) -> tuple[list[Any], NDArray[np.uint32]]:
    """The distinct items in order of appearance, and each item's position among them."""
    seen = list(dict.fromkeys(items))
    index = dict(zip(seen, range(len(seen)), strict=True))
    return seen, np.fromiter(map(index.__getitem__, items), np.uint32, len(items))
