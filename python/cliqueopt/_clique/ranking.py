"""Lists the best cliques or independent sets of a graph, or the best assignments of a QUBO.

Huge penalties would overflow or drown the other weights. So they are first raised to a level that
still puts every solution that pays one behind all that pay none. They count in full only if the
list reaches that far.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.numeric import Numbers
from .._ranking import Listing
from .._run import Run
from .._scaling import to_integers
from .._sums import exact_sum
from .methods import SMALL_VERTICES, Mask, Weighted, as_mask, inside
from .penalties import HUGE
from .sizes import Sizes


def listings(
    run: Run,
    best: Mask,
    terms: tuple[NDArray[Any], Numbers, Fraction],
    edges: NDArray[Any] | None,
    prove: bool,
    sizes: Sizes | None = None,
    *,
    conflicts: bool = False,
) -> Iterator[Listing]:
    """``terms`` are pairs, with (v, v) for a vertex, their weights, and a constant.

    A graph's are its vertices, and then all of its ``edges`` or none. A QUBO has no ``edges``.
    With ``conflicts``, the edges are the pairs that no solution holds.
    """
    values = terms[1]
    is_huge = values < -HUGE * float(values.max(initial=0))
    others = float(np.abs(values[~is_huge]).sum(dtype=np.float64))
    # A power of ten keeps whole numbers and decimals exact.
    level = -(10.0 ** math.ceil(math.log10(min(2 * others, 1e308) or 1)))
    if values.min(initial=0) < level:
        yield _listing(run, best, terms, edges, prove, sizes, values.dtype.type(level), conflicts)
    yield _listing(run, best, terms, edges, prove, sizes, values.min(initial=0), conflicts)


def _listing(
    run: Run,
    best: Mask,
    terms: tuple[NDArray[Any], Numbers, Fraction],
    edges: NDArray[Any] | None,
    prove: bool,
    sizes: Sizes | None,
    level: Any,
    conflicts: bool,
) -> Listing:
    (pairs, values, constant), n = terms, len(best)
    raised = np.flatnonzero(values < level)
    [whole], scale = to_integers([np.maximum(values, level)], snap=n > SMALL_VERTICES)
    total = scale.total - float(np.abs(whole[raised]).sum(dtype=np.float64))
    scale = replace(scale, offset=constant, total=max(total, 0))
    problem = Weighted.of_terms(n, pairs, whole, edges)
    options = (run.seed, scale.tolerance() if n > SMALL_VERTICES else 0) if prove else None
    search = (run.solutions, options, run.budget)
    if conflicts:
        found, rest = _native.best_independent_sets(problem[0], problem[1], best, *search)
    else:
        found, rest = _native.best_subsets(problem, (edges is None, sizes), [best], *search)

    def gain(chosen: Mask) -> Fraction:
        if scale.exact and not len(inside(pairs[raised], chosen)):
            return scale.ceiling(problem.objective(chosen))
        return exact_sum(values[inside(pairs, chosen)]) + constant

    return Listing([as_mask(members, n) for members in found], rest, scale, gain)
