"""What the columns of an edge list mean. Text and DataFrames are judged here alike."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError
from ..file import File
from ..graph import Network
from ..messages import listed, option, shown, warn
from ..names import find_column, find_ends, heading
from .sheets import is_number, is_word

# Headings that mean the weight of an edge, the likeliest first.
WEIGHT_HEADINGS = (
    *("weight", "weights", "edgeweight", "w", "wt", "value", "score"),
    *("similarity", "correlation", "strength", "count"),
)
LETTER_HEADINGS = (["u", "v"], ["i", "j"])
# Up to this many columns, a table is an edge list unless it is square.
EDGE_WIDTH = 3
_CHOICE = f"{option('format', 'matrix')} or --format edgelist"
_ROW_NUMBERS = ("id", "index", "unnamed0")
_ID = re.compile("(?<![a-z])id(?![a-z])|I[dD](?![a-z])")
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
    kinds = [k for k in others if headings[k] == "type"]
    kinds = [k for k in kinds if not any(sample[k]) or _IS_ARC.keys() & map(heading, sample[k])]
    column = None
    if weight not in (None, "weight"):
        column = find_column(header, weight)
    elif len(named) > 2:
        known = [name for name in WEIGHT_HEADINGS if name in [headings[k] for k in others]]
        column = find_column(header, known[0]) if known else None
    if ends is None:
        others = [
            k for k in others if k not in (column, *kinds) and headings[k] not in _ROW_NUMBERS
        ]
        ends = _first_two(header, sample, others, file)
    others = [k for k in others if k not in ends]
    if column is None and weight is not None:
        counts = [k for k in others if headings[k] not in (*_ROW_NUMBERS, "key")]
        column = _only_one(header, [k for k in counts if any(map(is_number, sample[k]))], file)
    return Columns(ends, None if weight is None else column, kinds[0] if kinds else None)


def names_edges(header: Sequence[Any], rows: list[list[str]]) -> bool:
    """Whether the header, or a second column of words, shows a list of pairs in any shape."""
    headings, width = [heading(name) for name in header], len(header)
    if find_ends(header) or (width > 1 and 2 * sum(is_word(row[1]) for row in rows) > len(rows)):
        return True
    size = min(len(rows), width)
    if len(rows) <= width and size > 1 and looks_like_matrix([row[:size] for row in rows]):
        return False
    if _find_twins(header) or ("weight" in headings and len(rows) != width):
        return True
    is_hinted = headings[:2] in LETTER_HEADINGS or (width == 3 and headings[2] in WEIGHT_HEADINGS)
    return is_hinted and width <= 3 and all(cell.isdigit() for row in rows for cell in row[:2])


def looks_like_matrix(cells: list[list[str]]) -> bool:
    """Whether the diagonal is zero, or the square is symmetric or a triangle."""
    square = np.array(cells)
    is_zero, diagonal = np.isin(square, ["0", "0.0", ""]), square.diagonal()
    if is_zero.diagonal().all():
        return True
    if len(square) == 2:
        return bool(diagonal[0] == diagonal[1] and square[0, 1] == square[1, 0])
    below = np.tri(len(square), k=-1, dtype=np.bool_)
    return bool((square == square.T).all() or is_zero[below].all() or is_zero[below.T].all())


def is_small_matrix(cells: list[list[str]], file: File, is_qubo: bool) -> bool:
    """Tells a square of numbers from as many edges, or refuses it."""
    size = len(cells)
    if size == 1 or not all(re.fullmatch(r"[0-9]+", cell) for row in cells for cell in row[:2]):
        return True
    pairs = {frozenset(row[:2]) for row in cells}
    as_edges = len(pairs) == size and all(len(pair) == 2 for pair in pairs)
    as_matrix = is_qubo or looks_like_matrix(cells)
    if as_edges == as_matrix:
        raise matrix_or_edges(size)
    if as_edges and size == EDGE_WIDTH:
        warn(f"{file.name}: these {size} rows are read as edges; to choose, use {_CHOICE}")
    return as_matrix


def matrix_or_edges(size: int) -> InputError:
    return InputError(
        f"these rows of {size} numbers could be a matrix or a list of edges; say which with "
        + _CHOICE
    )


def is_measured(cells: Sequence[str]) -> bool:
    """Whether the cells are numbers with fractions, which hardly name vertices."""
    return all(map(is_number, filter(None, cells))) and any(map(_FRACTION.fullmatch, cells))


def with_directions(network: Network, kinds: Sequence[Any], rows: NDArray[np.int64]) -> Network:
    """The network whose edge ``k`` has the type ``kinds[rows[k]]``."""
    if "directed" not in map(heading, kinds):
        return replace(network, directed=False)
    if not all(heading(kind) in _IS_ARC for kind in kinds):
        raise InputError(f"an edge's type must be Directed or Undirected, not {listed(kinds)}")
    is_arc = np.array([_IS_ARC[heading(kind)] for kind in kinds])
    if is_arc.all():
        return replace(network, directed=True)
    if len(rows) != len(network.edges):
        raise InputError("edges of both types stand among comments; delete the comments")
    return replace(network, directed=True, two_way=~is_arc[rows])


def _find_twins(header: Sequence[Any], *, is_any: bool = False) -> tuple[int, int] | None:
    """Two columns such as ``unique_id_l`` and ``unique_id_r``, unlike ``arm_l`` in a matrix."""
    position = {heading(name): index for index, name in enumerate(header)}
    has_scores = any(map(_SCORE.search, position))
    for (left, right), (name, index) in product(_SIDES, position.items()):
        is_key = is_any or _ID.search(str(header[index])) or (has_scores and right[0] == "r")
        for twin in (name.removesuffix(left) + right, right + name.removeprefix(left)):
            is_twin = twin in position and len(twin) - len(right) < len(name)
            if is_key and is_twin and not _SCORE.search(name):
                return index, position[twin]
    return None


def _first_two(
    header: Sequence[Any], sample: list[list[str]], others: list[int], file: File
) -> tuple[int, int]:
    """The ends where no heading names them, unless other columns are likelier."""
    if len(others) < 2:
        raise InputError(f"an edge needs two columns for its ends, but there are {listed(header)}")
    ends, twins = (others[0], others[1]), _find_twins(header)
    are_fractions = file.format != "edgelist" and any(is_measured(sample[k]) for k in ends)
    are_scores = any(
        _SCORE.search(heading(header[k])) and all(map(is_number, sample[k])) for k in ends
    )
    is_pair = twins is None or _find_twins([header[k] for k in ends], is_any=True) is not None
    if are_fractions or (len(others) > 2 and (are_scores or not is_pair)):
        source, target = (header[k] for k in twins or others[-2:])
        raise InputError(
            f"it is unclear which of the columns {listed(header)} hold the ends of edges; name "
            f"them, such as --source {source} --target {target} (in Python, read_graph(..., "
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
