"""Limits on the clusters: how many, how large, and which vertices exclude each other."""

import heapq
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._results import format_number
from .._scaling import Integers
from .problems import Labels, Pairs, pairs_within, sum_by

NO_LIMIT = 2**62
"""The open end of a size or a count."""

Vertices = Sequence[Hashable]


def span(low: Any, high: Any) -> str:
    """Such as "4 to 6" or "at most 3"; empty if both ends are open."""

    def show(end: Any) -> str:
        return f"{int(end):,}" if end == int(end) else format_number(float(end))

    if high is None or high == math.inf:
        return f"at least {show(low)}" if low else ""
    if low == high:
        return f"exactly {show(low)}"
    return f"{show(low)} to {show(high)}" if low else f"at most {show(high)}"


@dataclass(frozen=True)
class Limits:
    """All sizes are whole multiples of ``unit``."""

    sizes: Integers
    unit: Fraction
    slots: Integers
    """A least and a most size in each row: for every cluster, or if ``ordered`` for one."""
    ordered: bool
    count: tuple[int, int]
    tags: Pairs
    """A vertex and a tag, which no cluster holds twice."""
    labels: Sequence[Any]
    """Those of ``one_per``, which are the first tags. The others are ``cannot_link`` groups."""
    stated: tuple[str, ...]
    """The keywords, as a message quotes them."""
    spans: tuple[str, ...] = ()
    """Each row of ``slots`` in the user's own numbers, which ``unit`` need not divide."""

    @cached_property
    def is_hereditary(self) -> bool:
        """Whether splitting a cluster never breaks them."""
        (least, most), n = self.count, len(self.sizes)
        is_loose = self.slots[:, 0].max() <= self.sizes.min(initial=NO_LIMIT)
        return bool(is_loose and not self.ordered and least <= min(n, 1) and most >= n)

    @cached_property
    def only_tags(self) -> bool:
        return self.is_hereditary and bool(self.slots[0, 1] >= self.sizes.sum())

    @property
    def is_counted(self) -> bool:
        """Whether a cluster's size is its number of members."""
        return self.unit == 1 and bool((self.sizes == 1).all())

    def native(self) -> tuple[Integers, list[tuple[list[int], list[int]]], Pairs]:
        """As ``_native.Model`` takes them."""
        kinds = [(self.slots[0].tolist(), list(self.count))]
        if self.ordered:
            slots, counts = np.unique(self.slots, axis=0, return_counts=True)
            kinds = [(s, [c, c]) for s, c in zip(slots.tolist(), counts.tolist(), strict=True)]
        return self.sizes, kinds, self.tags

    def merged(self, classes: Labels) -> Self:
        """On classes of vertices, in which each tagged vertex is alone."""
        tags = np.column_stack([classes[self.tags[:, 0]], self.tags[:, 1]]).astype(np.uint32)
        sizes = sum_by(classes, self.sizes, int(classes.max(initial=0)) + bool(len(classes)))
        return replace(self, sizes=sizes, tags=tags)

    def conflicts(self, most: int) -> Pairs | None:
        """The pairs that share a tag, unless they are more than ``most``."""
        entries = pairs_within(self.tags[:, 1], most)
        return None if entries is None else self.tags[:, 0][entries]

    def shown(self, size: int) -> str:
        """A size in the user's units."""
        number = int(size) * self.unit
        return f"{int(number):,}" if number.denominator == 1 else format_number(float(number))

    def cause(self, tag: int) -> str:
        """The rule behind a tag."""
        return f"one_per ({self.labels[tag]!r})" if tag < len(self.labels) else "cannot_link"

    def clash(self, labels: Labels) -> tuple[int, int, int] | None:
        """Two vertices of one cluster, and the tag that they share."""
        keys = labels[self.tags[:, 0]].astype(np.int64) << 32 | self.tags[:, 1]
        ordered = np.sort(keys)
        if not (repeats := ordered[1:] == ordered[:-1]).any():
            return None
        (u, tag), (v, _) = self.tags[keys == ordered[repeats.argmax()]][:2].tolist()
        return u, v, tag

    def loads(self, labels: Labels) -> tuple[Integers, Integers]:
        """The labels in use, and the size of each one's cluster."""
        used = np.flatnonzero(np.bincount(labels))
        return used, sum_by(labels, self.sizes, int(labels.max(initial=0)) + 1)[used]

    def places(self, loads: Integers) -> Integers | None:
        """A slot for each cluster, if there are such. Of equal slots the first gets the largest."""
        least, most = self.slots.T.tolist()
        waiting = sorted(range(len(least)), key=least.__getitem__, reverse=True)
        places, ready = np.zeros(len(loads), np.int64), list[tuple[int, int]]()
        for cluster in np.argsort(-loads, kind="stable")[::-1].tolist():
            while waiting and least[waiting[-1]] <= loads[cluster]:
                slot = waiting.pop()
                heapq.heappush(ready, (most[slot], -slot))
            if not ready or ready[0][0] < loads[cluster]:
                return None
            places[cluster] = -heapq.heappop(ready)[1]
        return places

    def in_order(self, labels: Labels) -> Labels:
        """Numbers the clusters by their slots."""
        used, loads = self.loads(labels)
        places = self.places(loads)
        assert places is not None
        return places[np.searchsorted(used, labels)].astype(np.uint32)

    def breach(self, labels: Labels, vertices: Vertices) -> tuple[str, str] | None:
        """What ``labels`` do that breaks a limit, and its keyword."""
        if clash := self.clash(labels):
            return f"joins {vertices[clash[0]]!r} and {vertices[clash[1]]!r}", self.cause(clash[2])
        used, loads = self.loads(labels)
        if not self.count[0] <= len(used) <= self.count[1]:
            rule = "the list of sizes" if self.ordered else "n_clusters"
            return f"has {len(used):,} cluster{'s' * (len(used) != 1)}", rule
        small, large = loads < self.slots[:, 0].min(), loads > self.slots[:, 1].max()
        for wrong, rule in ((small, "min_size"), (large, "max_size")):
            if wrong.any():
                member = vertices[int((labels == used[wrong.argmax()]).argmax())]
                size = self.shown(loads[wrong.argmax()])
                return f"puts {member!r} in a cluster of size {size}", rule
        if self.ordered and self.places(loads) is None:
            return f"has clusters of the sizes {', '.join(map(self.shown, loads))}", "their limits"
        return None
