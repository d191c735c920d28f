"""Names of vertices and rows: distinct, hashable and as the user gave them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._errors import InputError
from .messages import listed, shown

Names = Sequence[Any]

# An integer that prints exactly as it was typed, and fits 64 bits.
_PLAIN_INTEGER = re.compile(r"0|[1-9][0-9]{0,17}")

# Headings of edge lists: "from", "FromNodeId", "source_id", "node1", "Gene A" and the like.
_END_WORDS = [
    ("source", "target"),
    ("source", "destination"),
    ("origin", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "trg"),
    ("from", "to"),
    ("tail", "head"),
    ("start", "end"),
]
_END_STEMS = [
    "",
    "node",
    "nodeid",
    "vertex",
    "id",
    "name",
    "item",
    "gene",
    "protein",
    "user",
    "var",
]
_END_NUMBERS = [("1", "2"), ("a", "b"), ("i", "j"), ("u", "v")]


def as_names(names: Iterable[Any], what: str = "vertex name") -> Names:
    """A list (or range) of the names, checked to be distinct."""
    if isinstance(names, range):
        return names
    if isinstance(names, np.ndarray) and names.dtype.kind in "biufUS":
        names = names.tolist()
    result = list(names)
    try:
        if len(set(result)) == len(result):
            return result
    except TypeError as error:
        raise InputError(f"every {what} must be hashable ({error})") from None
    seen = set()
    for name in result:
        if name in seen:
            raise InputError(f"the {what} {shown(name)} appears twice")
        seen.add(name)
    return result


def from_text(names: Sequence[str]) -> Names:
    """A file's names: integers if every one is a plain integer, else the text as typed."""
    if all(map(_PLAIN_INTEGER.fullmatch, names)):
        return [int(name) for name in names]
    return list(names)


def are_distinct(names: Sequence[Any]) -> bool:
    """Whether these can name the vertices: none is missing and no two are the same."""
    try:
        distinct = set(names)
    except TypeError:
        return False
    return len(distinct) == len(names) and None not in distinct and "" not in distinct


def heading(name: object) -> str:
    """A column's name as it is compared: without case, spaces or punctuation."""
    return "".join(filter(str.isalnum, str(name).casefold()))


def find_ends(columns: Sequence[Any]) -> tuple[int, int] | None:
    """The positions of the two columns whose names say that they hold the ends of edges."""
    headings = [heading(name) for name in columns]
    for first, second in _END_WORDS:
        for stem in _END_STEMS:
            for pair in ((first + stem, second + stem), (stem + first, stem + second)):
                if pair[0] in headings and pair[1] in headings:
                    return headings.index(pair[0]), headings.index(pair[1])
    for stem in _END_STEMS[1:]:
        for first, second in _END_NUMBERS:
            if stem + first in headings and stem + second in headings:
                return headings.index(stem + first), headings.index(stem + second)
    return None


def find_column(columns: Sequence[Any], wanted: Any) -> int:
    """The position of a column, from its name (in any case) or its position."""
    found = [index for index, name in enumerate(columns) if wanted in (name, str(name))]
    if not found and heading(wanted) and not str(wanted).startswith("-"):
        found = [index for index, name in enumerate(columns) if heading(name) == heading(wanted)]
    if len(found) > 1:
        raise InputError(f"{len(found)} columns are named {shown(wanted)}")
    if found:
        return found[0]
    if _PLAIN_INTEGER.fullmatch(str(wanted)) and int(wanted) < len(columns):
        return int(wanted)
    raise InputError(f"there is no column {shown(wanted)}; the columns are {listed(columns)}")
