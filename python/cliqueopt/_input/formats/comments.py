"""The comments of an edge list: what they declare, and those that have the shape of an edge."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..graph import Network
from ..messages import shown, warn
from ..repeats import without_repeats
from .sheets import MARKED_NAMES, Sheet

KONECT_BANNER = re.compile(r"%\s*(sym|asym|bip)\b[ \t]*(\w*)")
_FIRST_LINE = re.compile(rb"[^\r\n]*")
_MARKED_LINE = re.compile(rb"(?<![^\r\n])[ \t]*([#%])+ ([^\r\n]*)")


def has_doubtful_names(vertices: Collection[str]) -> bool:
    """Whether some name is as likely to be a comment."""
    names = set(vertices)
    marked = [name for name in names if name.startswith(("#", "%"))]
    return any(not name.startswith(MARKED_NAMES) or name[2:] in names for name in marked)


def without_comments(sheet: Sheet, offset: int, vertices: Collection[str]) -> bytes:
    """The text without rows that are ``# `` and an edge, or prose with a space after its comma."""
    text, delimiter = sheet.text, sheet.delimiter.encode()
    # A name that also stands after a delimiter is no comment.
    seconds = re.findall(re.escape(delimiter) + rb"# ([^,;|\t\r\n]*)", text)
    names = {name.encode() for name in vertices}.difference(seconds)
    first = _FIRST_LINE.match(text, sheet.rows[0].offset)
    is_tight = sheet.width == 2 and first is not None and delimiter + b" " not in first[0]
    skipped = []

    def kept(row: re.Match[bytes]) -> bytes:
        name, _, rest = row[2].partition(delimiter)
        if (row[1] == b"#" and name.strip() in names) or (is_tight and rest[:1] == b" "):
            skipped.append(row[0].decode())
            return b""
        return row[0]

    body = _MARKED_LINE.sub(kept, text[offset:])
    if skipped:
        warn(f"{sheet.file.name}: rows such as {shown(skipped[0])} are skipped as comments")
    return text[:offset] + body


def apply_comments(sheet: Sheet, network: Network) -> Network:
    """Direction and counts, as SNAP and KONECT declare them."""
    comments, found = sheet.comments, len(network.edges)
    declared = re.search(r"(?m)^# Nodes: \d+,? Edges: (\d{1,18})\s*$", comments)
    konect = KONECT_BANNER.match(comments)
    if konect:
        declared = re.search(r"(?m)^% *(\d{1,18}) \d+ \d+\s*$", comments)
    if declared and found < int(declared[1]):
        message = f"the header calls for {declared[1]} edges but the file has {found}"
        if 2 * found != int(declared[1]):
            raise InputError(f"{message}; it may be truncated")
        warn(f"{sheet.file.name}: {message}: it counts both directions, or was cut in half")
    if konect and konect[1] == "bip":
        return _as_bipartite(network)
    snap = re.search(r"(?im)^# ?(un)?directed\b", comments)
    directed = konect[1] == "asym" if konect else bool(snap and not snap[1])
    if konect and konect[2] == "unweighted" and not network.edge_attributes:
        # KONECT's word for a graph without multiple edges, however often it lists them.
        network = replace(network, edges=without_repeats(network.edges, directed))
    return replace(network, directed=directed)


def _as_bipartite(network: Network) -> Network:
    """KONECT numbers each side of a bipartite graph from 1."""
    (left, tails), (right, heads) = (np.unique(e, return_inverse=True) for e in network.edges.T)
    names = [f"left {network.vertices[vertex]}" for vertex in left]
    names += [f"right {network.vertices[vertex]}" for vertex in right]
    edges, sides = np.column_stack([tails, heads + len(left)]), np.arange(len(names)) >= len(left)
    return replace(network, vertices=names, edges=edges, sides=sides)
