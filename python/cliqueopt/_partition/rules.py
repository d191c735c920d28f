"""Which vertices must share a cluster and which must not, and the limits on the clusters.

If the rules are hereditary, then the groups that ``together`` connects, each in a cluster of its
own, satisfy them all. Otherwise only counting has been tried.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._errors import Infeasible, InputError
from .counting import require_room
from .limits import Limits
from .problems import Labels, Pairs, inside

# A longer chain of pairs is shown by its two ends, so that the message stays readable.
_LONGEST_CHAIN = 20


class Rules:
    """Pairs of vertex positions, checked for contradictions."""

    def __init__(
        self,
        vertices: Sequence[Hashable],
        together: Pairs,
        apart: Pairs,
        limits: Limits | None = None,
    ) -> None:
        self.vertices = vertices
        self.together = together
        self.apart = apart
        self.limits = limits
        self.is_hereditary = limits is None or limits.is_hereditary
        """Whether a group may always leave its cluster to be alone."""
        self.groups = _native.linked_groups(len(vertices), together)
        """Numbered in the order of their first vertices."""
        self.outweighed: Pairs = apart[:0]
        """Pairs from different groups that are too negative for any optimal partition."""
        self.allowed: Pairs | None = None
        """If set, the only pairs that may share a cluster, each listed once."""
        if len(apart) and (broken := inside(self.groups, apart)).any():
            u, v = apart[broken.argmax()]
            raise self.contradiction(u, v, "cannot_link or a weight of -inf")
        if limits is not None:
            if clash := limits.clash(self.groups):
                raise self.contradiction(*clash[:2], limits.cause(clash[2]))
            require_room(limits, vertices, self.groups, apart)

    def contradiction(self, u: int, v: int, cause: str) -> Infeasible:
        """The error for two vertices of one group that ``cause`` keeps apart."""
        if u == v:
            return Infeasible(f"cannot_link keeps {self.vertices[u]!r} apart from itself")
        links = [repr(self.vertices[vertex]) for vertex in self._chain(int(u), int(v))]
        if len(links) > _LONGEST_CHAIN:
            half = _LONGEST_CHAIN // 2
            links[half:-half] = [f"({len(links) - 2 * half} more)"]
        return Infeasible(
            f"the constraints contradict each other: {cause} keeps {links[0]} and {links[-1]} "
            f"apart, but must_link or +inf joins them through the chain {' - '.join(links)}"
        )

    def _chain(self, start: int, end: int) -> list[int]:
        """A shortest path of ``together`` pairs."""
        neighbors = defaultdict(list)
        in_group = self.groups[self.together[:, 0]] == self.groups[start]
        for u, v in self.together[in_group].tolist():
            neighbors[u].append(v)
            neighbors[v].append(u)
        towards_end, queue = {end: end}, deque([end])
        while start not in towards_end:
            u = queue.popleft()
            for v in neighbors[u]:
                if v not in towards_end:
                    towards_end[v] = u
                    queue.append(v)
        path = [start]
        while path[-1] != end:
            path.append(towards_end[path[-1]])
        return path

    def barred(self) -> Pairs:
        """The listed pairs that a solver must keep apart."""
        return np.concatenate([self.apart, self.outweighed])

    def are_kept(self, labels: Labels) -> bool:
        """Whether ``labels`` keep every rule."""
        if self.allowed is not None:
            sizes = np.bincount(labels)
            if inside(labels, self.allowed).sum() < sizes @ (sizes - 1) // 2:
                return False
        return not inside(labels, self.outweighed).any() and self.breach(labels) is None

    def breach(self, labels: Labels) -> str | None:
        """Says how ``labels`` break a rule that the user gave, if they do."""
        for pairs, shared, verb, rule in (
            (self.together, False, "splits", "must_link or a weight of +inf"),
            (self.apart, True, "joins", "cannot_link or a weight of -inf"),
        ):
            if (broken := inside(labels, pairs) == shared).any():
                u, v = pairs[broken.argmax()]
                return f"{verb} {self.vertices[u]!r} and {self.vertices[v]!r}, against {rule}"
        found = self.limits and self.limits.breach(labels, self.vertices)
        return ", against ".join(found) if found else None

    def require(self, labels: Labels) -> None:
        """Refuses to evaluate a partition that breaks such a rule."""
        if breach := self.breach(labels):
            raise InputError(f"initial {breach}, so it has no value")

    def stated(self) -> str:
        """The rules, as a message lists them."""
        names = list(self.limits.stated if self.limits else ())
        names += ["must_link"] * bool(len(self.together))
        names += ["cannot_link"] * bool(len(self.apart) and "cannot_link" not in names)
        names += ["missing=-inf"] * (self.allowed is not None)
        return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def strangers(labels: Labels, allowed: Pairs, ranks: Labels) -> NDArray[np.bool_]:
    """The vertices that lack an ``allowed`` pair to a vertex of higher rank in their cluster."""
    n = len(labels)
    keys = labels.astype(np.int64) * n + ranks
    ordered = np.sort(keys)
    higher = np.searchsorted(ordered, keys - ranks + n) - np.searchsorted(ordered, keys, "right")
    u, v = allowed[inside(labels, allowed) & ~inside(ranks, allowed)].T
    lacking: NDArray[np.bool_] = (
        np.bincount(np.where(ranks[u] < ranks[v], u, v), minlength=n) < higher
    )
    return lacking
