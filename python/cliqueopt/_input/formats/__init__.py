"""Files. This package is imported when the first one is read.

Errors are raised without the file's name, which the functions here put in front.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..._errors import InputError
from ..file import File
from ..frames import Frame
from ..graph import Network
from ..repeats import simple_edges
from ..squares import Loaded, as_edges
from . import numbered
from .content import Content, read_content
from .detect import binary_format, has_no_names, text_format
from .edge_lists import read_edge_list
from .excel import sheet_as_csv
from .gml import read_gml
from .graphml import read_graphml
from .npy import read_npy, read_npy_table
from .sheets import Sheet, sniff
from .square_sheets import find_square, read_square
from .tabular import read_cells

_TEXT_READERS: dict[str, Callable[[Any], Loaded]] = {
    "cplib": numbered.read_cplib,
    "dimacs": numbered.read_dimacs,
    "metis": numbered.read_metis,
    "pajek": numbered.read_pajek,
    "gml": read_gml,
    "graphml": read_graphml,
}
_SHEET_FORMATS = (None, "csv", "xlsx", "edgelist", "matrix")


def read_file(file: File, weight: str | None, *, is_qubo: bool = False) -> Loaded:
    """A graph or a matrix. Of an edge list's other columns, only ``weight`` is read."""
    with _named(file):
        loaded = _read(read_content(file), None if file.simple else weight, is_qubo)
        if not file.simple and file.directed is None:
            return loaded
        if not isinstance(loaded, Network):
            loaded = as_edges(loaded, may_be_directed=True, directed=bool(file.directed))
        if file.simple:
            return Network(loaded.vertices, simple_edges(loaded.edges, None)[0])
        if file.directed:
            return replace(loaded, directed=True, may_list_both_ways=False)
        return replace(loaded, directed=False, may_list_both_ways=True)


def read_table(file: File, id_column: Any, *, is_incidence: bool = False) -> Frame:
    """The columns of a table, without the one that names the rows."""
    with _named(file):
        content = read_content(file)
        binary = binary_format(content)
        if binary == "npy":
            return read_npy_table(content.data, id_column)
        if file.format not in _SHEET_FORMATS:
            raise InputError(f"a table must be CSV, Excel or .npy, not {file.format}")
        sheet = _excel_sheet(content) if binary == "xlsx" else sniff(content.text(), file)
        return read_cells(sheet, id_column, is_incidence)


def read_text(file: File, fallback: str | None) -> str:
    """The unpacked text, or a workbook as CSV. ``fallback`` decodes what is not Unicode."""
    with _named(file):
        content = read_content(file)
        if content.data.startswith(b"PK\x03\x04"):
            return sheet_as_csv(content.data, None, ".", can_choose=False).decode()
        return content.text(fallback).decode()


@contextmanager
def _named(file: File) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        joint = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{file.name}{joint}{error}") from None


def _read(content: Content, weight: str | None, is_qubo: bool) -> Loaded:
    binary = binary_format(content)
    if binary == "npy":
        return read_npy(content.data)
    if binary == "dimacs":
        return numbered.read_binary_dimacs(content.data)
    if binary == "xlsx":
        return _read_sheet(_excel_sheet(content), weight, is_qubo)
    # Where vertices are numbered, only comments have letters, so any code page will do.
    text = content.text("latin-1" if has_no_names(content) else None)
    name = text_format(text, content)
    if name in _TEXT_READERS:
        return _TEXT_READERS[name](text)
    if name == "mtx":
        return numbered.read_matrix_market(text, is_qubo)
    if name == "biqmac":
        return numbered.read_biq_mac(text, is_qubo)
    return _read_sheet(sniff(text, replace(content.file, format=name)), weight, is_qubo)


def _excel_sheet(content: Content) -> Sheet:
    file = content.file
    text = sheet_as_csv(content.data, file.sheet, file.decimal or ".")
    return sniff(text, replace(file, delimiter=","))


def _read_sheet(sheet: Sheet, weight: str | None, is_qubo: bool) -> Loaded:
    square = None if sheet.file.format == "edgelist" else find_square(sheet, is_qubo)
    return read_edge_list(sheet, weight) if square is None else read_square(sheet, square, is_qubo)
