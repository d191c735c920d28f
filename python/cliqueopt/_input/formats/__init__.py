"""Files and DataFrames. This package is imported when the first one is read.

Errors are raised without the file's name, which the functions here put in front.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from ..._errors import InputError
from ..file import File, as_file
from ..frames import Frame, as_frame, without_ids
from ..graph import Network
from ..limits import MAX_CELLS, MAX_EDGES
from ..messages import option, warn
from ..objects import is_frame
from ..repeats import simple_edges
from ..squares import Loaded, as_edges
from . import numbered, qubos
from .content import Content, read_content
from .detect import binary_format, has_no_names, text_format
from .edge_lists import read_edge_list
from .excel import sheet_as_csv
from .framed import parquet_columns, read_frame, read_parquet
from .gml import read_gml
from .graphml import read_graphml
from .npy import read_array, read_npy
from .selected import Columns, TextColumns, of_object
from .sheets import Sheet, sniff
from .square_sheets import find_square, read_square
from .tabular import read_cells

_READERS: dict[str, Callable[[Any], Loaded]] = {
    "cplib": numbered.read_cplib,
    "dimacs": partial(numbered.read_graph, "dimacs"),
    "binary DIMACS": partial(numbered.read_graph, "dimacs_binary"),
    "npy": read_npy,
    "metis": partial(numbered.read_graph, "metis"),
    "pajek": numbered.read_pajek,
    "rudy": numbered.read_rudy,
    "qbsolv": qubos.read_qbsolv,
    "gml": read_gml,
    "graphml": read_graphml,
}
_SHEET_FORMATS = (None, "csv", "xlsx", "edgelist", "matrix")


def read_file(file: File, weight: str | None) -> Loaded:
    """A graph or a matrix. Of an edge list's other columns, only ``weight`` is read."""
    with _named(file):
        return _as_told(_read(*_open(file), file, None if file.simple else weight, False), file)


def read_qubo(file: File) -> tuple[Loaded, tuple[bool, bool]]:
    """The terms, whether the variables are spins, and whether the problem is one to maximise."""
    with _named(file):
        name, data = _open(file)
        vartype = qubos.vartype(data) if name in _SHEET_FORMATS else None
        if vartype:
            data = qubos.without_vartype(data)
            name = "edgelist" if name == "csv" and sniff(data, file).width == 3 else name
        loaded = _as_told(_read(name, data, file, None if file.simple else "weight", True), file)
    is_unnamed = name == "biqmac" and file.format is None
    if (
        is_unnamed
        and isinstance(loaded, Network)
        and (loaded.edges[:, 0] != loaded.edges[:, 1]).all()
    ):
        warn(
            f"{file.name}: there is no linear term, so this looks like a graph to cut, in rudy's "
            "form. It is solved as a QUBO, whose optimum is not the maximum cut; use max-cut "
            f"(max_cut) for that, or if it is a QUBO say so with {option('format', 'biqmac')}"
        )
    return loaded, (vartype == "SPIN", name == "orlib")


def read_table(file: File, id_column: Any, is_incidence: bool) -> Frame:
    """The columns of a table, without the one that names the rows."""
    with _named(file):
        if file.source is not None:
            raise InputError("source and target are for a list of edges, not a table")
        name, data = _open(file, is_table=True)
        if name in ("frame", "npy"):
            frame = data if name == "frame" else as_frame(read_array(data))
            return without_ids(frame, id_column, is_incidence)
        if name not in _SHEET_FORMATS:
            raise InputError(f"a table must be CSV, Excel, Parquet or .npy, not {name}")
        return read_cells(_sheet(name, data, file), id_column, is_incidence)


@contextmanager
def open_columns(source: Any, has_header: Callable[[Sheet], bool]) -> Iterator[Columns]:
    """A file or a table in memory. Errors in the block get the name of the file."""
    file = as_file(source)
    if file is None or is_frame(file.path):
        yield of_object(source if file is None else file.path)
        return
    with _named(file):
        content = read_content(file)
        name = binary_format(content)
        if name == "parquet":
            yield parquet_columns(content.data)
        elif name == "npy":
            yield of_object(read_array(content.data))
        elif (name or file.format) in _SHEET_FORMATS:
            text = _workbook(content) if name else content.text()
            sheet = _sheet(name or "csv", text, file)
            is_headed = has_header(sheet) if file.header is None else file.header
            if not is_headed:
                sheet.warn_of_titles()
            yield TextColumns(sheet, is_headed)
        else:
            raise InputError(f"a table must be CSV, Excel or Parquet, not {name or file.format}")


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


def _open(file: File, *, is_table: bool = False) -> tuple[str, Any]:
    """The name of the format, and the Frame, the text or the bytes that its reader takes."""
    if is_frame(file.path):
        return "frame", as_frame(file.path)
    content = read_content(file)
    name = binary_format(content)
    if name == "parquet":
        return "frame", read_parquet(content.data, MAX_CELLS if is_table else MAX_EDGES)
    if name == "xlsx":
        return name, _workbook(content)
    if name is not None:
        return name, content.data
    # Where vertices are numbered, only comments have letters, so any code page will do.
    text = content.text("latin-1" if has_no_names(content) else None)
    return (file.format or "csv") if is_table else text_format(text, content), text


def _workbook(content: Content) -> bytes:
    return sheet_as_csv(content.data, content.file.sheet, content.file.decimal or ".")


def _read(name: str, data: Any, file: File, weight: str | None, is_qubo: bool) -> Loaded:
    if name == "frame":
        return read_frame(data, file, weight, is_qubo)
    if name in _SHEET_FORMATS:
        sheet = _sheet(name, data, file)
        square = None if sheet.file.format == "edgelist" else find_square(sheet, is_qubo)
        return read_square(sheet, square, is_qubo) if square else read_edge_list(sheet, weight)
    if file.source is not None:
        raise InputError(f"source and target name columns, but the format {name} has none")
    if name == "rudy" and is_qubo:
        raise InputError("this is a graph to cut, not a QUBO; use max-cut (max_cut)")
    if name in ("biqmac", "orlib"):
        text = qubos.choose_problem(data, file.sheet) if name == "orlib" else data
        return numbered.read_biq_mac(text, is_qubo)
    return numbered.read_matrix_market(data, is_qubo) if name == "mtx" else _READERS[name](data)


def _sheet(name: str, text: bytes, file: File) -> Sheet:
    if name == "xlsx":
        name, file = file.format or "csv", replace(file, delimiter=",")
    return sniff(text, replace(file, format=name if file.source is None else "edgelist"))


def _as_told(loaded: Loaded, file: File) -> Loaded:
    """Applies the options ``simple`` and ``directed``."""
    if not file.simple and file.directed is None:
        return loaded
    loaded = as_edges(loaded, may_be_directed=True, directed=bool(file.directed))
    if file.simple:
        return Network(loaded.vertices, simple_edges(loaded.edges, None)[0], sides=loaded.sides)
    directed = bool(file.directed)
    return replace(loaded, directed=directed, may_list_both_ways=not directed, two_way=None)
