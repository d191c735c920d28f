import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score, pairwise_distances
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import cliqueopt as co
from cliqueopt.sklearn import CliquePartitioning

# Some checks pass a kernel with no negative entry.
pytestmark = pytest.mark.filterwarnings("ignore:no weight is negative")

AFFINITIES = ["correlation", "precomputed", "agreement"]


def checks_that_do_not_apply(estimator):
    return {"check_clustering": "it clusters points in the plane by distance"}


@parametrize_with_checks(
    [CliquePartitioning(affinity) for affinity in AFFINITIES],
    expected_failed_checks=checks_that_do_not_apply,
)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_correlation_recovers_planted_profiles_in_a_pipeline():
    random = np.random.default_rng(0)
    planted = np.repeat([0, 1, 2], [9, 7, 5])
    samples = random.normal(size=(3, 40))[planted] + 0.3 * random.normal(size=(21, 40))
    pipeline = make_pipeline(StandardScaler(), CliquePartitioning(threshold=0.3))
    assert pipeline.fit_predict(samples).tolist() == planted.tolist()
    model = pipeline[-1]
    weights = np.corrcoef(pipeline[0].transform(samples)) - 0.3
    assert model.value_ == pytest.approx(np.triu(weights * (planted == planted[:, None]), 1).sum())
    assert (model.status_, model.bound_, model.n_clusters_) == ("optimal", model.value_, 3)


def test_a_constant_sample_correlates_with_nothing():
    samples = [[0.1, 0.1, 0.1], [1, 2, 3], [1e200, 2e200, 3e200], [0.1, 0.1, 0.1]]
    assert CliquePartitioning(threshold=0.5).fit_predict(samples).tolist() == [1, 0, 0, 2]


@pytest.mark.parametrize("threshold", [0, 1, 2.5, -1])
def test_sparse_and_dense_similarities_agree(threshold):
    upper = np.triu(np.random.default_rng(1).integers(-3, 6, (9, 9)), 1)
    matrix = upper + upper.T
    expected = co.clique_partition(matrix - threshold).value
    for given in (matrix, sparse.csr_array(matrix)):
        assert CliquePartitioning("precomputed", threshold=threshold).fit(given).value_ == expected


@pytest.mark.parametrize("threshold", [0, 1.5, -1, 5])
def test_agreement_counts_columns_and_skips_missing_cells(threshold):
    cells = np.random.default_rng(2).choice(["a", "b", None], (10, 4), p=[0.5, 0.4, 0.1])
    cells[1] = cells[0]
    present = np.not_equal(cells, None)
    votes = np.where(cells[:, None] == cells, 1, -1) * (present[:, None] & present)
    model = CliquePartitioning("agreement", threshold=threshold)
    model.fit(pd.DataFrame(cells, columns=list("wxyz"), dtype="string"))
    assert model.value_ == co.clique_partition(votes.sum(axis=2) - threshold).value
    assert model.feature_names_in_.tolist() == list("wxyz")


@pytest.mark.parametrize("option", [{"affinity": "rbf"}, {"threshold": np.nan}, {"method": "x"}])
def test_a_bad_parameter_is_named(option):
    with pytest.raises(co.InputError, match=next(iter(option))):
        CliquePartitioning(**option).fit(np.eye(3))


def test_negated_distances_cluster_points_in_the_plane():
    points, blobs = make_blobs(50, random_state=1)
    model = CliquePartitioning("precomputed", threshold=-3).fit(-pairwise_distances(points))
    assert adjusted_rand_score(blobs, model.labels_) > 0.9


def test_missing_cells_never_agree():
    rows = [["a", np.nan], ["b", np.nan], ["a", "x"]]
    coded = pa.table({"p": ["a", "b", "a"], "q": pa.array([None, None, "x"]).dictionary_encode()})
    masked = np.ma.masked_equal([[1, 0], [2, 0], [1, 3]], 0)
    for given in (
        rows,
        coded,
        coded.to_pandas(types_mapper=pd.ArrowDtype),
        pl.DataFrame(coded),
        masked,
    ):
        model = CliquePartitioning("agreement", threshold=-0.5).fit(given)
        assert (model.labels_.tolist(), model.value_) == ([0, 1, 0], 1.5)


@pytest.mark.parametrize(
    "wrap", [np.asarray, sparse.csr_array, lambda m: pd.DataFrame(m, dtype="Float32"), pl.DataFrame]
)
def test_float32_is_symmetric_at_its_own_precision(wrap):
    matrix = np.float32([[1, 0.5001, 0.1], [0.5001, 1, 0.2], [0.1, 0.2, 1]])
    matrix[0, 1] = np.nextafter(matrix[0, 1], np.float32(1))
    model = CliquePartitioning("precomputed", threshold=0.5).fit(wrap(matrix))
    assert model.labels_.tolist() == [0, 0, 1]


@pytest.mark.parametrize("affinity", AFFINITIES)
def test_rules_reach_every_affinity(affinity):
    cells = np.random.default_rng(2).integers(3, size=(8, 8))
    cells, sources = cells + cells.T, list("aabbccdd")
    model = CliquePartitioning(affinity, min_size=[1, 4, 3], max_size=[1, 4, 3], one_per=sources)
    labels = model.fit_predict(cells, must_link=[(0, 2, 4)], cannot_link=[(1, 3)])
    assert np.bincount(labels).tolist() == [1, 4, 3] and model.status_ == "optimal"
    assert len(set(zip(labels, sources, strict=True))) == 8
    assert labels[0] == labels[2] == labels[4] and labels[1] != labels[3]
    assert CliquePartitioning(affinity, n_clusters=5).fit(cells).n_clusters_ == 5


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_column_of_sizes_or_sources_is_no_feature(frame):
    table = frame({"kind": list("ppqq"), "site": list("xyxx"), "load": [1, 1, 2, 2]})
    model = CliquePartitioning("agreement", one_per="site", vertex_size="load", max_size=2)
    assert (model.fit_predict(table).tolist(), model.value_) == ([0, 0, 1, 2], 1)
    assert model.feature_names_in_.tolist() == ["kind"]
    with pytest.raises(co.InputError, match="one_per names 'place'"):
        model.fit(table, one_per="place")


def test_a_series_goes_by_position_like_the_samples():
    table = pd.DataFrame({"kind": list("ppqq"), "site": list("xxxy")}, index=[3, 2, 1, 0])
    labels = CliquePartitioning("agreement").fit_predict(table[["kind"]], one_per=table["site"])
    assert labels.tolist() == [1, 2, 0, 0]
