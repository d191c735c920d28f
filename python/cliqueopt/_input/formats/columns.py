"""What the columns of an edge list mean. Text and DataFrames are judged here alike."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError
from ..file import File
from ..graph import Network
from ..messages import listed, shown, warn
from ..names import find_column, find_ends, heading
from .sheets import is_number

# Headings that mean the weight of an edge, the likeliest first.
WEIGHT_HEADINGS = (
    *("weight", "weights", "edgeweight", "w", "wt", "value", "score"),
    *("similarity", "correlation", "strength", "count"),
)
_SCORE = re.compile("weight|score|probab|similarity|distance")
_FRACTION = re.compile(r"-?[0-9]*[.,][0-9]*[1-9]0*(e[-+]?[0-9]+)?")
_SIDES = [("l", "r"), ("left", "right"), ("1", "2"), ("a", "b"), ("x", "y")]
_IS_ARC = {"directed": True, "undirected": False, "mutual": False}


class Columns(NamedTuple):
    ends: tuple[int, int]
    weight: int | None
    direction: int | None
    """Gephi's ``Type``."""


def choose_columns(
    header: Sequence[Any], sample: list[list[str]], file: File, weight: str | None
) -> Columns:
    """``sample`` has the first cells of each column, as text."""
    headings = [heading(name) for name in header]
    named = [k for k, name in enumerate(header) if name != ""]
    ends = find_ends(header)
    if file.source is not None:
        ends = find_column(header, file.source), find_column(header, file.target)
        if ends[0] == ends[1]:
            raise InputError(f"source and target are both the column {shown(header[ends[0]])}")
    others = [k for k in named if k not in (ends or ())]
    column = None
    if weight not in (None, "weight"):
        column = find_column(header, weight)
    elif len(named) > 2:
        known = [name for name in WEIGHT_HEADINGS if name in [headings[k] for k in others]]
        column = find_column(header, known[0]) if known else None
    if ends is None:
        others = [k for k in others if k != column and headings[k] != "id"]
        ends = _first_two(header, sample, others)
    others = [k for k in others if k not in ends]
    if column is None and weight is not None:
        counts = [k for k in others if headings[k] not in ("id", "index", "key", "unnamed0")]
        column = _only_one(header, [k for k in counts if any(map(is_number, sample[k]))], file)
    kinds = [
        k for k in others if headings[k] == "type" and _IS_ARC.keys() & map(heading, sample[k])
    ]
    return Columns(ends, None if weight is None else column, kinds[0] if kinds else None)


def names_edges(header: Sequence[Any]) -> bool:
    """Whether the header shows a list of pairs, whatever its shape."""
    return bool(find_ends(header) or _find_twins(header))


def is_measured(cells: Sequence[str]) -> bool:
    """Whether the cells are numbers with fractions, which hardly name vertices."""
    return all(map(is_number, filter(None, cells))) and any(map(_FRACTION.fullmatch, cells))


def with_directions(network: Network, kinds: Sequence[Any], rows: NDArray[np.int64]) -> Network:
    """The network whose edge ``k`` has the type ``kinds[rows[k]]``."""
    if not all(heading(kind) in _IS_ARC for kind in kinds):
        raise InputError(f"an edge's type must be Directed or Undirected, not {listed(kinds)}")
    is_arc = np.array([_IS_ARC[heading(kind)] for kind in kinds])
    if is_arc.all() or not is_arc.any():
        return replace(network, directed=bool(is_arc.any()))
    if len(rows) != len(network.edges):
        raise InputError("edges of both types stand among comments; delete the comments")
    return replace(network, directed=True, two_way=~is_arc[rows])


def _find_twins(header: Sequence[Any], *, is_any: bool = False) -> tuple[int, int] | None:
    """Two columns such as ``unique_id_l`` and ``unique_id_r``, unlike ``cortex_l`` in a matrix."""
    headings = [heading(name) for name in header]
    has_scores = any(map(_SCORE.search, headings))
    for left, right in _SIDES:
        for position, name in enumerate(headings):
            for stem, twin in (
                (name.removesuffix(left), name.removesuffix(left) + right),
                (name.removeprefix(left), right + name.removeprefix(left)),
            ):
                is_key = is_any or stem.endswith("id") or (has_scores and right[0] == "r")
                if stem != name and is_key and not _SCORE.search(stem) and twin in headings:
                    return position, headings.index(twin)
    return None


def _first_two(
    header: Sequence[Any], sample: list[list[str]], others: list[int]
) -> tuple[int, int]:
    """The ends where no heading names them, unless other columns are likelier."""
    if len(others) < 2:
        raise InputError(f"an edge needs two columns for its ends, but there are {listed(header)}")
    ends, twins = (others[0], others[1]), _find_twins(header)
    are_scores = any(_SCORE.search(heading(header[k])) or is_measured(sample[k]) for k in ends)
    is_pair = twins is None or _find_twins([header[k] for k in ends], is_any=True) is not None
    if len(others) > 2 and (are_scores or not is_pair):
        source, target = (header[k] for k in twins or others[-2:])
        raise InputError(
            f"the ends of the edges could be any two of the columns {listed(header)}; name them, "
            f"such as --source {source} --target {target} (in Python, read_graph(..., "
            f"source={shown(source)}, target={shown(target)}))"
        )
    return ends


def _only_one(header: Sequence[Any], numeric: list[int], file: File) -> int | None:
    if not numeric:
        return None
    names = [header[column] for column in numeric]
    choice = (
        f"name the column with --weight (in Python, weight={shown(str(names[0]))}), or read no "
        "weights with --simple (in Python, weight=None)"
    )
    if len(numeric) > 1:
        raise InputError(f"the weights could be in any of the columns {listed(names)}; {choice}")
    warn(f"{file.name}: the column {shown(names[0])} is taken as the weights; {choice}")
    return numeric[0]
