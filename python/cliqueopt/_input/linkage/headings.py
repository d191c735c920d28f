"""Which columns hold the two records of a pair and its score, and what that score means."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..._errors import InputError
from ..formats.selected import Columns
from ..formats.sheets import Sheet, is_number, is_word
from ..messages import listed, option, shown
from ..names import find_column, find_ends, heading

# The headings of scores, the preferred first, and their scales.
_SCORES = {
    **dict.fromkeys(["matchprobability", "probability", "prob", "proba"], "probability"),
    **dict.fromkeys(["matchweight", "logodds", "logit"], "log_odds"),
    **dict.fromkeys(["similarity", "sim"], "similarity"),
    **dict.fromkeys(["distance", "dist"], "distance"),
    **dict.fromkeys(["score", "matchscore", "confidence", "confidencescore", "weight"]),
}
_SIDES = [("l", "r"), ("left", "right"), ("1", "2"), ("a", "b"), ("x", "y"), ("0", "1")]
_IDS = ("uniqueid", "id", "recordid", "recid", "record", "key", "index", "level", "")
_SOURCES = ("sourcedataset", "source", "dataset")
_ID_WORD = re.compile("(?<![A-Za-z])(id|Id|ID|uuid)(?![a-z])|[a-z](Id|ID)$")


class Layout(NamedTuple):
    ids: list[int]
    sources: list[int] | None
    score: int
    keys: tuple[str, str]
    """What the records call their source and their id."""
    is_indexed: bool
    """Whether the ids are an index, as recordlinkage gives them."""
    is_nameless: bool
    """Whether their columns do not say what the records call them."""


def scale_of(name: Any) -> str | None:
    """The scale that a column's name implies."""
    return _SCORES.get(heading(name))


def is_id(name: Any) -> bool:
    return bool(heading(name)) and (heading(name) in _IDS or bool(_ID_WORD.search(str(name))))


def is_unnamed(name: Any) -> bool:
    """As pandas calls an index or a Series that has no name."""
    return name is None or bool(re.fullmatch("0?|unnamed[0-9]+|indexlevel[0-9]", heading(name)))


def has_header(sheet: Sheet, wanted: Sequence[Any]) -> bool:
    """Rows of pairs have a number for their score. So has pandas' header above a Series."""
    first, rest = sheet.rows[0].cells, sheet.rows[1:]
    words = set(map(heading, filter(is_word, first)))
    if words & {*_SCORES, *map(heading, wanted)} or first[:2] == ["", ""]:
        return True
    if any(is_id(stem) for stem in _twins(first)) and first[-1] == "0":
        return len(rest) == 0 or first[0] not in [cell for row in rest for cell in row.cells]
    is_numeric = [any(is_number(row.cell(k)) for row in rest) for k in range(len(first))]
    return not any(map(is_number, first)) or any(map(min, map(is_word, first), is_numeric))


def find_layout(columns: Columns, left: Any, right: Any, score: Any, scale: str | None) -> Layout:
    names, twins = columns.names, _twins(columns.names)
    if (left is None) != (right is None):
        raise InputError("left and right go together: name both columns, or neither")
    scored = None if score is None else _position(columns, score)
    ends = [_find_ids(columns, twins, scored)] if left is None else _named(columns, left, right)
    ids = ends[-1]
    sources = ends[0] if len(ends) > 1 else _find_sources(names, twins, ids)
    if scored is None:
        scored = _find_score(columns, [*ids, *(sources or ())], scale)
    used = [*ids, *(sources or ()), scored]
    if len(set(used)) < len(used):
        twice = max(used, key=used.count)
        raise InputError(f"the column {shown(names[twice])} cannot play two parts in a pair")
    stems = {frozenset(pair): stem for stem, pair in twins.items()}
    source, name = stems.get(frozenset(sources or ())), stems.get(frozenset(ids))
    is_nameless = not name or heading(name) in ("level", "unnamed")
    keys = source or "source", "id" if is_nameless else str(name)
    is_index = columns.levels == 2 and max(ids) < 2
    was_index = is_unnamed(names[scored]) and names[ids[0]] != 0 and scored > max(ids)
    return Layout(ids, sources, scored, keys, is_index or was_index, is_nameless)


def _twins(names: Sequence[Any]) -> dict[str, list[int]]:
    """Columns such as ``unique_id_l`` and ``unique_id_r``, by what their names share."""
    position = {heading(name): k for k, name in enumerate(names) if isinstance(name, str)}
    twins: dict[str, list[int]] = {}
    for k in position.values():
        for left, right in _SIDES:
            after = re.fullmatch(f"(?i)(.*?)[ _.-]*{left}", names[k])
            before = re.fullmatch(f"(?i){left}[ _.-]*(.+)", names[k])
            for found, twin in ((after, "{}" + right), (before, right + "{}")):
                if found and (other := position.get(twin.format(heading(found[1])))) is not None:
                    twins.setdefault(found[1], [k, other])
    return twins


def _position(columns: Columns, wanted: Any) -> int:
    """Positions count the columns, without an index."""
    if str(wanted).isdigit() and wanted not in columns.names:
        return columns.levels + find_column(columns.names[columns.levels :], wanted)
    return find_column(columns.names, wanted)


def _named(columns: Columns, left: Any, right: Any) -> list[list[int]]:
    """The columns of the ids, after those of the sources if they are named too."""
    sides = [
        list(side) if isinstance(side, list | tuple) and side not in columns.names else [side]
        for side in (left, right)
    ]
    if {len(side) for side in sides} not in ({1}, {2}):
        raise InputError(
            "left and right must each be a column of ids, or each a column of sources and one of "
            f"ids, not {shown(left)} and {shown(right)}"
        )
    return [[_position(columns, name) for name in pair] for pair in zip(*sides, strict=True)]


def _find_ids(columns: Columns, twins: dict[str, list[int]], score: int | None) -> list[int]:
    names, by_heading = columns.names, {heading(stem): pair for stem, pair in twins.items()}
    if columns.levels == 2 and "uniqueid" not in by_heading:
        return [0, 1]
    keys = [stem for stem in twins if heading(stem) not in _SOURCES]
    ids = [stem for stem in keys if is_id(stem)]
    # Splink puts the ids before the columns that it compared.
    is_splink = {"matchweight", "matchprobability"} & {*map(heading, names)}
    if ids and ids[0] in keys[:2] and is_splink and "uniqueid" not in by_heading:
        return twins[ids[0]]
    for stem in _IDS:
        if stem in by_heading:
            return by_heading[stem]
    if len(ids) == 1:
        return twins[ids[0]]
    if ends := find_ends(names):
        return list(ends)
    rest = list(range(columns.levels, len(names)))
    if len(rest) == 4 and is_unnamed(names[rest[0]]) and names[rest[0]] != 0:
        del rest[0]  # the numbers of the rows
    if len(rest) == 3:
        known = [k for k in rest if k == score] or [k for k in rest if heading(names[k]) in _SCORES]
        rest.remove(known[0] if known else rest[-1])
        return rest
    raise InputError(
        f"it is unclear which of the columns {listed(names[columns.levels :])} hold the two "
        "records of a pair; name them with --left and --right (in Python, left= and right=)"
    )


def _find_sources(
    names: list[Any], twins: dict[str, list[int]], ids: list[int]
) -> list[int] | None:
    """By name, or where Splink puts them: between the probability and the ids."""
    for stem, pair in twins.items():
        is_placed = pair[1] + 1 == min(ids) and heading(names[pair[0] - 1]) == "matchprobability"
        if (heading(stem) in _SOURCES or is_placed) and not set(pair) & set(ids):
            return pair[::-1] if ids[::-1] in twins.values() else pair
    for name in names:
        if heading(name) in ("sourcedatasetl", "sourcedatasetr") and "source_dataset" not in twins:
            raise InputError(f"there is a column {shown(name)}, but none for the other side")
    return None


def _find_score(columns: Columns, taken: list[int], scale: str | None) -> int:
    names = columns.names
    rest = [k for k in range(columns.levels, len(names)) if k not in taken]
    known = [k for word in _SCORES for k in rest if heading(names[k]) == word]
    fitting = [k for k in known if scale and scale_of(names[k]) == scale]
    rest = rest if len(rest) == 1 else [k for k in rest if names[k] not in ("", "Unnamed: 0")]
    if found := fitting or known or (rest if len(rest) == 1 else []):
        return find_column(names, names[found[0]]) if known else found[0]
    if not rest:
        raise InputError(
            f"the columns {listed(names[k] for k in taken)} are pairs with no score; if the first "
            f"row is no header, use {option('header', False)}"
            if names[0] != 0 and not columns.levels
            else "the pairs have no score"
        )
    raise InputError(
        f"the score could be in any of the columns {listed(names[k] for k in rest)}; name one with "
        "--score (in Python, score=)"
    )
