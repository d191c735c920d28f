"""The rows of a linker's output: two records and a score each."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError
from ..file import as_file
from ..formats import open_columns
from ..formats.lookalikes import warn_of_names
from ..formats.selected import Coded
from ..messages import shown
from ..objects import is_instance
from .headings import Layout, find_layout, has_header, is_unnamed, scale_of


class ScoredPairs(NamedTuple):
    ids: Coded
    sources: Coded | None
    scores: NDArray[np.float64]
    """NaN where one is missing."""
    column: Any
    """The name of the scores."""
    scale: str | None
    """What that name or the form of the input implies."""
    layout: Layout
    place: Callable[[int], str]
    """Names a row for a message."""

    @property
    def named_scale(self) -> str | None:
        return scale_of(self.column)


def read_pairs(source: Any, left: Any, right: Any, score: Any, scale: str | None) -> ScoredPairs:
    """``scale`` only helps to choose between the columns of scores."""
    if is_instance(source, "pandas", "MultiIndex"):
        raise InputError(
            "these pairs have no scores; from recordlinkage, pass classifier.prob(features)"
        )
    if (file := as_file(source)) is not None and left is None and right is None:
        left, right = file.source, file.target
    source, implied = _from_dedupe(source) if file is None else (source, None)
    wanted = [part for side in (left, right) for part in np.ravel(np.array(side, object))]
    is_headed = partial(has_header, wanted=[name for name in (*wanted, score) if name is not None])
    with open_columns(source, is_headed) as columns:
        layout = find_layout(columns, left, right, score, scale)
        groups = [layout.ids, *filter(None, [layout.sources])]
        coded, scores = columns.read(groups, layout.score)
        lacking = np.column_stack([part.codes < 0 for part in coded])
        kept = ~(lacking.all(axis=1) & np.isnan(scores))
        if lacking[kept].any():
            row, side = np.argwhere(lacking & kept[:, None])[0]
            name = columns.names[groups[side // 2][side % 2]]
            what = "a record" if is_unnamed(name) else f"its {shown(name)}"
            raise InputError(f"{columns.place(row)}: the pair lacks {what}")
        if not kept.all():
            coded, scores = [Coded(ids, codes[kept]) for ids, codes in coded], scores[kept]
    for texts, _ in coded:
        if file is not None and all(isinstance(text, str) for text in texts):
            warn_of_names(texts, file.name)
    column = columns.names[layout.score]
    if layout.is_indexed and is_unnamed(column):
        implied = "probability"
    sources = coded[1] if layout.sources else None

    def place(row: int) -> str:
        return ("" if file is None else f"{file.name}, ") + columns.place(np.flatnonzero(kept)[row])

    return ScoredPairs(
        coded[0], sources, scores, column, implied or scale_of(column), layout, place
    )


def _from_dedupe(source: Any) -> tuple[Any, str | None]:
    """Columns for the forms in which a pair is one item, and their scale if they are dedupe's."""
    if _is_scored_array(source):
        ends = source["pairs"]
        return {"id_l": ends[:, 0], "id_r": ends[:, 1], "score": source["score"]}, "probability"
    if isinstance(source, Mapping):
        if not source or not all(isinstance(key, tuple) for key in source):
            return source, None
        return _as_columns(source.items()), None
    is_table = any(hasattr(type(source), name) for name in ("__array__", "__arrow_c_stream__"))
    if is_table or not isinstance(source, Iterable):
        return source, None
    items = list(source)
    if items and all(map(_is_scored_array, items)):  # the blocks of a gazetteer
        return _from_dedupe(np.concatenate(items))
    if items and not (_is_two(items[0]) and any(map(_is_nested, items[0]))):
        return items, None
    return _as_columns(items), "probability"


def _is_scored_array(source: Any) -> bool:
    return isinstance(source, np.ndarray) and source.dtype.names == ("pairs", "score")


def _is_nested(item: Any) -> bool:
    return isinstance(item, tuple | list | np.ndarray | np.void)


def _is_two(item: Any) -> bool:
    return _is_nested(item) and len(item) == 2


def _as_columns(items: Iterable[Any]) -> dict[str, list[Any]]:
    """From ``((a, b), score)``, or a gazetteer's ``(a, [(b, score), ...])``."""
    rows = []
    for index, item in enumerate(items):
        if _is_two(item) and _is_two(item[0]) and not _is_nested(item[1]):
            rows.append((*item[0], item[1]))
        elif (
            _is_two(item)
            and not _is_nested(item[0])
            and _is_nested(item[1])
            and all(map(_is_two, item[1]))
        ):
            rows += [(item[0], *match) for match in item[1]]
        else:
            raise InputError(
                f"item {index} is {shown(item)}, not a pair with its score such as ((1, 2), 0.9); "
                "from dedupe, pass deduper.score(deduper.pairs(data))"
            )
    return {name: [row[k] for row in rows] for k, name in enumerate(("id_l", "id_r", "score"))}
