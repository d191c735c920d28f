"""``peg``: what every optimal partition has in common.

Rounding adds less than a few units to each weight, and `Scale.error` covers the rest. So a
partition that is optimal for the user falls short of the integer optimum by less than the sum of
those errors, and the reduction keeps every partition that comes that close.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _memory, _native
from .._input import Graph
from .._results import Reduction
from .._run import Run
from .._scaling import Integers, Scale
from .._sums import accurately
from .pair_weights import read_weights
from .problems import Labels, require_matrix, sum_blocks

# A weight is rounded once, and an edge's weight again when it gives `missing` back.
_ERROR_UNITS = 2


def peg(
    weights: Any,
    *,
    weight: str | None = "weight",
    missing: float = 0,
    method: str = "lagrangian",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Reduction:
    """Finds pairs that every optimal partition joins or separates, and the problem that is left.

    No optimal partition is lost, so where several tie, the pairs on which they differ stay open.

    Args:
        weights: What ``clique_partition`` takes, as are ``weight``, ``missing``, ``seed`` and
            ``threads``.
        method: ``"lagrangian"``, or the published and slower ``"subgradient"``.
        time_limit: Seconds for the whole call; ``None`` is at most 60. A run that is cut short
            settles fewer pairs.
    """
    methods = ("lagrangian", "subgradient")
    with Run(methods, method=method, time_limit=time_limit, seed=seed, threads=threads) as run:
        source, _, translation = read_weights(run, weights, weight, missing, (), ())
        original, rules, model, scale = translation.refine(translation.formulate())
        require_matrix(original.n, "peg")
        run.start(scale, original.value(rules.groups), original.cheap_bound())
        matrix, offset = model.matrix(), model.offset

        terms = math.comb(original.n, 2) + (len(source.edges) if isinstance(source, Graph) else 0)
        slack = _ERROR_UNITS * terms * scale.rounded + int(2 * scale.error / scale.unit)
        groups, apart, _, bound = _native.reduce_dense(
            matrix, method, True, None, run.seed, slack, run.budget.shifted(offset)
        )
        apart = np.array(apart)
        groups = groups[rules.groups]
        u, v = groups[rules.barred()].T
        apart[u, v] = apart[v, u] = True
        if (allowed := rules.allowed) is not None:
            unlinked = ~np.eye(original.n, dtype=bool)
            unlinked[allowed[:, 0], allowed[:, 1]] = unlinked[allowed[:, 1], allowed[:, 0]] = False
            apart |= sum_blocks(unlinked.astype(np.int64), groups) > 0

        if scale.exact:
            none = rules.together[:0]
            blocks = sum_blocks(_native.Model(original, none, none, None).matrix(), groups)
            np.fill_diagonal(blocks, 0)
            contracted = _in_user_units(blocks, scale)
            inner = scale.to_user(original.value(groups))
        else:
            blocks = accurately(lambda part: sum_blocks(part, groups), translation.matrix())
            contracted = np.triu(blocks, 1) + np.triu(blocks, 1).T
            inner = float(translation.value(groups))
        contracted[apart] = -math.inf

        names = np.fromiter(source.vertices, object, original.n)
        pairs = np.triu(apart[groups][:, groups])
        count = int(np.count_nonzero(pairs))
        _memory.require(count * _memory.NAMED_PAIR, f"listing the {count:,} pairs that stay apart")
        rows, columns = np.nonzero(pairs)
        reduction = Reduction(
            together=_members(names, groups),
            apart=list(zip(names[rows].tolist(), names[columns].tolist(), strict=True)),
            weights=contracted,
            offset=inner,
            bound=scale.bound_to_user(offset + bound),
            _groups=groups.astype(np.int64),
        )
        run.raise_if_interrupted(reduction)
        return reduction


def _in_user_units(weights: Integers, scale: Scale) -> NDArray[Any]:
    """Floats, which can hold ``-inf``; or Python's integers, if floats would round them."""
    numerator, denominator = scale.unit.as_integer_ratio()
    if max(int(np.abs(weights).max(initial=1)) * numerator, denominator) <= 2**53:
        return weights * float(numerator) / denominator
    exact: NDArray[Any] = weights.astype(object) * numerator
    return exact if scale.integral else (exact / denominator).astype(np.float64)


def _members(names: NDArray[np.object_], groups: Labels) -> list[list[Any]]:
    ends = np.cumsum(np.bincount(groups))
    return [part.tolist() for part in np.split(names[np.argsort(groups, kind="stable")], ends)[:-1]]
