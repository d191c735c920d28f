import warnings

import pytest


@pytest.fixture(autouse=True)
def no_unexpected_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a file, with line ends as they are, and returns its path."""

    def write(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def edges():
    """A graph's edges by name, with their weights if it has any, in a fixed order."""

    def edges(graph):
        pairs = [[graph.vertices[end] for end in edge] for edge in graph.edges]
        pairs = [tuple(pair if graph.directed else sorted(pair)) for pair in pairs]
        if graph.edge_weights is None:
            return sorted(pairs)
        return sorted((*p, w) for p, w in zip(pairs, graph.edge_weights.tolist(), strict=True))

    return edges
