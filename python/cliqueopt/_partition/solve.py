"""Runs a method on a translation, and builds the result from the labels that it returns."""

from collections.abc import Hashable, Sequence

import numpy as np

from .. import _cbc, _native
from .._input.messages import warn
from .._results import Partition, group
from .._run import Run
from .constrained import Constrained
from .problems import Dense, Labels, Problem, Sparse
from .translation import Translation

_SPARSE_METHODS = ("auto", "heuristic")
_DENSE_METHODS = (*_SPARSE_METHODS, "noising", "lagrangian", "columns")
METHODS = (*_DENSE_METHODS, "full_ip", "sparse_ip", "cutting_plane", "subgradient", "scp", "mcp")

# Up to here a proof may be in reach, and a short search for its tolerance costs next to nothing.
_QUICK_VERTICES = 1000


def solve(
    run: Run, translation: Translation, vertices: Sequence[Hashable], initial: Labels | None
) -> Partition:
    """The best partition that ``run`` finds within the rules, and no worse than ``initial``."""
    original, constrained, scale = translation.formulate()
    problem, offset = constrained.problem, constrained.offset
    if initial is not None:
        initial = _admit(translation, constrained, translation.from_user(initial))
    start = np.arange(problem.n, dtype=np.uint32) if initial is None else initial
    reached = offset if initial is None else offset + problem.value(initial)
    run.start(scale, reached, offset + problem.cheap_bound())

    # The tolerance is relative to the value, so a good value lets a proof end sooner.
    known = reached if scale.exact else max(reached, offset + _quick_value(run, problem))
    found, bound = _dispatch(run, problem, initial, scale.tolerance(known), offset)

    labels = constrained.expand(problem.split(constrained.repair(found)))
    objective = original.value(labels)
    value = None if scale.exact else translation.value(labels)
    # Rounding can make a partition look better than the start when it is a little worse.
    if objective < reached or (value is not None and initial is not None):
        fallback = constrained.expand(start)
        other = None if scale.exact else translation.value(fallback)
        if value is None or (other is not None and other > value):
            labels, objective, value = fallback, reached, other
    solution = group(translation.to_user(labels), vertices)
    return run.finish(
        Partition, objective, offset + bound, value, _data=translation.data, **solution
    )


def _admit(translation: Translation, constrained: Constrained, initial: Labels) -> Labels:
    if breach := translation.rules.breach(initial):
        warn(
            f"initial {breach}, against a constraint; the search starts from a repaired copy, "
            "and the result may be worth less than initial"
        )
    return constrained.contract(initial)


def _quick_value(run: Run, problem: Problem) -> int:
    if not isinstance(problem, Dense) or not 1 < problem.n <= _QUICK_VERTICES:
        return 0
    budget = run.budget.silent()
    labels, _ = _native.partition_dense(problem.weights, "quick", None, run.seed, 0, budget)
    return problem.value(labels)


def _dispatch(
    run: Run, problem: Problem, initial: Labels | None, tolerance: int, offset: int
) -> tuple[Labels, int]:
    if problem.n < 2 or (isinstance(problem, Sparse) and _only_attracts(problem)):
        return np.zeros(problem.n, np.uint32), problem.cheap_bound()
    search = (run.method, initial, run.seed, tolerance, run.budget.shifted(offset))
    if isinstance(problem, Sparse) and run.method in _SPARSE_METHODS:
        return _native.partition_sparse(
            problem.n,
            problem.edges,
            problem.weights,
            problem.penalty,
            problem.p,
            problem.q,
            *search,
        )
    solver = _native.partition_dense if run.method in _DENSE_METHODS else _cbc.solve_partition
    return solver(problem.dense(f"method {run.method!r}").weights, *search)


def _only_attracts(problem: Sparse) -> bool:
    return problem.penalty <= 0 and bool(problem.weights.min(initial=0) >= 0)
