"""What a partition problem will take, known before any of it is built."""

from .. import _memory
from .._input import Graph, Matrix
from .._input.limits import MAX_DENSE_VERTICES
from .._run import Run

_ON_EDGES = ("auto", "heuristic")
_SEARCHES = ("heuristic", "noising")


def admit(run: Run, source: Graph | Matrix, links: int = 0, *, flow: bool = False) -> None:
    """Refuses what cannot fit. Each of the ``links`` may make a graph's matrix a row smaller."""
    n = len(source.vertices)
    if isinstance(source, Matrix):
        return admit_matrix(run, n, f"a matrix of {n:,} vertices", "pass a sparse graph")
    what = f"a graph of {n:,} vertices and {len(source.edges):,} edges"
    if run.method in _ON_EDGES or n - links > MAX_DENSE_VERTICES:
        needed = _memory.GRAPH_PARTITION.of(n, len(source.edges))
        if flow and run.method == "auto":
            needed += min(_memory.FLOW.of(n, len(source.edges)), _memory.FLOW_LIMIT)
            return run.admit(needed, what, "the method 'heuristic' needs less")
        return run.admit(needed, what)
    what = f"the full matrix of {what}"
    return admit_matrix(run, max(n - links, 0), what, "the method 'auto' needs no such matrix")


def admit_matrix(run: Run, n: int, what: str, remedy: str) -> None:
    cost = _memory.MATRIX_SEARCH if run.method in _SEARCHES else _memory.MATRIX_PROOF
    run.admit(cost.of(n), what, remedy)
