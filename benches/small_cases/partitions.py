"""Cases of the partition entry points, against the list of all partitions."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
from numpy.random import Generator

import cliqueopt as co

from .common import (
    PROVERS,
    Array,
    Mismatch,
    Numbers,
    decimal_noise,
    fractions,
    judge,
    leaders,
    require,
    search_options,
    vertex_count,
)
from .limits import Limits

# Each method's share of the cases. Those that start CBC take a hundred times as long.
PARTITION_METHODS = {"auto": 40, "lagrangian": 24, "columns": 24, "heuristic": 4, "noising": 4}
PARTITION_METHODS |= dict.fromkeys(
    ["full_ip", "sparse_ip", "cutting_plane", "subgradient", "scp", "mcp"], 1
)
LIMITED_METHODS = {"auto": 40, "lagrangian": 8, "columns": 8, "heuristic": 3, "noising": 1}


@cache
def partitions(n: int) -> tuple[Array, Array]:
    """The labels of every partition, and which of the pairs each of them joins."""
    found: list[tuple[int, ...]] = [()]
    for _ in range(n):
        found = [(*old, label) for old in found for label in range(max(old, default=-1) + 2)]
    labels = np.array(found, np.int8).reshape(len(found), n)
    return labels, joined(labels)


def joined(labels: Array) -> Array:
    u, v = np.triu_indices(labels.shape[-1], 1)
    return labels[..., u] == labels[..., v]


def square(pairs: Array, n: int) -> Array:
    matrix = np.zeros((n, n), pairs.dtype)
    matrix[np.triu_indices(n, 1)] = pairs
    return matrix + matrix.T


def check_partition(
    rng: Generator,
    call: Any,
    n: int,
    pairs: Array,
    numbers: Numbers,
    noise: Fraction,
    constant: Any = 0,
) -> None:
    """Adds constraints and a poor start to ``call``, whose pairs weigh ``pairs``."""
    labels, joins = partitions(n)
    limits = Limits.pick(rng, n) if n and rng.random() < 0.4 else None
    options = search_options(rng, LIMITED_METHODS if limits else PARTITION_METHODS)
    together, apart = pairs == math.inf, pairs == -math.inf
    if limits is None and n > 1 and rng.random() < 0.35:
        every = list(combinations(range(n), 2))
        for keyword, chosen in (("must_link", together), ("cannot_link", apart)):
            picks = rng.integers(len(every), size=rng.integers(4))
            options[keyword], chosen[picks] = [every[pick] for pick in picks], True
    feasible = joins[:, together].all(axis=1) & ~joins[:, apart].any(axis=1)
    if limits is not None:
        feasible &= limits.kept(labels)
        options |= limits.keywords
        if options["method"] not in PROVERS and not feasible.any():
            options["time_limit"] = 0.01  # a search alone cannot know when to give up
    elif not feasible.any():
        try:
            call(**options)
        except co.InputError as error:
            require("chain" in str(error), f"no chain in {error}")
            return
        raise Mismatch(f"a contradiction passed with {options}")
    pairs = fractions(np.where(np.abs(pairs) == math.inf, 0, pairs))
    values = (joins @ pairs.astype(np.float64))[feasible]
    if len(values) and rng.random() < 0.5:
        start = rng.choice([values.argmin(), rng.integers(len(values))])
        options["initial"] = labels[feasible][start]

    result = call(**options) if limits is None else solve_within(call, options, feasible.any())
    if result is None:
        return
    found = joined(result.labels)
    require(found[together].all() and not found[apart].any(), f"infeasible with {options}")
    if limits is not None:
        is_kept = limits.kept(result.labels[None], barely=True, in_order=True)
        require(is_kept.all(), f"{result.labels} breaks a limit of {options}")
        if not feasible.any():
            return
    own, (best, _) = pairs[found].sum(), leaders(joins[feasible], pairs)
    if best < -1e29:  # limits can force such a weight, which no grid holds beside the others
        numbers = Numbers("float", numbers.power, numbers.span)
    total = np.abs(pairs[~together & ~apart & ((pairs > -1e29) | (best < -1e29))]).sum()
    judge(result, own + constant, best + constant, total, noise, numbers, options)
    if "initial" in options:
        first = pairs[joins[feasible][start]].sum()
        require(own >= first - 2 * noise, f"worse than its start with {options}")


def solve_within(call: Any, options: dict[str, Any], is_feasible: bool) -> Any:
    """The result under limits, or ``None`` after an exception that was due."""
    try:
        return call(**options)
    except co.Infeasible as error:
        require(not is_feasible, f"false claim with {options}: {error}")
    except co.NoSolution as error:
        may_fail = options["time_limit"] is not None or options["method"] not in PROVERS
        require(may_fail and "initial" not in options, f"no solution with {options}: {error}")
    except co.InputError as error:
        may_decline = options["method"] not in ("auto", "heuristic")
        require(may_decline and "cannot keep" in str(error), f"refused {options}: {error}")
    return None


def signed_weights(rng: Generator, n: int, numbers: Numbers) -> tuple[Any, dict[str, Any], Array]:
    """A matrix or a graph, the keywords that go with it, and the weights of its pairs."""
    pairs = numbers.draw(rng, math.comb(n, 2))
    floats = pairs.dtype.kind == "f"
    if rng.random() < 0.25:
        extremes = [math.inf, -math.inf, -math.inf, -1e30] if floats else [-(10**16)]
        pairs = np.where(rng.random(len(pairs)) < 0.12, rng.choice(extremes, len(pairs)), pairs)
    if rng.random() < 0.5:
        return square(pairs, n), {}, pairs
    choices = [0, 0, numbers.draw(rng, 1).item(), numbers.draw(rng, 1).item()]
    choices += [-math.inf, math.inf] if floats else []
    missing = choices[rng.integers(len(choices))]
    listed = rng.random(len(pairs)) < (0.9 if missing == math.inf else 0.6)
    edges = np.column_stack(np.triu_indices(n, 1))[listed]
    graph = co.Graph(n, rng.permuted(edges, axis=1), edge_weights=pairs[listed])
    if not listed.any():
        pairs = np.zeros(len(pairs), type(missing))  # a graph with no weights has no floats either
    return graph, {"missing": missing}, np.where(listed, pairs, missing)


def partition_case(rng: Generator) -> None:
    n, numbers = vertex_count(rng, 9), Numbers.pick(rng)
    source, keywords, pairs = signed_weights(rng, n, numbers)

    def call(**options: Any) -> Any:
        return co.clique_partition(source, **keywords, **options)

    check_partition(rng, call, n, pairs, numbers, decimal_noise(pairs))


def peg_case(rng: Generator) -> None:
    n, numbers = vertex_count(rng, 8), Numbers.pick(rng)
    source, keywords, pairs = signed_weights(rng, n, numbers)
    _, joins = partitions(n)
    joins = joins[joins[:, pairs == math.inf].all(1) & ~joins[:, pairs == -math.inf].any(1)]
    if len(joins) == 0:
        return
    method = str(rng.choice(["lagrangian", "subgradient"], p=[0.8, 0.2]))
    reduction = co.peg(source, method=method, threads=1, **keywords)
    pairs = np.where(np.isinf(pairs), 0, pairs)
    noise, total = decimal_noise(pairs), np.abs(pairs[pairs > -1e29]).sum(dtype=np.float64)
    weights = fractions(pairs)
    if all(float(f"{w:.15g}") == w for w in pairs[pairs > -1e29].tolist()):
        weights = np.array([Fraction(repr(w)) for w in pairs.tolist()], object)
    best, rows = leaders(joins, weights)
    story = f"{reduction!r} by {method} on {numbers}; the optimum is {best}"
    together = joined(reduction.expand(np.arange(len(reduction.together))))
    apart = np.array([pair in reduction.apart for pair in combinations(range(n), 2)], bool)
    optima = joins[rows]
    require(optima[:, together].all() and not optima[:, apart].any(), f"lost an optimum: {story}")

    last = 0 if isinstance(reduction.bound, int) else Fraction(math.ulp(reduction.bound))
    require(reduction.bound >= best - noise - last, f"invalid bound: {story}")
    left = reduction.weights[np.triu_indices(len(reduction.together), 1)].astype(np.float64)
    rest = np.where(partitions(len(reduction.together))[1], left, 0).sum(axis=1).max()
    require(abs(rest + reduction.offset - best) <= 1e-14 * total, f"wrong rest: {story}")


def modularity_case(rng: Generator) -> None:
    n, numbers = max(vertex_count(rng, 9), 1), Numbers.pick(rng)
    edges = rng.integers(n, size=(rng.integers(1, 3 * n + 1), 2))
    weights = np.abs(numbers.draw(rng, len(edges)))
    directed = rng.random() < 0.3
    resolution = Fraction(
        rng.choice(["1", "1", "1", "0", ".5", "1.3", "2", "1/3", repr(math.e), "-1"])
    )
    graph = co.Graph(n, edges, edge_weights=weights, directed=directed)
    shares = fractions(weights) / (fractions(weights).sum() or 1)
    arcs = np.full((n, n), Fraction())
    np.add.at(arcs, tuple(edges.T), shares)
    arcs = arcs if directed else (arcs + arcs.T) / 2
    terms = arcs - resolution * np.outer(arcs.sum(axis=1), arcs.sum(axis=0))
    if numbers.kind == "large" or float(resolution) == math.e:  # the products may not fit
        numbers = Numbers("float", numbers.power, numbers.span)

    def call(**options: Any) -> Any:
        return co.max_modularity(graph, resolution=float(resolution), **options)

    pairs = (terms + terms.T)[np.triu_indices(n, 1)]
    noise = 16 * decimal_noise(weights) / (fractions(weights).sum() or 1)
    check_partition(rng, call, n, pairs, numbers, noise, terms.trace())


def consensus_case(rng: Generator) -> None:
    n, width, numbers = vertex_count(rng, 9), int(rng.integers(1, 6)), Numbers.pick(rng)
    kinds = rng.choice([1.0, 1.05, 1.12, 5.0, math.nan], (rng.integers(2, 10), width))
    table = kinds[rng.integers(len(kinds), size=n)]
    tolerance = 0.1 if rng.random() < 0.4 else None
    weights = numbers.draw(rng, width)
    weights = np.abs(weights) if rng.random() < 0.7 else weights
    a, b = (table[ends] for ends in np.triu_indices(n, 1))
    distance = np.abs(a - b) - (tolerance or 0) * np.maximum(a, b)
    pairs = ((distance <= 0).astype(np.int64) - (distance > 0)) @ fractions(weights)

    def call(**options: Any) -> Any:
        return co.consensus(table, column_weights=weights, tolerance=tolerance, **options)

    check_partition(rng, call, n, pairs, numbers, len(pairs) * decimal_noise(weights))
