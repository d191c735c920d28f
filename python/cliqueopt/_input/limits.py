"""The sizes past which input is refused, checked before anything of that size is allocated."""

from .._errors import InputError

# Fifty times the largest graphs that the searches are tuned for. Indices fit 32 bits.
MAX_VERTICES = 50_000_000
MAX_EDGES = 500_000_000
# One copy of such a matrix takes 3.2 GB, and a solve needs several.
MAX_DENSE_VERTICES = 20_000
# A file is held in memory while it is parsed.
MAX_FILE_BYTES = 8 << 30
# Graphs compress 3 to 30 times and bombs about 1,000 times. Small files may expand freely.
MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 32 << 20
# Drawing tools nest GML and GraphML about ten deep.
MAX_NESTING = 100
# Each cell of a sheet or a text table becomes a Python object of about 60 bytes.
MAX_CELLS = 50_000_000


def check_limit(count: int, limit: int, what: str) -> None:
    """Refuses ``count`` of ``what`` (a plural noun) if that is more than ``limit``."""
    if count > limit:
        raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")


def check_graph_size(vertices: int, edges: int = 0) -> None:
    check_limit(vertices, MAX_VERTICES, "vertices")
    check_limit(edges, MAX_EDGES, "edges")


def check_dense_size(vertices: int) -> None:
    check_limit(vertices, MAX_DENSE_VERTICES, "vertices in a dense matrix")
