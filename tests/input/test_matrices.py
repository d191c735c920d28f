import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis.extra.numpy import arrays
from hypothesis.strategies import integers

from cliqueopt import InputError
from cliqueopt._input import as_clique_graph, as_network, as_pair_weights, as_qubo

FULL = np.array([[0, 1, -2], [1, 0, 3], [-2, 3, 0]])
EDGES = [(0, 1, 1), (0, 2, -2), (1, 2, 3)]
NAMED = pd.DataFrame(FULL, index=list("abc"), columns=list("abc"))
LOWER = np.tri(3, dtype=bool)


@pytest.mark.parametrize(
    "source",
    [
        FULL.tolist(),
        np.asfortranarray(FULL, np.int8),
        FULL.astype(">f4"),
        FULL.astype(object),
        FULL.astype(complex),
        np.repeat(FULL, 2, axis=1)[:, ::2],
        FULL[::-1, ::-1].copy()[::-1, ::-1],
        np.triu(FULL),
        np.tril(FULL),
        np.where(LOWER, np.nan, FULL),
        np.ma.array(FULL + 9 * LOWER, mask=LOWER),
        sp.csr_matrix(FULL).todense(),
        pd.DataFrame(FULL)[[2, 0, 1]],
        NAMED[["c", "a", "b"]],
        NAMED.astype("Int64"),
        NAMED.astype({"a": float}),
        NAMED.reset_index(),
        NAMED.reset_index(drop=True),
        pd.DataFrame(FULL, index=[7, 8, 9], columns=["7", "8", "9"]),
        pl.DataFrame(FULL, schema=list("abc")),
    ],
)
def test_every_form_of_one_matrix(source):
    before = repr(source)
    matrix = as_pair_weights(source)
    assert np.array_equal(matrix.weights, FULL)
    assert matrix.weights.flags.c_contiguous
    assert list(matrix.vertices) in ([0, 1, 2], ["a", "b", "c"], [7, 8, 9])
    assert repr(source) == before


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rounding_is_no_asymmetry_at_any_scale(scale, dtype):
    matrix = (np.corrcoef(np.random.default_rng(0).normal(size=(6, 9))) * scale).astype(dtype)
    matrix[0, 1] = np.nextafter(matrix[1, 0], dtype(np.inf))
    weights = as_pair_weights(matrix).weights
    assert np.array_equal(weights, weights.T)
    assert not as_network(sp.csr_array(matrix)).directed
    matrix[0, 1] *= 1.01
    with pytest.raises(InputError, match="not symmetric"):
        as_pair_weights(matrix)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([[0, 1], [2, 0]], r"\(0, 1\) is 1 but \(1, 0\) is 2"),
        (sp.csr_array([[0, 1, 5], [1, 0, 0], [0, 0, 0]]), r"\(0, 2\) is 5 but \(2, 0\) is 0"),
        ([[0, 1e15, 0.1], [1e15, 0, 0.5], [0.2, 0.5, 0]], "not symmetric"),
        ([[0, 1e12], [1e12 + 1, 0]], "not symmetric"),
        ([[0, np.inf], [-np.inf, 0]], "not symmetric"),
        ([[0, 1, 2], [1, 0, np.nan], [2, np.nan, 0]], r"\(1, 2\) is NaN"),
        ([[0, 1], [1]], "row 1 has 1 entries"),
        ([[0, "1"], ["1", 0]], r"\(0, 1\) is '1'"),
        ([[0, [1]], [1, 0]], r"\(0, 1\) is \[1\]"),
        ([1, 2], "row 0"),
        ([(0, 1), (1, 2), (2, 3)], r"Graph\(vertices, edges\)"),
        (np.zeros((2, 2, 2)), "square"),
        (np.broadcast_to(0, (10**5, 10**5)), "more than the limit"),
        (NAMED.rename(columns={"c": "d"}), "'c' is not among the columns"),
        (NAMED.set_axis(list("aab")).set_axis(list("aab"), axis=1), "'a' appears twice"),
        ({1, 2}, "type set"),
    ],
)
def test_bad_matrices(source, message):
    with pytest.raises(InputError, match=message):
        as_pair_weights(source)


@pytest.mark.parametrize("rows", [[(0, 1), (1, 2)], [(0, 1, 5), (1, 2, 3), (0, 2, 1)]])
def test_a_list_of_edges_that_is_square_gets_a_warning(rows):
    with pytest.warns(UserWarning, match="rows of a matrix"):
        as_network(rows)
    as_network(np.array(rows))


def test_the_smallest_matrices():
    assert as_pair_weights([]).weights.shape == (0, 0)
    assert as_pair_weights([[np.nan]]).weights.shape == (1, 1)


def test_masked_pairs_have_no_edge(edges):
    assert edges(as_pair_weights(np.ma.masked_equal(FULL, 3))) == EDGES[:2]


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
def test_sparse_formats(form, edges):
    for matrix in (FULL, np.tril(FULL)):
        assert edges(as_pair_weights(sp.coo_array(matrix).asformat(form))) == EDGES


def test_stored_zeros_are_no_edges_and_repeats_do_not_wrap(edges):
    matrix = sp.coo_array((np.int8([100, 100, 0]), ([0, 0, 1], [1, 1, 2])), shape=(3, 3))
    assert edges(as_clique_graph(matrix, edge_weight="weight")) == [(0, 1, 200)]
    assert matrix.nnz == 3


def test_an_asymmetric_network_is_directed(edges):
    graph = as_network([[4, 1], [2, 0]])
    assert (graph.directed, edges(graph)) == (True, [(0, 0, 4), (0, 1, 1), (1, 0, 2)])
    with pytest.warns(UserWarning, match="one triangle"):
        assert not as_network(np.triu(FULL)).directed


@given(arrays(np.int64, (4, 4), elements=integers(-2, 2)))
def test_qubo_terms_sum_to_the_matrix(q):
    for source in (q, sp.dok_array(q), pd.DataFrame(q), dict(np.ndenumerate(q))):
        qubo, total = as_qubo(source), np.zeros_like(q)
        np.add.at(total, tuple(qubo.pairs.T), qubo.values)
        assert np.array_equal(total, q)


def test_qubo_mappings():
    assert list(as_qubo({(3, 1): 1}).variables) == [0, 1, 2, 3]
    assert as_qubo({("y", "x"): 1, ("x", "x"): 2}).variables == ["y", "x"]
    for terms, message in [
        ({1: 2}, "pair"),
        ({(0, 1): np.inf}, "inf"),
        ({(0, 10**11): 1}, "limit"),
    ]:
        with pytest.raises(InputError, match=message):
            as_qubo(terms)
