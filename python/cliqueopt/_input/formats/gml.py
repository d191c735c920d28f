"""GML: nested lists of keys and values. Only the plain values of nodes and edges are kept."""

import html
import re

from ..._errors import InputError
from ..graph import Network
from ..limits import MAX_NESTING, check_limit
from ..messages import shown
from .attributed import Attributes, Builder
from .content import line_at

_SKIPPED = r"(?:\s++|\#[^\r\n]*+)*+"
_ITEM = re.compile(
    rf"""{_SKIPPED} (?:
        (?P<key>[^\W\d][\w.-]*+) {_SKIPPED}
            (?: (?P<open>\[) | "(?P<text>[^"]*+)" | (?P<word>[^\s\]"]++) )
        | (?P<close>\]) | (?P<end>\Z) | (?P<other>\S++)
    )""",
    re.VERBOSE,
)


def read_gml(data: bytes) -> Network:
    """Labels name the vertices. An edge's ``value`` is its weight if no edge has a ``weight``."""
    text, builder = data.decode(), Builder()
    stack: list[tuple[str, Attributes]] = []
    graphs: list[Attributes] = []
    for item in _ITEM.finditer(text):
        try:
            _read_item(item, stack, graphs, builder)
        except InputError as error:
            line = line_at(data, len(text[: item.end()].encode()))
            raise InputError(f"line {line}: {error}") from None
    if len(graphs) != 1:
        raise InputError(f"expected one 'graph [ ... ]', but found {len(graphs)}")
    if not any("weight" in edge for edge in builder.edges):
        for edge in builder.edges:
            if "value" in edge:
                edge["weight"] = edge["value"]
    return builder.network(builder.names(["label", "name"]), graphs[0].get("directed") == "1")


def _read_item(
    item: re.Match[str],
    stack: list[tuple[str, Attributes]],
    graphs: list[Attributes],
    builder: Builder,
) -> None:
    kind = item.lastgroup
    if kind in ("word", "text"):
        value = item[kind].strip()
        if "&" in value:
            value = re.sub(r"&#?\w{1,32};", lambda entity: html.unescape(entity[0]), value)
        is_repeated = stack and stack[-1][1].setdefault(item["key"], value) != value
        if is_repeated and len(stack) == 2 and item["key"] in ("id", "target", "weight"):
            raise InputError(f"{item['key']} is given twice")
    elif kind == "open":
        stack.append((item["key"].lower(), {}))
        check_limit(len(stack), MAX_NESTING, "levels of nesting")
    elif kind == "close" and stack:
        key, values = stack.pop()
        is_in_graph = len(stack) == 1 and stack[0][0] == "graph"
        if key == "node" and is_in_graph:
            builder.add_node(values.pop("id", None), values)
        elif key == "edge" and is_in_graph:
            builder.add_edge(values.pop("source", None), values.pop("target", None), values)
        elif key == "graph" and not stack:
            graphs.append(values)
    elif kind != "end":
        raise InputError(f"expected a key and its value, but found {shown(item[0].split()[-1])}")
    elif stack:
        raise InputError(f"{shown(stack[-1][0])} is never closed; the file may be truncated")
