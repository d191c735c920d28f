"""``resolution_profile`` against the envelope of every partition."""

import pickle
import signal
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import pytest

import cliqueopt as co
from networks import MODELS, Case, keeps
from oracles import partitions


@pytest.mark.parametrize("kind", ["ties", "whole", "decimal", "float"])
@pytest.mark.parametrize(("model", "directed"), MODELS)
def test_the_pieces_are_the_envelope(model, directed, kind):
    for seed in range(4):
        case = Case(model, directed, kind, seed)
        low, high = case.rng.choice([(0, 4), (Fraction(1, 10), 1), (-1, 2), (1, 1)])
        rules = case.rules()
        lines = {case.line(labels) for labels in partitions(case.n) if keeps(labels, **rules)}
        profile = co.resolution_profile(case.graph, low, high, **rules, **case.keywords)
        assert profile.proven
        assert [float(profile[0].low), profile[-1].high] == [float(low), high]
        for left, right in pairwise(profile):
            assert left.low < left.high == right.low < right.high or not case.exact
            assert case.line(left.partition.labels) != case.line(right.partition.labels)
        for piece in profile:
            labels = piece.partition.labels
            assert keeps(labels, **rules)
            assert isinstance(piece.low, Fraction) or not case.exact
            assert piece.partition.value == pytest.approx(case.value(labels, piece.resolution))
            for end in map(Fraction, (piece.low, piece.high)):
                best = max(within - end * expected for within, expected in lines)
                assert best - case.value(labels, end) <= (0 if case.exact else 1e-10)


@pytest.mark.parametrize("search", [{"time_limit": 0}, {"method": "heuristic"}, {"gap": 0.5}])
def test_bounds_hold_without_a_proof(search):
    graph = nx.florentine_families_graph()
    profile = co.resolution_profile(graph, 0.5, 2, **search)
    assert (profile[0].low, profile[-1].high) == (0.5, 2)
    for piece in profile:
        best = co.max_modularity(graph, resolution=piece.resolution).value
        assert piece.partition.value <= best <= piece.partition.bound
        assert piece.proven == (piece.partition.status == "optimal")
        assert not piece.proven or piece.partition.value == best


def test_a_profile_prints_tabulates_draws_and_pickles():
    figure = pytest.importorskip("matplotlib.figure")
    profile = pickle.loads(pickle.dumps(co.resolution_profile(nx.barbell_graph(3, 0), 0, 1)))
    assert [(piece.low, piece.high) for piece in profile] == [
        (0, Fraction(2, 7)),
        (Fraction(2, 7), 1),
    ]
    assert str(profile).splitlines()[1].split()[:3] == ["0", "0.285714", "1"]
    assert profile.to_frame()["clusters"].tolist() == [1, 2]
    assert profile.plot(ax=figure.Figure().add_subplot()).get_title() == "2 partitions, 2 proven"
    piece = profile[1]
    alone = co.max_modularity(nx.barbell_graph(3, 0), resolution=piece.resolution)
    assert piece.partition.margins == pytest.approx(alone.margins)


def test_stopping_keeps_the_envelope_so_far():
    graph, calls = nx.karate_club_graph(), []
    stopped = co.resolution_profile(graph, 0.1, 4, callback=lambda now: True)
    assert stopped[-1].partition.status == "interrupted"

    def press(now):
        calls.append(now.seconds)
        if len(calls) == 12:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(co.Interrupted) as caught:
        co.resolution_profile(graph, 0.1, 4, callback=press)
    assert (caught.value.result[-1].high, caught.value.result.proven) == (4, False)
    assert calls == sorted(calls)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("ends", "keywords", "message"),
    [
        ((2, 1), {}, "low must not exceed high"),
        ((0, float("inf")), {}, "high must be finite"),
        (("a", 1), {}, "low must be a number"),
        ((0, 1), {"method": "evaluate"}, "is for one resolution"),
    ],
)
def test_bad_arguments_are_named(ends, keywords, message):
    with pytest.raises(co.InputError, match=message):
        co.resolution_profile(nx.path_graph(3), *ends, **keywords)
