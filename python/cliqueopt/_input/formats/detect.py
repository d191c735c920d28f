"""Tells a file's format: by the option, else by unmistakable content, else by name and shape."""

import os
import re

from ..._errors import InputError
from ..messages import option
from .content import Content
from .foreign import refuse_foreign
from .numbered import first_lines, read_graph

_SUFFIXES = {
    "dimacs": ".clq .wclq .col .dimacs",
    "metis": ".metis",
    "gml": ".gml",
    "graphml": ".graphml",
    "mtx": ".mtx",
    "biqmac": ".sparse",
    "rudy": ".rud .rudy .mc .gset",
    "edgelist": ".edges .edgelist .el .ncol .konect",
    "csv": ".csv .tsv",
}
# What the first line that is no comment begins with.
_OPENINGS = {
    "graphml": rb"<(\?xml|graphml|!--|!DOCTYPE)",
    "pajek": rb"(?i)\*(vertices|network)\b",
    "gml": rb'graph\s*(\[|$)|Creator\s+"[^"]*"(\s+(Version|graph)\b|$)',
}
_DIMACS = re.compile(
    rb"(?:\s++|[c#%][^\r\n]*+)*+"
    rb"p[ \t]++(?:(?P<qubo>qubo[ \t]++\S++[ \t]++\d)"
    rb"|(?:edge|col|cl)[a-z]*+[ \t]++\d|[a-z]++[ \t]++\d++[ \t]++\d)",
    re.IGNORECASE,
)
# Enough lines to see whether their lengths differ.
_SHAPE_LINES = 50


def binary_format(content: Content) -> str | None:
    """The format of a file that is not text. Refuses foreign formats."""
    data, chosen = content.data, content.file.format
    if chosen == "npy" or data.startswith(b"\x93NUMPY"):
        return "npy"
    refuse_foreign(content, data)
    if chosen == "xlsx" or data.startswith(b"PK\x03\x04"):
        return "xlsx"
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file; save it as .xlsx or CSV")
    if chosen == "parquet" or data.startswith((b"PAR1\0", b"PAR1\x15")):
        return "parquet"
    length = re.match(rb"\d{1,9}\r?\n", data)
    if length and chosen in (None, "dimacs") and _DIMACS.match(data, length.end()):
        return "binary DIMACS"
    return None


def has_no_names(content: Content) -> bool:
    """Whether the undecoded file shows a format whose vertices are numbers."""
    data, chosen = content.data, content.file.format
    if chosen is not None:
        return chosen in ("cplib", "dimacs", "metis", "mtx", "biqmac", "rudy", "orlib", "qbsolv")
    is_declared = data[:14].lower() == b"%%matrixmarket" or _DIMACS.match(data) is not None
    return is_declared or content.name.endswith((".metis", ".sparse"))


def text_format(text: bytes, content: Content) -> str:
    """The format of a text; ``csv`` stands for an edge list or a matrix with any delimiter."""
    if content.file.format is not None:
        return content.file.format
    if text[:14].lower() == b"%%matrixmarket":
        return "mtx"
    refuse_foreign(content, text)
    if declared := _DIMACS.match(text):
        return "qbsolv" if declared["qubo"] else "dimacs"
    lines = [line for _, line in first_lines(text, _SHAPE_LINES)]
    for name, opening in _OPENINGS.items():
        if lines and re.match(opening, lines[0]):
            return name
    if any(re.fullmatch(rb"(?i)\*vertices[\s\d]*", line) for line in lines):
        return "pajek"
    suffix = os.path.splitext(content.name)[1]
    for name, suffixes in _SUFFIXES.items():
        if suffix in suffixes.split():
            return name
    if content.name.startswith("out.") and suffix != ".txt" and text.startswith(b"%"):
        return "edgelist"
    if (
        content.file.skip_rows
        or content.file.delimiter
        or content.file.header is not None
        or content.file.source is not None
    ):
        return "csv"
    return _by_shape(text, [line.split(maxsplit=_SHAPE_LINES) for line in lines], suffix)


def _by_shape(text: bytes, rows: list[list[bytes]], suffix: str) -> str:
    """Tells apart the formats that begin with a line of counts."""
    if not rows or len(rows[0]) > 4 or not all(word.isdigit() for word in rows[0]):
        return "csv"
    if len(rows[0]) == 1:
        widths = [len(row) for row in rows[1:]]
        return "orlib" if widths[:2] == [2, 3] and set(widths) == {2, 3} else "cplib"
    if suffix == ".graph":
        return "metis"
    is_even = len({len(row) for row in rows}) == 1
    if (not is_even or len(rows) < _SHAPE_LINES) and len(rows) > 1 and _is_metis(text):
        if is_even:
            raise InputError(
                "this could be a METIS graph or an edge list; say which with "
                f"{option('format', 'metis')} or --format edgelist"
            )
        return "metis"
    if len(rows[0]) == 2 and {len(row) for row in rows[1:]} == {3}:
        return "biqmac"
    return "csv"


def _is_metis(text: bytes) -> bool:
    try:
        read_graph("metis", text)
    except InputError:
        return False
    return True
