"""Any bytes give a valid graph, matrix or table, or an InputError.

Run with ``python fuzz/files.py -dict=fuzz/words.dict FOLDER_OF_SAMPLES``; it needs atheris.
"""

import contextlib
import io
import sys
import warnings

import atheris

with atheris.instrument_imports(include=["cliqueopt._input"]):
    import cliqueopt._input.formats  # noqa: F401
    from cliqueopt import File, Graph, InputError, read_graph
    from cliqueopt._input import FORMATS, as_incidence, as_pair_weights, as_qubo, as_table, limits

# Allocating up to the real limits is allowed, but slow.
limits.MAX_VERTICES = limits.MAX_EDGES = 10_000
limits.MAX_DENSE_VERTICES = 200


def read_and_check(file: File) -> None:
    graph = read_graph(file)
    try:
        weights = {"edge_weights": graph.edge_weights, "vertex_weights": graph.vertex_weights}
        Graph(graph.vertices, graph.edges, **weights)
    except InputError as error:
        raise AssertionError("an invalid graph was read") from error


def try_one(data: bytes) -> None:
    choice = len(data) % (3 * len(FORMATS))
    name = FORMATS[choice] if choice < len(FORMATS) else None
    for read in (read_and_check, as_pair_weights, as_qubo, as_table, as_incidence):
        with contextlib.suppress(InputError):
            read(File(io.BytesIO(data), name))


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    atheris.Setup(sys.argv, try_one)
    atheris.Fuzz()
