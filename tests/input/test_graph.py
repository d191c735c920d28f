import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from cliqueopt import Graph, InputError


def weights(values):
    return Graph(len(values), [], vertex_weights=values).vertex_weights


def test_a_graph_shows_its_arguments_and_pickles():
    graph = Graph("abc", iter([(0, 1), (2, 2)]), edge_weights=[1.5, 2], directed=True)
    for copy in (graph, pickle.loads(pickle.dumps(graph))):
        assert copy.vertices == ["a", "b", "c"]
        assert copy.edges.tolist() == [[0, 1], [2, 2]]
        assert copy.edge_weights.tolist() == [1.5, 2]
        assert (copy.vertex_weights, copy.directed) == (None, True)
    assert Graph(0, []).edges.shape == (0, 2)


def test_a_graph_is_independent_of_its_arguments():
    pairs, values = np.array([[0, 1]]), np.array([3])
    graph = Graph(2, pairs, edge_weights=values)
    pairs[0, 1], values[0] = 9, 9
    assert (graph.edges.tolist(), graph.edge_weights.tolist()) == ([[0, 1]], [3])
    with pytest.raises(ValueError, match="read-only"):
        graph.edges[0, 0] = 5


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((2, [(0, 2)]), {}, "edge 0 is 2, which is not an index"),
        ((2, [(0, 1), (-1, 0)]), {}, "edge 1 is -1"),
        ((2, [(0, 0.5)]), {}, "not a vertex index"),
        ((2, [(0, 1, 5)]), {}, r"shape \(1, 3\)"),
        ((2, [(0, 1), (1,)]), {}, "pairs of vertex indices"),
        (("ab", [("a", "b")]), {}, "counted from 0"),
        (("aa", []), {}, "'a' appears twice"),
        (([[1], [2]], []), {}, "hashable"),
        ((-1, []), {}, "count or a list"),
        ((99_999_999_999, []), {}, "more than the limit"),
        ((range(99_999_999_999), []), {}, "more than the limit"),
        ((2, [(0, 1)]), {"edge_weights": [1, 2]}, "one number for each edge"),
        (("ab", [(0, 1)]), {"edge_weights": [np.nan]}, r"edge \('a', 'b'\) is NaN"),
        ((2, []), {"vertex_weights": {0: 5, 1: 6}}, "list or an array"),
    ],
)
def test_bad_graphs(arguments, options, message):
    with pytest.raises(InputError, match=message):
        Graph(*arguments, **options)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([True, np.int8(-3), Fraction(4, 2), Decimal(7)], [1, -3, 2, 7]),
        ([1.0, np.int64(1), Fraction(1, 2), Decimal("0.25")], [1.0, 1.0, 0.5, 0.25]),
        (np.array([2**63 - 1], np.uint64), [2**63 - 1]),
        ([np.uint64(2**60 + 1), -1], [2**60 + 1, -1]),
        ([2**53 + 1, 2.0], [2**53 + 1, 2]),
        (np.array([1 + 0j]), [1.0]),
        (np.array([1.5], ">f2"), [1.5]),
        (np.array([3, 4], object), [3, 4]),
    ],
)
def test_numbers_keep_their_values(values, expected):
    assert weights(values).tolist() == expected
    assert weights(values).dtype == np.array(expected).dtype


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.array([1, 2**63], np.uint64), "vertex 1 .* 64-bit"),
        ([2**63, -1], "vertex 0 .* 64-bit"),
        ([-(2**63)], "64-bit"),
        ([10**400], "too large"),
        ([2**53 + 1, 0.5], "would be rounded"),
        ([1, "2"], "vertex 1 is '2'"),
        ([1, None], "vertex 1 is missing"),
        ([1, 2j], "not a real number"),
        ([Decimal("NaN")], "NaN"),
        (np.ma.array([1, 2], mask=[0, 1]), "vertex 1 is missing"),
        (np.array([5], "m8[s]"), "not a number"),
    ],
)
def test_other_values_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        weights(values)


def test_no_optional_library_is_imported(write):
    optional = {"pandas", "polars", "scipy", "networkx", "igraph", "rustworkx", "openpyxl"}
    code = "import sys, cliqueopt as co; co.read_graph(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, write("1 2\n")]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not optional & set(loaded)
