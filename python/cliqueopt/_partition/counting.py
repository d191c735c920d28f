"""Finds the limits that no partition can keep, where counting shows it."""

import numpy as np

from .. import _native
from .._errors import Infeasible
from .._input.messages import listed
from .._scaling import Integers
from .limits import NO_LIMIT, Limits, Vertices, span
from .problems import Labels, Pairs, sum_by


def require_room(limits: Limits, vertices: Vertices, groups: Labels, apart: Pairs) -> None:
    """``groups`` must stay together, and hold no tag twice."""
    count = int(groups.max(initial=0)) + bool(len(groups))
    sizes = sum_by(groups, limits.sizes, count)
    largest = int(limits.slots[:, 1].max())
    if sizes.max(initial=0) > largest:
        members = [vertices[v] for v in np.flatnonzero(groups == sizes.argmax()).tolist()]
        who = f"{listed(members)} must stay together and have"
        who = f"the vertex {listed(members)} has" if len(members) == 1 else who
        typed = limits.spans[int(limits.slots[:, 1].argmax())].split()[-1]
        raise Infeasible(f"{who} the size {limits.shown(sizes.max())}, but max_size is {typed}")
    if limits.count[0] > count:
        tied = f", which must_link joins into {count:,} sets," * (count < len(groups))
        raise Infeasible(f"{len(groups):,} vertices{tied} cannot form {_wanted(limits)}")
    most, reason = _most_clusters(limits, sizes)
    if len(limits.tags) and (holders := np.bincount(limits.tags[:, 1])).max() > most:
        cause = limits.cause(int(holders.argmax()))
        raise Infeasible(f"{cause} keeps {holders.max():,} vertices apart, but {reason}")
    if (bulky := int((sizes > largest // 2).sum())) > most:
        raise Infeasible(
            f"{bulky:,} vertices or must_link sets are each larger than half of max_size, so no "
            f"two share a cluster, but {reason}"
        )
    if most <= 2 and len(apart):
        # Links each group to the mirror images of its foes. An odd cycle reaches its own.
        foes = groups[np.concatenate([apart, apart[:, ::-1]])] + np.array([0, count * (most - 1)])
        sides = _native.linked_groups(2 * count, foes.astype(np.uint32, order="C"))
        u, v = apart[0].tolist()
        if most < 2:
            raise Infeasible(f"{vertices[u]!r} and {vertices[v]!r} must stay apart, but {reason}")
        if (odd := (sides[:count] == sides[count:])[groups]).any():
            raise Infeasible(
                f"the pairs that must stay apart link {vertices[int(odd.argmax())]!r} to a cycle "
                f"of odd length, which needs 3 clusters, but {reason}"
            )


def _most_clusters(limits: Limits, sizes: Integers) -> tuple[int, str]:
    """The most that the sizes and the count allow, and why. Raises if they allow no number."""
    total, step = int(sizes.sum()), int(np.gcd.reduce(sizes, initial=0)) or 1
    slots = [(-(-low // step) * step, high // step * step) for low, high in limits.slots.tolist()]
    (fewest, most), (low, high) = limits.count, slots[0]
    reason = f"there can be at most {most:,} cluster{'s' * (most != 1)}"
    if limits.ordered:
        fits = sum(low for low, _ in slots) <= total <= sum(high for _, high in slots)
    else:
        if low > 0 and total // low < most:
            most = total // low
            reason = f"min_size leaves room for at most {most:,} cluster{'s' * (most != 1)}"
        fits = max(fewest, -(-total // max(high, 1)), bool(len(sizes))) <= most
    if len(sizes) and not (fits and all(low <= high for low, high in slots)):
        n = len(limits.sizes)
        sized = f" of total size {limits.shown(total)}" * (not limits.is_counted)
        tied = ", with their must_link sets," * (len(sizes) < n)
        raise Infeasible(f"{n:,} vertices{sized}{tied} cannot form {_wanted(limits)}")
    return most, reason


def _wanted(limits: Limits) -> str:
    """Such as "at most 3 groups of 4 to 6"."""
    least, most = limits.count
    count = span(least, None if most >= NO_LIMIT else most).removeprefix("exactly ")
    sizes = [size or "any size" for size in limits.spans[:9]]
    sizes[8:] = ["..."] * len(sizes[8:])
    sizes = sizes[:1] if len(set(limits.spans)) == 1 else sizes
    groups = f"{count} group{'s' * (most != 1)}".lstrip()
    return groups + f" of {', '.join(sizes)}" * any(limits.spans)
