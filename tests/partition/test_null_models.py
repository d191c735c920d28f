"""The null models, with their margins and evaluation, against definitions and enumeration."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import cliqueopt as co
from networks import MODELS, WEIGHTS, Case, by_moves, keeps
from oracles import partitions


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize(("model", "directed"), MODELS)
def test_optimum_evaluation_and_margins_match_enumeration(model, directed, kind):
    for seed in range(6):
        case = Case(model, directed, kind, seed)
        resolution = case.rng.choice([1, 1, 0, Fraction(1, 3), Fraction(5, 2), Fraction(-1, 2)])
        rules = case.rules()

        def value(labels, case=case, resolution=resolution, rules=rules):
            return case.value(labels, resolution) if keeps(labels, **rules) else None

        allowed = [labels for labels in partitions(case.n) if keeps(labels, **rules)]
        best, poor = max(map(value, allowed)), case.rng.choice(allowed)
        keywords = {"resolution": resolution, "initial": poor, **rules, **case.keywords}
        found = co.max_modularity(case.graph, **keywords)
        noise = 1e-14 * float(np.abs(case.a).sum() + 3 * np.abs(case.p).sum())
        assert found.status == "optimal"
        assert found.value == pytest.approx(float(value(found.labels)), abs=noise)
        assert best - value(found.labels) <= found.proof_tolerance + noise * (not case.exact)
        assert found.proof_tolerance == 0 or not case.exact

        own = co.max_modularity(case.graph, method="evaluate", **keywords)
        assert (np.equal.outer(own.labels, own.labels) == np.equal.outer(poor, poor)).all()
        assert own.value == pytest.approx(float(value(poor)), abs=noise)
        assert own.bound + own.proof_tolerance >= best - noise
        assert (own.status == "optimal") == (value(poor) == best) or not case.exact
        assert {entry.value for entry in own.history} == {own.value}
        for result in (found, own):
            margins = by_moves(result.labels, value)
            assert result.margins == pytest.approx(margins, abs=noise)
            assert not case.exact or ((result.margins == 0) == (np.array(margins) == 0)).all()


@pytest.mark.parametrize("kind", ["ties", "float"])
@pytest.mark.parametrize(("model", "directed"), MODELS)
def test_large_graphs_keep_values_bounds_and_margins(model, directed, kind):
    case = Case(model, directed, kind, 0, n=520, m=900)
    resolution = 0.01 if model == "constant" else 1.3
    keywords = {"resolution": resolution, **case.keywords}
    found = co.max_modularity(case.graph, time_limit=0.3, **keywords)
    assert found.value == pytest.approx(case.value(found.labels, resolution), abs=1e-9)
    labels = np.random.default_rng(0).integers(300, size=case.n)
    own = co.max_modularity(case.graph, method="evaluate", initial=labels, time_limit=0, **keywords)
    assert own.value == pytest.approx(case.value(labels, resolution), abs=1e-9)
    assert own.bound >= found.value
    pairs = case.a - resolution * case.p
    pairs = pairs + pairs.T
    dense = co.clique_partition(pairs, method="evaluate", initial=labels, time_limit=0)
    assert own.margins == pytest.approx(dense.margins, abs=1e-10)


@pytest.mark.parametrize("kind", ["ties", "float"])
def test_signed_bounds_hold_on_a_graph_that_the_flow_takes(kind):
    case = Case("signed", False, kind, 1, n=250, m=330)
    found = co.max_modularity(case.graph, time_limit=0.5, **case.keywords)
    pairs = case.a - case.p
    other = co.clique_partition(pairs + pairs.T, initial=found, method="heuristic", time_limit=0.3)
    assert case.value(other.labels, 1) <= found.bound + 1e-9


def test_rounded_signed_degrees_lead_to_a_proof():
    rng, ring = np.random.default_rng(0), nx.ring_of_cliques(4, 5)
    weights = [(rng.random() + 1) * (1 if u // 5 == v // 5 else -1) for u, v in ring.edges]
    small, large = (co.Graph(n, list(ring.edges), edge_weights=weights) for n in (20, 510))
    results = [co.max_modularity(graph, null_model="signed") for graph in (small, large)]
    assert [result.status for result in results] == ["optimal"] * 2
    assert results[1].value == pytest.approx(results[0].value, abs=1e-12)


def test_values_agree_with_leidenalg():
    leidenalg, igraph = pytest.importorskip("leidenalg"), pytest.importorskip("igraph")
    for directed in (False, True):
        graph = igraph.Graph.Famous("Zachary")
        graph = graph.as_directed("acyclic") if directed else graph
        found = co.max_modularity(graph, null_model="constant", resolution=0.1)
        theirs = leidenalg.CPMVertexPartition(
            graph, found.labels.tolist(), resolution_parameter=0.1
        )
        assert found.value == pytest.approx(theirs.quality() / (1 if directed else 2))
        graph.es["weight"] = [-1 if at % 4 == 0 else 1 for at in range(78)]
        found = co.max_modularity(graph, null_model="signed")
        layers = (graph.es.select(weight=w).subgraph(delete_vertices=False) for w in (1, -1))
        kind, labels = leidenalg.RBConfigurationVertexPartition, found.labels.tolist()
        friends, foes = (kind(layer, labels).quality() for layer in layers)
        assert found.value == pytest.approx((friends - foes) / 78 / (1 if directed else 2))


def test_the_southern_women_by_every_kind_of_sides():
    graph = nx.davis_southern_women_graph()
    women, events = graph.graph["top"], graph.graph["bottom"]
    labels = dict(graph.nodes(data="bipartite"))
    forms = [None, "bipartite", labels, list(labels.values()), set(women), women, (women, events)]
    calls = [*((graph, sides) for sides in forms), (nx.Graph(graph.edges), None)]
    for source, sides in calls:
        found = co.max_modularity(source, null_model="bipartite", sides=sides)
        assert (found.status, round(found.value, 5)) == ("optimal", 0.34554)


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.net", "*Vertices 4 2\n*Edges\n1 3\n4 2\n"), ("out.a", "% bip unweighted\n1 1\n2 2\n")],
)
def test_files_declare_their_sides(tmp_path, name, text):
    (path := tmp_path / name).write_text(text)
    for source in (path, co.read_graph(path)):
        assert co.max_modularity(source, null_model="bipartite").value == 0.5


@pytest.mark.parametrize(
    ("graph", "keywords", "message"),
    [
        (nx.path_graph(3), {"sides": [0, 1, 2]}, "two sides, but gives 3"),
        (nx.path_graph(3), {"sides": [0, 0, 0]}, "two sides, but gives 1"),
        (nx.path_graph(3), {"sides": [0, 0, 1]}, r"edge \(0, 1\) lies inside"),
        (nx.path_graph(3), {"sides": [0, 0]}, "2 labels"),
        (nx.path_graph(3), {"sides": {0: "a", 1: "b"}}, "no side to 2"),
        (nx.path_graph(3), {"sides": ([0, 2], [1, 2])}, "vertex 2 on two sides"),
        (nx.path_graph(3), {"sides": {7}}, "7, which is not a vertex"),
        (nx.path_graph(3), {"sides": "mode"}, "attribute 'mode'"),
        (nx.path_graph(3), {"sides": 2}, "sides must be"),
        (nx.cycle_graph(5), {}, "odd length"),
        (nx.Graph([(0, 1), (2, 3)]), {}, "give sides"),
        (nx.DiGraph([(0, 1), (1, 2)]), {}, "directed graph"),
        (nx.path_graph(3), {"null_model": "potts"}, "choose from configuration"),
        (nx.path_graph(3), {"null_model": "signed", "sides": {1}}, "sides is for"),
        ([[0, -1], [-1, 0]], {"null_model": "configuration"}, 'null_model="signed"'),
    ],
)
def test_bad_arguments_are_named(graph, keywords, message):
    with pytest.raises(co.InputError, match=message):
        co.max_modularity(graph, **{"null_model": "bipartite"} | keywords)
