"""The formats that only QUBOs have, and what a file says about its QUBO besides the terms."""

import re
from dataclasses import replace

import numpy as np

from ... import _native
from ..._errors import InputError
from ..graph import Network
from ..limits import check_graph_size
from ..messages import option, shown
from .parsed import as_network, largest_graph

# As dimod finds it, and as people type it.
_VARTYPE = re.compile(
    rb"(?im)^[ \t]*[#%].*?vartype[ \t]*[:=][ \t'\"]*(?:(?:dimod\.)?vartype\.)?([-\w.]+)[^\r\n]*"
)
_PROGRAM = re.compile(rb"(?im)^[ \t]*p[ \t]+qubo[ \t]+\S+((?:[ \t]+\d{1,18}){3})[ \t]*$")
_COUNTS = re.compile(rb"(?m)^[ \t]*\d+[ \t]+\d+[ \t]*$")


def vartype(text: bytes) -> str | None:
    """``SPIN`` or ``BINARY`` if a comment declares it."""
    is_named = b"artype" in text or b"ARTYPE" in text
    found = {name.decode().upper() for name in _VARTYPE.findall(text)} if is_named else {}
    if len(found) > 1 or not {"SPIN", "BINARY"}.issuperset(found):
        raise InputError(f"the vartype must be SPIN or BINARY, not {' and '.join(sorted(found))}")
    return next(iter(found), None)


def without_vartype(text: bytes) -> bytes:
    """With that comment emptied, since its words could pass for a header."""
    return _VARTYPE.sub(b"#", text)


def read_qbsolv(text: bytes) -> Network:
    """``p qubo topology n nodes couplers``, then ``i j value`` from 0. Each entry is one term."""
    text = _with_plain_line_ends(text)
    if (program := _PROGRAM.search(text)) is None:
        raise InputError("the line 'p qubo topology variables nodes couplers' is missing")
    size, nodes, couplers = map(int, program[1].split())
    check_graph_size(size, nodes + couplers)
    body = re.sub(rb"(?im)^[ \t]*[cp].*", b"", text)
    parts = _native.parse_edge_list(body, (0, 1, " ", "."), 3, (0, 1), 2, largest_graph())
    terms = as_network(parts)
    for name in terms.vertices:
        if not (str(name).isdecimal() and int(name) < size):
            raise InputError(f"the variable {shown(name)} is not between 0 and {size - 1}")
    if len(terms.edges) != nodes + couplers:
        raise InputError(
            f"the header calls for {nodes + couplers} entries but the file has "
            f"{len(terms.edges)}; it may be truncated"
        )
    edges = np.array(terms.vertices, np.int64)[terms.edges]
    return replace(terms, vertices=range(size), edges=edges)


def choose_problem(text: bytes, chosen: str | None) -> bytes:
    """One of the problems that OR-Library counts on its first line. Lines keep their numbers."""
    text = _with_plain_line_ends(text)
    starts = [counts.start() for counts in _COUNTS.finditer(text)]
    declared = re.search(rb"(?m)^[ \t]*(\d{1,18})[ \t]*$", text[: min(starts, default=0)])
    if declared is None or int(declared[1]) != len(starts):
        raise InputError(
            f"the first line must count the problems, which are {len(starts)}; the file may be "
            "truncated"
        )
    if (chosen or "1" * (len(starts) == 1)) not in map(str, range(1, len(starts) + 1)):
        raise InputError(
            f"this OR-Library file has the problems 1 to {len(starts)}; choose one, such as "
            f"{option('sheet', '1')}"
        )
    start, end = [*starts, len(text)][int(chosen or 1) - 1 :][:2]
    return b"\n" * text.count(b"\n", 0, start) + text[start:end]


def _with_plain_line_ends(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
