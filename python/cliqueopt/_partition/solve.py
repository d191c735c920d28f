"""Runs a method on a translation, and builds the result from the labels that it returns."""

from collections.abc import Hashable, Sequence

import numpy as np

from .. import _cbc, _native
from .._input.messages import warn
from .._results import Partition, group
from .._run import NOTICEABLE, Run
from .._sums import low_size
from .constrained import Constrained
from .problems import SMALL_VERTICES, Labels, Problem, Sparse
from .translation import Formulation, Translation

_SPARSE_METHODS = ("auto", "heuristic")
_DENSE_METHODS = (*_SPARSE_METHODS, "noising", "lagrangian", "columns")
METHODS = (*_DENSE_METHODS, "full_ip", "sparse_ip", "cutting_plane", "subgradient", "scp", "mcp")


def solve(
    run: Run, translation: Translation, vertices: Sequence[Hashable], initial: Labels | None
) -> Partition:
    """The best partition that ``run`` finds within the rules, and no worse than ``initial``."""
    given = translation.formulate()
    first = given if run.budget.exhausted() else translation.refine(given)
    scale, admitted = first.scale, None
    if initial is not None:
        admitted = _admit(given.constrained, translation.from_user(initial))
    labels, objective, bound = _search(run, first, admitted)
    is_close = scale.coarseness and bound - objective <= scale.coarseness
    if is_close and not run.budget.exhausted() and (sharper := translation.sharpen(scale)):
        labels, objective, bound = _search(run, sharper, labels, silent=True)
    value = None if scale.exact else translation.value(labels)
    # Rounding can make a partition look better than the start when it is a little worse.
    if value is not None and admitted is not None and (own := translation.value(admitted)) > value:
        labels, value = admitted, own
    solution = group(translation.to_user(labels), vertices)
    return run.finish(Partition, objective, bound, value, _data=translation.data, **solution)


def _search(
    run: Run, formulation: Formulation, initial: Labels | None, *, silent: bool = False
) -> tuple[Labels, int, int]:
    """Starts the run, and returns labels for the original problem, their value, and a bound."""
    original, constrained, scale = formulation
    problem, offset = constrained.problem, constrained.offset
    singletons = np.arange(problem.n, dtype=np.uint32)
    start = singletons if initial is None else constrained.contract(initial)
    reached = offset if initial is None else offset + problem.value(start)
    run.start(scale, reached, offset + problem.cheap_bound())

    def solver(
        method: str, labels: Labels, tolerance: int, budget: _native.Budget
    ) -> tuple[Labels, int]:
        budget = budget.silent() if silent else budget.shifted(offset)
        first = None if labels is singletons else labels
        found, bound = _dispatch(problem, method, first, run.seed, tolerance, budget)
        return constrained.repair(found), bound

    tolerance = scale.tolerance()
    thorough = problem.n <= SMALL_VERTICES or (
        not scale.coarseness and tolerance > NOTICEABLE * low_size(problem.weights)
    )
    found, bound = run.search(solver, problem.value, start, tolerance, thorough=thorough)
    labels = constrained.expand(problem.split(found))
    objective = original.value(labels)
    if objective < reached:
        labels, objective = constrained.expand(start), reached
    return labels, objective, offset + bound


def _admit(constrained: Constrained, initial: Labels) -> Labels:
    """``initial``, or a copy that obeys the rules."""
    if breach := constrained.rules.breach(initial):
        warn(
            f"initial {breach}, against a constraint; the search starts from a repaired copy, "
            "and the result may be worth less than initial"
        )
    return constrained.expand(constrained.contract(initial))


def _dispatch(
    problem: Problem,
    method: str,
    initial: Labels | None,
    seed: int,
    tolerance: int,
    budget: _native.Budget,
) -> tuple[Labels, int]:
    if problem.n < 2 or (isinstance(problem, Sparse) and _only_attracts(problem)):
        return np.zeros(problem.n, np.uint32), problem.cheap_bound()
    search = (method, initial, seed, tolerance, budget)
    if isinstance(problem, Sparse) and method in _SPARSE_METHODS:
        return _native.partition_sparse(
            problem.n,
            problem.edges,
            problem.weights,
            problem.penalty,
            problem.p,
            problem.q,
            *search,
        )
    solver = _native.partition_dense if method in _DENSE_METHODS else _cbc.solve_partition
    return solver(problem.dense(f"method {method!r}").weights, *search)


def _only_attracts(problem: Sparse) -> bool:
    return problem.penalty <= 0 and bool(problem.weights.min(initial=0) >= 0)
