"""What `link_records` maximises, and what it says of the rows that it cannot use as they are."""

import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import cliqueopt as co

pytestmark = pytest.mark.filterwarnings("error")


def logit(chance):
    return math.log(chance / (1 - chance))


def frame(rows, score="match_probability"):
    return pd.DataFrame(rows, columns=["unique_id_l", "unique_id_r", score])


def entities(result):
    return sorted(map(sorted, result.clusters))


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for k in range(len(rest)):
            yield [*rest[:k], [items[0], *rest[k]], *rest[k + 1 :]]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("free", [None, "", "c"])
def test_the_optimum_is_that_of_enumeration(seed, free):
    random = np.random.default_rng(seed)
    names = [("a", 0), ("a", 1), ("a", 2), ("b", 0), ("b", 1), ("c", 0), ("c", 1)]
    pairs = [pair for pair in itertools.combinations(names, 2) if random.random() < 0.6]
    chances = dict(zip(pairs, random.beta(0.8, 0.4, len(pairs)), strict=True))
    columns = ["source_dataset_l", "unique_id_l", "source_dataset_r", "unique_id_r", "prob"]
    table = pd.DataFrame([(*u, *v, p) for (u, v), p in chances.items()], columns=columns)
    unique = [] if free is None else [source for source in "abc" if source != free]

    def value(clusters):
        inside = [pair for c in clusters for pair in itertools.combinations(sorted(c), 2)]
        if any(u[0] == v[0] in unique for u, v in inside):
            return -math.inf
        return sum(logit(chances[p]) - logit(0.6) if p in chances else -0.5 for p in inside)

    result = co.link_records(table, threshold=0.6, records=names, one_per=unique or None)
    assert result.status == "optimal" and result.vertices == names
    assert result.value == pytest.approx(max(map(value, partitions(names))))
    assert result.value == pytest.approx(value(result.clusters))
    for record, margin in zip(names, result.margins, strict=True):
        rest = [[name for name in cluster if name != record] for cluster in result.clusters]
        compared = {name for pair in chances if record in pair for name in pair}
        home = result.labels[names.index(record)]
        moves = [[*rest, [record]]] * bool(rest[home]) + [
            [*rest[:k], [*cluster, record], *rest[k + 1 :]]
            for k, cluster in enumerate(rest)
            if k != home and compared & set(cluster)
        ]
        assert margin == pytest.approx(result.value - max(map(value, moves), default=-math.inf))


@pytest.mark.parametrize(
    ("column", "scores", "options", "value"),
    [
        ("match_probability", [0.9, 0.8], {}, logit(0.9) + logit(0.8) - 0.5),
        ("match_probability", [0.9, 0.8], {"threshold": 0.85}, logit(0.9) - logit(0.85)),
        ("match_probability", [0.9, 0.8], {"missing": -math.inf}, logit(0.9)),
        ("log_odds", [3, 2], {"threshold": 1}, 2.5),
        ("match_weight", [3, 2], {}, 5 - 0.5 / math.log(2)),
        ("similarity", [90, 70], {"threshold": 60}, 38),
        ("distance", [1, 3], {"threshold": 4}, 3.8),
        ("distance", [1, math.inf], {"threshold": 4}, 3),
        ("score", [0.9, 0.7], {"scale": "similarity", "threshold": 0.6, "missing": -1}, 0.3),
    ],
)
def test_each_scale_has_its_weights_and_its_default_for_missing(column, scores, options, value):
    pairs = frame([(1, 2, scores[0]), (2, 3, scores[1])], column)
    assert co.link_records(pairs, **options).value == pytest.approx(value)


def test_certainties_are_finite_and_at_least_as_strong_as_any_other_score():
    rows = [(1, 2, 1.0), (2, 3, 1.0), (1, 3, 0.0), (4, 5, 1 - 2**-53), (6, 7, 1e-300)]
    result = co.link_records(frame(rows))
    assert result.status == "optimal" and sorted(map(len, result.clusters)) == [1, 1, 1, 2, 2]
    assert result.value == pytest.approx((54 + 53) * math.log(2))
    rows = [(1, 2, math.inf), (2, 3, 90), (1, 3, -math.inf)]
    assert co.link_records(frame(rows, "match_weight")).value == pytest.approx(
        90 + 90 - 37.43, 1e-4
    )


@pytest.mark.parametrize(
    ("row", "message", "value"),
    [
        ((2, 1, 0.9), r"1 of 2 pairs, such as \(2, 1\), repeat .* counts once", logit(0.9)),
        ((1, 2, 0.6), "weighs the mean", (logit(0.9) + logit(0.6)) / 2),
        ((3, 3, 1.0), r"such as \(3, 3\), join a record to itself", logit(0.9)),
        ((2, 3, None), "have no score, and count as never compared", logit(0.9)),
    ],
)
def test_no_row_is_dropped_without_a_word(row, message, value):
    with pytest.warns(UserWarning, match=message):
        result = co.link_records(frame([(1, 2, 0.9), row]))
    assert result.value == pytest.approx(value)
    assert set(result.vertices) == {1, 2, *row[:2]}


@pytest.mark.parametrize(
    ("column", "score", "options", "message"),
    [
        ("probability", 93, {}, "row 3: the score is 93.0, but a probability is from 0 to 1"),
        ("probability", -0.1, {}, "from 0 to 1"),
        ("probability", "high", {}, "'probability' in row 3 is 'high', which is not a number"),
        ("probability", 0.5, {"threshold": 1}, "above 0 and below 1"),
        ("probability", 0.5, {"scale": "log_odds"}, "holds the scale 'probability'"),
        ("match_weight", 0.5, {"scale": "probability"}, "holds the scale 'log_odds'"),
        ("similarity", 0.5, {"scale": "distance", "threshold": 1}, "holds the scale"),
        ("score", 0.5, {"scale": "log_odds"}, "hardly log odds"),
        ("score", 0.5, {}, "name their scale"),
        ("score", 0.5, {"scale": "percent"}, "unknown scale"),
        ("similarity", 0.5, {}, "threshold="),
        ("similarity", math.inf, {"threshold": 1}, "is finite"),
        ("distance", -1, {"threshold": 1}, "0 or more"),
        ("distance", 1, {"threshold": math.nan}, "threshold must be a number"),
    ],
)
def test_scores_that_do_not_fit_their_scale_are_refused(column, score, options, message):
    with pytest.raises(co.InputError, match=message):
        co.link_records(
            frame([(1, 2, 0.9), (2, 3, 0.1), (3, 4, 1), (4, 5, score)], column), **options
        )


def test_a_threshold_above_every_score_is_pointed_out():
    with pytest.warns(UserWarning, match="no pair attracts"):
        result = co.link_records(frame([(1, 2, 0.9)], "similarity"), threshold=80)
    assert entities(result) == [[1], [2]]


def test_no_pairs_leave_every_record_alone():
    assert entities(co.link_records(frame([]), records=[2, 1])) == [[1], [2]]
    assert co.link_records([]).clusters == []


CHAIN = frame([(1, 2, 0.99), (2, 3, 0.9), (1, 3, 0.9), (3, 4, 0.55), (4, 5, 0.1)])
PEOPLE = pd.DataFrame(
    {"unique_id": [6, 5, 4, 3, 2, 1], "shop": [None, "x", None, "x", None, "x"], "n": [1] * 5 + [2]}
)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({}, [[1, 2, 3], [4], [5], [6]]),
        ({"one_per": "shop"}, [[1, 2], [3, 4], [5], [6]]),
        ({"one_per": {1: "x", 3: "x"}}, [[1, 2], [3, 4], [5], [6]]),
        ({"one_per": PEOPLE["shop"]}, [[1, 2], [3, 4], [5], [6]]),
        ({"max_size": 3, "vertex_size": "n"}, [[1, 2], [3, 4], [5], [6]]),
        ({"must_link": [(4, 5, 6)]}, [[1, 2, 3], [4, 5, 6]]),
        ({"cannot_link": [(1, 3)]}, [[1, 2], [3, 4], [5], [6]]),
        ({"initial": [[1, 6]], "method": "evaluate"}, [[1, 6], [2], [3], [4], [5]]),
    ],
)
def test_the_rules_hold(rules, expected):
    assert entities(co.link_records(CHAIN, records=PEOPLE, **rules)) == expected


def test_one_per_takes_the_sides_for_sources_only_if_no_record_is_on_both():
    pairs = frame([("a", "x", 0.99), ("b", "x", 0.98), ("b", "y", 0.6)])
    assert entities(co.link_records(pairs, one_per=True)) == [["a", "x"], ["b", "y"]]
    assert entities(co.link_records(pairs, one_per=["right"])) == [["a", "b", "x"], ["y"]]
    with pytest.raises(co.InputError, match=r"'crm', which is neither .* 'left', 'right'"):
        co.link_records(pairs, one_per=["crm"])
    with pytest.raises(co.InputError, match="2 is on both sides"):
        co.link_records(CHAIN, one_per=True)


def test_the_frame_joins_back_and_sorts_into_a_review_queue():
    result = pickle.loads(pickle.dumps(co.link_records(CHAIN, records=PEOPLE, solutions=2)))
    joined = PEOPLE.merge(result.to_frame(), on="unique_id", validate="1:1")
    assert joined["cluster"].tolist() == result.labels.tolist()
    queue = joined.sort_values("margin")
    assert (queue["unique_id"].iloc[0], queue["rival"].iloc[0]) == (4, 0)
    assert queue.iloc[-1][["unique_id", "margin", "rival"]].tolist() == [6, math.inf, -1]
    assert "unique_id" in result.alternatives[0].to_frame()


def test_the_plot_shows_only_the_most_doubtful_clusters():
    sure = [(k, k + 1, 0.999) for k in range(100, 2000, 2)]
    result = co.link_records(pd.concat([frame(sure), CHAIN]))
    texts = [text.get_text() for text in result.plot(ax=Figure().add_subplot()).texts]
    assert {"1", "2", "3", "4, margin 0.8"} <= set(texts) and len(texts) < 20
    alone = co.link_records([], records=["$x^$"])
    assert "no record could move" in alone.plot(ax=Figure().add_subplot()).get_title()
