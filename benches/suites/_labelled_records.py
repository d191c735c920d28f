"""Public sets of records whose entities are known, and the scored pairs that a linker gives them.

People are scored by Splink or recordlinkage, without the labels. Texts are scored as dedupe does
it: by a logistic regression on a labelled sample of the candidates. FEBRL comes with the package
recordlinkage. The others are read from clones of three GitHub repositories in one folder:
moj-analytical-services/splink_datasets, AI-team-UoA/pyJedAI and ZJU-DAILY/MultiEM.
"""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

KEYS = ["source_dataset", "unique_id"]
TRAINING_PAIRS = 2000


class Labelled(NamedTuple):
    records: pd.DataFrame
    """``KEYS`` and ``entity``."""
    pairs: pd.DataFrame
    """``KEYS`` with ``_l`` and ``_r``, and ``match_probability``."""


def components(n: int, ends: Any) -> Any:
    return connected_components(coo_array((np.ones(len(ends)), tuple(ends.T)), (n, n)))[1]


def linker_of(records: pd.DataFrame, **settings: Any) -> tuple[Any, Any]:
    """Splink's linker on the records, and its database."""
    from splink import DuckDBAPI, Linker, SettingsCreator

    database = DuckDBAPI()
    tables = [
        database.register(part.drop(columns="entity"), dataset_display_name=name)
        for name, part in records.groupby("source_dataset")
    ]
    kind = "link_only" if len(tables) > 1 else "dedupe_only"
    return Linker(tables, SettingsCreator(kind, **settings), log_level=logging.ERROR), database


def by_splink(records: pd.DataFrame, fuzzy: str, exact: str, blocks: str) -> Labelled:
    """The first two blocking rules also train the model."""
    from splink import block_on, comparison_library

    rules = [block_on(*rule.split("+")) for rule in blocks.split()]
    comparisons = [comparison_library.JaroWinklerAtThresholds(name) for name in fuzzy.split()]
    comparisons += [comparison_library.LevenshteinAtThresholds(name, 1) for name in exact.split()]
    linker, _ = linker_of(
        records, comparisons=comparisons, blocking_rules_to_generate_predictions=rules
    )
    strict = [block_on(*three) for three in combinations((fuzzy.split() + exact.split())[:4], 3)]
    linker.training.estimate_probability_two_random_records_match(strict, recall=0.7)
    linker.training.estimate_u_using_random_sampling(1e6, seed=0)
    for rule in rules[:2]:
        linker.training.estimate_parameters_using_expectation_maximisation(rule)
    pairs = linker.inference.predict().as_pandas_dataframe()
    if "source_dataset_l" not in pairs:
        pairs = pairs.assign(source_dataset_l="a", source_dataset_r="a")
    keys = [f"{key}_{side}" for side in "lr" for key in KEYS]
    pairs = pairs[[*keys, "match_probability"]].sort_values(keys, ignore_index=True)
    return Labelled(records[[*KEYS, "entity"]], pairs)


def by_regression(records: pd.DataFrame, fields: Sequence[str], neighbors: int) -> Labelled:
    """Candidates are nearest neighbours by letter triples, from other sources if there are any."""
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sklearn.linear_model import LogisticRegression

    texts = [records[field].fillna("") for field in fields]
    texts.insert(0, texts[0].str.cat(texts[1:], sep=" ") if texts[1:] else texts[0])
    encode = TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 3), dtype=np.float32).fit_transform
    vectors, sources = list(map(encode, texts)), pd.factorize(records.source_dataset)[0]
    kinds, found = sources if sources.any() else np.arange(len(records)), []
    for rows in np.array_split(np.arange(len(records)), 1 + len(records) // 500):
        near = (vectors[0][rows] @ vectors[0].T).toarray()
        near[kinds[rows, None] == kinds] = -1
        best = np.argpartition(-near, neighbors, axis=1)[:, :neighbors]
        found.append(np.column_stack([rows.repeat(neighbors), best.ravel()]))
    u, v = np.unique(np.sort(np.concatenate(found)), axis=0).T
    features = [np.asarray(each[u].multiply(each[v]).sum(axis=1)).ravel() for each in vectors]
    features += [blank[u] | blank[v] for blank in ((text == "").to_numpy() for text in texts)]
    features, entities = np.column_stack(features), records.entity.to_numpy()
    sample = np.random.default_rng(0).permutation(len(u))[:TRAINING_PAIRS]
    model = LogisticRegression(C=100, max_iter=1000)
    model.fit(features[sample], (entities[u] == entities[v])[sample])
    chances = model.predict_proba(features.astype(float))[:, 1]
    return _labelled(records, u, v, match_probability=chances, similarity=features[:, 0])


def by_recordlinkage(records: pd.DataFrame) -> Labelled:
    """The comparisons of its manual's FEBRL example, and its unsupervised classifier."""
    import recordlinkage

    tables = [table for _, table in records.groupby("source_dataset")]
    index, compare = recordlinkage.Index(), recordlinkage.Compare()
    for name in ("given_name", "surname", "date_of_birth", "postcode"):
        index.block(name)
    for name in ("given_name", "date_of_birth", "suburb", "state"):
        compare.exact(name, name)
    compare.string("surname", "surname", method="jarowinkler", threshold=0.85)
    compare.string("address_1", "address_1", threshold=0.85)
    features = compare.compute(index.index(*tables), *tables)
    classifier = recordlinkage.ECMClassifier()
    classifier.fit(features)
    u, v = (features.index.get_level_values(level) for level in (0, 1))
    return _labelled(records, u, v, match_probability=classifier.prob(features).to_numpy())


def _labelled(records: pd.DataFrame, u: Any, v: Any, **scores: Any) -> Labelled:
    ends = {"l": u, "r": v}
    keys = {f"{key}_{side}": records[key].to_numpy()[ends[side]] for side in ends for key in KEYS}
    return Labelled(records[[*KEYS, "entity"]], pd.DataFrame(keys | scores))


def _stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The sources are a, b, c and so on, and each counts its records from 0."""
    parts = [
        table.assign(source_dataset=chr(ord("a") + k), unique_id=range(len(table)))
        for k, table in enumerate(tables)
    ]
    return pd.concat(parts, ignore_index=True)


def febrl(number: int, scorer: Callable[[pd.DataFrame], Labelled], _: Path) -> Labelled:
    from recordlinkage import datasets

    loaded = getattr(datasets, f"load_febrl{number}")()
    tables = loaded if number == 4 else [loaded]
    records = _stacked([table.assign(entity=table.index.str.split("-").str[1]) for table in tables])
    return scorer(records)


def _febrl_by_splink(records: pd.DataFrame) -> Labelled:
    return by_splink(
        records,
        "given_name surname",
        "date_of_birth soc_sec_id street_number postcode",
        "date_of_birth postcode given_name surname soc_sec_id",
    )


def fake_people(folder: Path) -> Labelled:
    table = pd.read_csv(folder / "splink_datasets/data/fake_1000.csv")
    records = _stacked([table.rename(columns={"cluster": "entity"})])
    return by_splink(
        records, "first_name surname", "dob email city", "dob first_name surname email"
    )


def historical(folder: Path) -> Labelled:
    path = folder / "splink_datasets/data/historical_figures_with_errors_50k.parquet"
    return by_splink(
        _stacked([pd.read_parquet(path).rename(columns={"cluster": "entity"})]),
        "first_name surname",
        "dob postcode_fake birth_place occupation",
        "first_name+surname dob+birth_place surname+dob first_name+dob postcode_fake",
    )


def _read(path: Path, delimiter: str, **options: Any) -> pd.DataFrame:
    return pd.read_csv(path, sep=delimiter, dtype=str, **options)


def cora(folder: Path) -> Labelled:
    folder /= "pyJedAI/data/der/cora"
    records = _stacked([_read(folder / "cora.csv", "|")])
    matches = _read(folder / "cora_gt.csv", "|", header=None).to_numpy(int)
    records["entity"] = components(len(records), matches)
    return by_regression(records, ["title", "author", "venue", "year", "pages"], 50)


def two_sources(place: str, delimiter: str, fields: Sequence[str], folder: Path) -> Labelled:
    name, *files = place.split()
    folder = folder / "pyJedAI/data/ccer" / name
    first, second, truth = (_read(folder / f"{file}.csv", delimiter) for file in [*files, "gt"])
    records = _stacked([first, second])
    records["entity"] = components(len(records), truth.to_numpy(int) + np.array([0, len(first)]))
    return by_regression(records, fields, 5)


def many_sources(name: str, fields: Sequence[str], folder: Path) -> Labelled:
    folder = folder / "MultiEM/data" / name
    records = _stacked([pd.read_csv(path, dtype=str) for path in sorted(folder.glob("table_*"))])
    groups = [line.split(",") for line in (folder / "ground_truth.txt").read_text().split()]
    first = {member: group[0] for group in groups for member in group}
    records["entity"] = [first.get(name, name) for name in records.tid]
    return by_regression(records, fields, 10)


class DataSet(NamedTuple):
    load: Callable[[Path], Labelled]
    repository: str = ""


_FEBRL_SCORERS = {
    "Splink": _febrl_by_splink,
    "recordlinkage": by_recordlinkage,
    "regression": partial(
        by_regression,
        fields=["given_name", "surname", "address_1", "suburb", "date_of_birth"],
        neighbors=10,
    ),
}
SETS = {
    **{
        f"FEBRL {number}, {name}": DataSet(partial(febrl, number, scorer))
        for number in (2, 3, 4)
        for name, scorer in _FEBRL_SCORERS.items()
    },
    "Splink's fake 1000": DataSet(fake_people, "splink_datasets"),
    "Splink's historical 50k": DataSet(historical, "splink_datasets"),
    "Cora": DataSet(cora, "pyJedAI"),
    "DBLP-ACM": DataSet(
        partial(two_sources, "D4 dblp acm", "%", ["title", "authors", "venue", "year"]), "pyJedAI"
    ),
    "Abt-Buy": DataSet(partial(two_sources, "D2 abt buy", "|", ["name"]), "pyJedAI"),
    "Amazon-Google": DataSet(
        partial(two_sources, "D3 amazon gp", "#", ["title", "manufacturer"]), "pyJedAI"
    ),
    "Settlements": DataSet(partial(many_sources, "Geo", ["name"]), "MultiEM"),
    "MusicBrainz 20k": DataSet(
        partial(many_sources, "Music-20", ["title", "artist", "album"]), "MultiEM"
    ),
}
