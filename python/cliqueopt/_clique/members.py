"""Sets of vertices, between the user's names and a flag for each vertex."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from .._errors import InputError
from .._input import Graph
from .._input.messages import shown
from .._input.objects import as_mapping, is_series
from .._results import Subset
from .methods import Mask, as_mask


def member_fields(graph: Graph, chosen: Mask) -> dict[str, Any]:
    return {"members": [graph.vertices[v] for v in np.flatnonzero(chosen).tolist()]}


def _as_flags(given: Any) -> Mapping[Any, Any] | None:
    """A 0 or 1 for each name. A Series of numbers lists members, as other mappings' keys do."""
    by_name = None if is_series(given) and given.dtype.kind != "b" else as_mapping(given)
    are_flags = by_name and all(np.isscalar(flag) and flag in (0, 1) for flag in by_name.values())
    return by_name if are_flags else None


def initial_members(graph: Graph, initial: Iterable[Hashable] | Subset | None) -> Mask:
    names = graph.vertices
    if initial is None:
        return as_mask([], len(names))
    if isinstance(initial, Subset):
        initial = initial.members
    elif (by_name := _as_flags(initial)) is not None:
        initial = [name for name, flag in by_name.items() if flag]
    if not isinstance(initial, Iterable) or isinstance(initial, str | bytes):
        raise InputError(f"initial must be a list of vertex names, not {shown(initial)}")
    numbers = {name: number for number, name in enumerate(names)}
    members = set()
    for name in initial:
        try:
            members.add(numbers[name])
        except (KeyError, TypeError):
            raise InputError(f"initial names {shown(name)}, which is not a vertex") from None
    return as_mask(list(members), len(names))
