"""The flags of the rules, as the keywords that every grouping function takes."""

import os
from argparse import Namespace
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from .._errors import InputError
from .._input.messages import listed, shown
from .._input.names import find_ends, heading
from .initial import read_clusters
from .lists import read_rows, read_text
from .names import Vertices, names_file
from .values import read_labels, read_sizes

_MEMBERSHIP_HEADERS = (["vertex", "group"], ["vertex", "cluster"])


def read_grouping(
    names: Sequence[Any],
    args: Namespace,
    attributes: Mapping[Any, Any] | None = None,
    keys: tuple[str, ...] = ("vertex",),
) -> dict[str, Any]:
    """Without ``attributes``, a name that is no file is left for the entry point to look up."""
    vertices, encoding = Vertices(names, keys), args.encoding
    keywords = {name: getattr(args, name) for name in ("n_clusters", "min_size", "max_size")}
    keywords["must_link"] = _read_groups("--must-link", args.must_link, vertices, encoding)
    keywords["cannot_link"] = _read_groups("--cannot-link", args.cannot_link, vertices, encoding)
    for keyword, flag, read in (
        ("vertex_size", "--vertex-size", read_sizes),
        ("one_per", "--one-per", read_labels),
    ):
        keywords[keyword] = text = getattr(args, keyword)
        if attributes and (name := find_attribute(text, attributes)) is not None:
            keywords[keyword] = attributes[name]
        elif file := names_file(text):
            keywords[keyword] = read(*file, vertices, args)
        elif text is not None and attributes is not None:
            raise InputError(
                f"{flag} {shown(text)} is neither a file nor one of the vertices' attributes or "
                f"columns, which are {listed(attributes) or 'none'}"
            )
    initial = None if args.initial is None else read_clusters(args.initial, vertices, encoding)
    return keywords | {"initial": initial}


def find_attribute(text: str | None, attributes: Mapping[Any, Any]) -> Any:
    """The name that prints as ``text``, or the only one that does but for case and punctuation."""
    if text is None:
        return None
    found = [name for name in attributes if str(name) == text]
    if not found and not names_file(text):
        found = [name for name in attributes if heading(name) == heading(text) != ""]
    return found[0] if len(found) == 1 else None


def _read_groups(
    flag: str, values: Sequence[str], vertices: Vertices, encoding: str | None
) -> list[list[Any]]:
    """The groups of a flag that was given as ``A,B,...`` or as a file, any number of times."""
    groups = []
    for value in values:
        typed = _typed_group(flag, value, vertices)
        groups += [typed] if typed else _listed_groups(value, vertices, encoding)
    return groups


def _listed_groups(path: str, vertices: Vertices, encoding: str | None) -> list[list[Any]]:
    """A row is a group, unless the header says that it is a vertex and the name of its group."""
    is_membership = False

    def find_columns(cells: list[str]) -> Sequence[int] | None:
        nonlocal is_membership
        headings = list(map(heading, cells))
        known = (list(map(headings.index, h)) for h in _MEMBERSHIP_HEADERS if {*h} <= {*headings})
        columns = (ends := find_ends(cells)) or next(known, None)
        if columns is None or all(cells[column] in vertices for column in columns):
            return None
        is_membership = ends is None
        return columns

    text = read_text(path, encoding)
    rows = read_rows(text, path, 2, vertices.has_cell, find_columns, or_more=True)
    if not is_membership:
        return [[vertices.find_cell(cell, at) for cell in cells] for at, cells in rows]
    members = defaultdict(list)
    for at, (name, label) in rows:
        members[label.strip()].append(vertices.find_cell(name, at))
    return [group for label, group in members.items() if label]


def _typed_group(flag: str, value: str, vertices: Vertices) -> list[Any] | None:
    """None for a file. A pair's names may hold commas, if one split alone gives two vertices."""
    splits = [[value[:at], value[at + 1 :]] for at, mark in enumerate(value) if mark == ","]
    fitting = [pair for pair in splits if all(name in vertices for name in pair)]
    place = f"{flag} {shown(value)}"
    if len(fitting) > 1:
        raise InputError(f"{place} splits into two vertices in several ways; put it in a CSV file")
    if not fitting and os.path.exists(value):
        return None
    if not splits:
        raise InputError(f"{place} is neither a file nor vertices with commas between them")
    return [vertices.find(name, place) for name in (fitting[0] if fitting else value.split(","))]
