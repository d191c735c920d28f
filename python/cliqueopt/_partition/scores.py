"""A linker's scores as pair weights: positive above the threshold, and negative below it.

Every weight but that of an infinite distance is finite, so certainties may contradict each other.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._input import Graph
from .._input.graph import edge_name
from .._input.messages import shown, warn
from .._input.names import heading
from .._sums import Floats, pair_keys
from .pair_weights import as_number

if TYPE_CHECKING:
    from .._input.linkage import Records, ScoredPairs

SCALES = ("probability", "log_odds", "similarity", "distance")

# Tuning: the default of `missing`, in natural log odds, and as a share of the mean positive weight.
# The scoreboard's `linkage` suite has the evidence.
MISSING_LOG_ODDS = -0.5
MISSING_SHARE = -0.1
# The log odds past which a float rounds a probability to 1.
_CERTAIN = 54 * math.log(2)
# So many log odds, all between 0 and 1, are no coincidence.
_FEWEST_PROBABILITIES = 4
_NAME_SCALE = "name their scale with --scale (in Python, scale=)"


def choose_scale(pairs: "ScoredPairs", scale: str | None) -> str:
    """``scale``, unless the name of the scores contradicts it; or else what that name implies."""
    implied, name = pairs.scale, shown(pairs.column)
    if scale is None and implied is None:
        raise InputError(f"it is unclear what the scores in {name} are; {_NAME_SCALE}: {_listed()}")
    # Whatever rises with the likeness may serve as a similarity.
    is_named = implied is not None and implied == pairs.named_scale and implied != "similarity"
    fits = scale == implied or (scale == "similarity" and implied != "distance")
    if scale is not None and ((is_named and not fits) or {scale, implied} == set(SCALES[2:])):
        raise InputError(
            f"the scale is {scale!r}, but the column {name} holds the scale {implied!r}; name "
            "another column with --score (in Python, score=), or rename this one"
        )
    return str(scale or implied)


def check_scale(scale: Any) -> None:
    if scale is not None and not (isinstance(scale, str) and scale in SCALES):
        raise InputError(f"unknown scale {shown(scale)}; choose from {_listed()}")


def _listed() -> str:
    return ", ".join(SCALES)


def weigh(pairs: "ScoredPairs", scale: str, threshold: Any) -> Floats:
    """A weight for each row, or NaN where it has no score."""
    scores = pairs.scores
    _refuse_misfits(pairs, scale)
    if threshold is None and scale in ("similarity", "distance"):
        raise InputError(
            f"a {scale} needs the score at which a match is as likely as not; give it with "
            "--threshold (in Python, threshold=)"
        )
    default = 0.5 if scale == "probability" else 0
    cut = default if threshold is None else as_number("threshold", threshold)
    if not math.isfinite(cut) or (scale == "probability" and not 0 < cut < 1):
        expected = "above 0 and below 1 for probabilities" if default else "finite"
        hint = "; for a match weight, use the scale 'log_odds'" * bool(default)
        raise InputError(f"threshold must be {expected}, not {shown(threshold)}{hint}")
    if scale == "distance":
        return _difference(np.float64(cut), scores)
    if scale == "similarity":
        return _difference(scores, np.float64(cut))
    if scale == "log_odds":
        return _difference(_finite(scores), np.float64(cut))
    return _finite(_logit(scores)) - _logit(np.array([cut], np.float64))


def _logit(chances: Floats) -> Floats:
    with np.errstate(divide="ignore", under="ignore"):
        return np.log(chances / (1 - chances))


def _difference(first: Any, second: Any) -> Floats:
    try:
        with np.errstate(over="raise"):
            difference: Floats = first - second
    except FloatingPointError:
        raise InputError("the scores are too far from the threshold for a float") from None
    return difference


def _finite(log_odds: Floats) -> Floats:
    """A certainty counts as much as the most extreme other score, and at least ``_CERTAIN``."""
    others = log_odds[np.isfinite(log_odds)]
    return log_odds.clip(others.min(initial=-_CERTAIN), others.max(initial=_CERTAIN))


def _refuse_misfits(pairs: "ScoredPairs", scale: str) -> None:
    scores = pairs.scores
    outside = (scores < 0) | (scores > 1)
    if scale == "log_odds":
        is_telling = np.count_nonzero(scores == scores) >= _FEWEST_PROBABILITIES
        if is_telling and not outside.any() and pairs.named_scale != scale:
            raise InputError(
                "the scores all lie between 0 and 1, so they are hardly log odds; use the scale "
                "'probability', or 'similarity' to subtract the threshold as it is"
            )
        return
    wrong, expected = {
        "probability": (outside, "from 0 to 1"),
        "similarity": (np.isinf(scores), "finite"),
        "distance": (scores < 0, "0 or more"),
    }[scale]
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"{pairs.place(row)}: the score is {shown(scores[row])}, but a {scale} is {expected}; "
            f"if the scores are something else, {_NAME_SCALE}: {_listed()}"
        )


def as_graph(records: "Records", weights: Floats) -> Graph:
    """Each pair of two records once. Whatever is left out or merged gets a warning."""
    from .._input.linkage import TWO_TABLES

    names, ends = records.names, records.ends
    hint = f"; {TWO_TABLES}" * (records.sources is None)

    def note(rows: Any, what: str) -> None:
        example = edge_name(names, ends[int(rows.argmax())])
        warn(f"{np.count_nonzero(rows):,} of {len(rows):,} pairs, such as {example}, {what}")

    loops, blanks = ends[:, 0] == ends[:, 1], np.isnan(weights)
    if loops.any():
        note(loops, f"join a record to itself, and are ignored{hint}")
    if (blanks & ~loops).any():
        note(blanks & ~loops, "have no score, and count as never compared")
    if (loops | blanks).any():
        ends, weights = ends[~(loops | blanks)], weights[~(loops | blanks)]
    keys = pair_keys(ends)
    if (np.diff(np.sort(keys)) == 0).any():
        _, first, places = np.unique(keys, return_index=True, return_inverse=True)
        differs = weights != weights[first][places]
        what = "repeat an earlier pair or its reverse"
        if differs.any():
            note(differs, f"{what} with another score; such a pair weighs the mean")
        if (same := (first[places] != np.arange(len(keys))) & ~differs).any():
            note(same, f"{what} with the same score; such a pair counts once")
        means = np.bincount(places, weights / np.bincount(places)[places])
        ends, weights = ends[first], np.where(np.bincount(places, differs), means, weights[first])
    if len(weights) and weights.max() <= 0:
        warn("no score is on the matching side of the threshold, so no pair attracts")
    return Graph._trusted(names, ends, weights)


def default_missing(scale: str, column: Any, weights: Floats) -> float:
    """Splink's ``match_weight`` counts bits, and gets the same clusters as its probability."""
    if scale in ("probability", "log_odds"):
        return MISSING_LOG_ODDS / (math.log(2) if heading(column) == "matchweight" else 1)
    gains = weights[weights > 0]
    mean = float((gains / len(gains)).sum()) if len(gains) else 1.0
    # Two digits keep scores that are short decimals exact.
    return float(f"{MISSING_SHARE * mean:.2g}")
