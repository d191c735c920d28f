"""Reads the solution in an earlier ``--output`` file, or in a file of the same shape.

Only the solution is used. The file's value and bound are never trusted.
"""

import json
from typing import Any

from .._errors import InputError
from .._input.messages import shown, warn
from .cells import from_cell
from .names import Row, Vertices, read_text, split_rows
from .output import CLIQUE_HEADER, CLUSTER_HEADER, JSON_VERSION, QUBO_HEADER


def read_clusters(path: str, vertices: Vertices) -> dict[Any, Any]:
    """A label for each vertex that the file names."""
    saved = _read(path, CLUSTER_HEADER, vertices)
    if isinstance(saved, dict):
        clusters = _list(saved, "clusters", path)
        if not all(isinstance(cluster, list) for cluster in clusters):
            raise InputError(f"{path}: 'clusters' must be a list of lists of names")
        entries = [
            (path, vertices.find(str(name), path), label)
            for label, cluster in enumerate(clusters)
            for name in cluster
        ]
        return _by_name(entries)
    return _by_name([(at, vertices.find_cell(name, at), label) for at, (name, label) in saved])


def read_members(path: str, vertices: Vertices) -> list[Any]:
    saved = _read(path, CLIQUE_HEADER, vertices)
    if isinstance(saved, dict):
        return [vertices.find(str(name), path) for name in _list(saved, "members", path)]
    return [vertices.find_cell(name, at) for at, (name,) in saved]


def read_x(path: str, variables: Vertices) -> dict[Any, Any] | list[Any]:
    saved = _read(path, QUBO_HEADER, variables)
    if isinstance(saved, dict):
        x = _list(saved, "x", path)
        if "variables" not in saved:
            return x
        names = _list(saved, "variables", path)
        if len(names) != len(x):
            raise InputError(f"{path}: 'x' and 'variables' differ in length")
        pairs = zip(names, x, strict=True)
        return _by_name([(path, variables.find(str(name), path), value) for name, value in pairs])
    digits = {"0": 0, "1": 1}
    return _by_name(
        [(at, variables.find_cell(name, at), digits.get(x.strip(), x)) for at, (name, x) in saved]
    )


def _read(path: str, header: tuple[str, ...], vertices: Vertices) -> dict[str, Any] | list[Row]:
    """A JSON object, or the rows of a CSV file without its header."""
    text = read_text(path)
    if path.lower().endswith(".json") or text.lstrip().startswith("{"):
        return _parse_json(text, path)
    rows = split_rows(text, path, len(header))
    if not rows:
        raise InputError(f"{path} is empty")
    place, first = rows[0]
    if tuple(cell.strip().lower() for cell in first) == header:
        return rows[1:]
    if len(rows) > 1 and len(header) > 1 and from_cell(first[0]) not in vertices:
        warn(f"{place}: {shown(first[0])} is not in the input, and is taken for a header")
        return rows[1:]
    return rows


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
