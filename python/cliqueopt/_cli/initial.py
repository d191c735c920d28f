"""Reads the solution in an earlier ``--output`` file, or in a file of the same shape.

Only the solution is used. The file's value and bound are never trusted.
"""

import json
import re
from collections.abc import Callable
from typing import Any

from .._errors import InputError
from .._input.messages import shown
from .._input.names import heading
from .._results import record_text
from .cells import from_cell
from .lists import Row, read_rows, read_text
from .names import Vertices
from .output import CLIQUE_HEADER, CLUSTER_HEADER, JSON_VERSION, QUBO_HEADER


def read_clusters(path: str, vertices: Vertices, encoding: str | None) -> dict[Any, Any]:
    """A label for each vertex that the file names."""
    saved = _read(path, (*vertices.keys, "cluster"), vertices, encoding)
    if isinstance(saved, dict):
        clusters = _list(saved, "clusters", path)
        if not all(isinstance(cluster, list) for cluster in clusters):
            raise InputError(f"{path}: 'clusters' must be a list of lists of names")
        entries = [
            (path, vertices.find(_joined(name, str), path), label)
            for label, cluster in enumerate(clusters)
            for name in cluster
        ]
        return _by_name(entries)
    return _by_name(
        [
            (at, vertices.find_cell(_joined(name, from_cell), at), label.strip())
            for at, (*name, label) in saved
        ]
    )


def _joined(name: Any, text: Callable[[Any], str]) -> str:
    """A linked record may come as its source and its id."""
    parts = name if isinstance(name, list) and name else [name]
    return str(parts[0]) if len(parts) == 1 else record_text(tuple(map(text, parts)))


def read_sides(path: str, vertices: Vertices, encoding: str | None) -> dict[Any, Any]:
    saved = _read(path, ("vertex", "side"), vertices, encoding)
    if isinstance(saved, dict):
        raise InputError(f"{path} must be a CSV file with the columns vertex and side")
    return _by_name(
        [(at, vertices.find_cell(name, at), side.strip()) for at, (name, side) in saved]
    )


def read_members(path: str, vertices: Vertices, encoding: str | None) -> list[Any]:
    saved = _read(path, CLIQUE_HEADER, vertices, encoding)
    if isinstance(saved, dict):
        return [vertices.find(str(name), path) for name in _list(saved, "members", path)]
    return [vertices.find_cell(name, at) for at, (name,) in saved]


def read_x(path: str, variables: Vertices, encoding: str | None) -> dict[Any, Any] | list[Any]:
    saved = _read(path, QUBO_HEADER, variables, encoding)
    if isinstance(saved, dict):
        x = _list(saved, "x", path)
        if "variables" not in saved:
            return x
        names = _list(saved, "variables", path)
        if len(names) != len(x):
            raise InputError(f"{path}: 'x' and 'variables' differ in length")
        pairs = zip(names, x, strict=True)
        return _by_name([(path, variables.find(str(name), path), value) for name, value in pairs])
    return _by_name([(at, variables.find_cell(name, at), _bit(x, at)) for at, (name, x) in saved])


def _bit(cell: str, place: str) -> int:
    """0 or 1, also as other solvers and spreadsheets spell them."""
    found = re.fullmatch(r"(1|-?0)(?:[.,]0*)?(?:e\+?0+)?|(true)|false", cell.strip().lower())
    if found is None:
        raise InputError(f"{place}: expected 0 or 1, but found {shown(cell)}")
    return int(found[1] == "1" or found[2] is not None)


def _read(
    path: str, header: tuple[str, ...], vertices: Vertices, encoding: str | None
) -> dict[str, Any] | list[Row]:
    """A JSON object, or the rows of a CSV file without its header."""
    text = read_text(path, encoding)
    if path.lower().endswith(".json") or text.lstrip().startswith("{"):
        return _parse_json(text, path)

    def find_columns(cells: list[str]) -> list[int] | None:
        headings = list(map(heading, cells))
        if header == CLIQUE_HEADER and set(CLUSTER_HEADER) <= set(headings):
            raise InputError(f"{path} lists clusters; is it the output of another command?")
        wanted = list(map(heading, header))
        return list(map(headings.index, wanted)) if set(wanted) <= set(headings) else None

    return read_rows(text, path, len(header), vertices.has_cell, find_columns)


def _parse_json(text: str, path: str) -> dict[str, Any]:
    try:
        saved = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    if not isinstance(saved, dict):
        raise InputError(f"{path} must hold one JSON object, as --output writes it")
    if saved.get("version", JSON_VERSION) != JSON_VERSION:
        raise InputError(
            f"{path} has version {shown(saved['version'])}, and this cliqueopt reads version "
            f"{JSON_VERSION}"
        )
    return saved


def _list(saved: dict[str, Any], key: str, path: str) -> list[Any]:
    found = saved.get(key)
    if not isinstance(found, list):
        raise InputError(f"{path} has no list {key!r}; is it the output of another command?")
    return found


def _by_name(entries: list[tuple[str, Any, Any]]) -> dict[Any, Any]:
    values = {}
    for place, name, value in entries:
        if name in values:
            raise InputError(f"{place}: {shown(name)} is listed twice")
        if value == "":
            raise InputError(f"{place}: the cell beside {shown(name)} is empty")
        values[name] = value
    return values
