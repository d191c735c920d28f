"""Answers by enumeration, in exact arithmetic, that share no code with the package."""

from fractions import Fraction
from itertools import combinations, permutations

import numpy as np


def exact(numbers):
    """Nested lists of ints and Fractions, which add up without rounding or overflow."""
    if isinstance(numbers, np.ndarray | np.generic):
        numbers = numbers.tolist()
    if isinstance(numbers, list | tuple):
        return [exact(number) for number in numbers]
    return Fraction(numbers) if isinstance(numbers, float) else numbers


def partitions(n):
    """Every partition of n vertices, as labels numbered in order of first appearance."""
    found = [()]
    for _ in range(n):
        found = [(*old, label) for old in found for label in range(max(old, default=-1) + 2)]
    return found


def partition_value(weights, labels):
    weights = exact(weights)
    return sum(
        weights[i][j] for i, j in combinations(range(len(labels)), 2) if labels[i] == labels[j]
    )


def best_partitions(weights, must_link=(), cannot_link=()):
    """The optimum of finite weights and all partitions that reach it; (None, []) if none fits."""
    weights = exact(weights)
    found = [((), 0)]
    for row in weights:
        found = [
            (
                (*old, label),
                value + sum(w for w, own in zip(row, old, strict=False) if own == label),
            )
            for old, value in found
            for label in range(max(old, default=-1) + 2)
        ]
    found = [
        (labels, value)
        for labels, value in found
        if all(labels[i] == labels[j] for i, j in must_link)
        and all(labels[i] != labels[j] for i, j in cannot_link)
    ]
    best = max((value for _, value in found), default=None)
    return best, [labels for labels, value in found if value == best]


def keeps_rules(labels, **rules):
    """Whether labels from 0 keep the grouping keywords, in which vertices are positions."""
    clusters = [[v for v, own in enumerate(labels) if own == c] for c in range(max(labels) + 1)]
    sizes = [Fraction(str(size)) for size in rules.get("vertex_size", [1] * len(labels))]
    loads = [sum(sizes[v] for v in cluster) for cluster in clusters]
    count = rules.get("n_clusters")
    fewest, most = count if isinstance(count, tuple) else (count, count)
    sources = rules.get("one_per", [None] * len(labels))
    apart = [[v for v, own in enumerate(sources) if own == s] for s in set(sources) - {None}]
    apart += rules.get("cannot_link", [])
    lows, highs = (
        ends if isinstance(ends, list) else [ends] * len(loads)
        for ends in (rules.get("min_size"), rules.get("max_size"))
    )

    def fits(load, low, high):
        return Fraction(str(low or 0)) <= load and (high is None or load <= Fraction(str(high)))

    is_listed = any(isinstance(rules.get(name), list) for name in ("min_size", "max_size"))
    return (
        all(len({labels[v] for v in group}) == 1 for group in rules.get("must_link", []))
        and all(len({labels[v] for v in group}) == len(group) for group in apart)
        and (fewest or 0) <= len(loads) <= (most or len(loads))
        and len(lows) == len(highs) == len(loads)
        and any(
            all(map(fits, order, lows, highs))
            for order in (permutations(loads) if is_listed else [loads])
        )
    )


def random_rules(rng, n):
    """Any combination of the grouping keywords, near the sizes of a random partition."""
    rules, k = {}, int(rng.integers(1, n // 2 + 2))
    sizes = [np.ones(n), rng.integers(0, 5, n), rng.integers(1, 30, n) / 10][rng.integers(3)]
    loads = np.bincount(rng.permutation(np.arange(n) % k), sizes)
    lows, highs = (
        (loads + sign * rng.choice([0, 0, 0.5, 1, 2, -0.5], len(loads))).clip(min=0).round(1)
        for sign in (-1, 1)
    )
    is_listed = rng.random() < 0.25
    if rng.random() < 0.5:
        rules["min_size"] = lows.tolist() if is_listed else float(lows.min())
    if rng.random() < 0.6:
        rules["max_size"] = highs.tolist() if is_listed else float(highs.max())
    if rules and (sizes != 1).any():
        rules["vertex_size"] = sizes.tolist()
    if rng.random() < 0.5:
        rules["n_clusters"] = [k, (None, k), (k, None), (k - 1, k + 1)][rng.integers(4)]
    if rng.random() < 0.3:
        rules["one_per"] = [[None, None, "a", "b", "c"][i] for i in rng.integers(5, size=n)]
    for keyword in ("must_link", "cannot_link"):
        if rng.random() < 0.3:
            rules[keyword] = [rng.permutation(n)[: rng.integers(2, 4)].tolist()]
    return rules


def best_clique_value(vertex_weights, edge_weights):
    """``edge_weights`` maps each edge (i, j) with i < j to its weight."""
    edges = {pair: exact(weight) for pair, weight in edge_weights.items()}
    found = [((), 0)]
    for v, weight in enumerate(exact(vertex_weights)):
        found += [
            ((*members, v), value + weight + sum(edges[u, v] for u in members))
            for members, value in found
            if all((u, v) in edges for u in members)
        ]
    return max(value for _, value in found)


def qubo_minimum(q):
    q = exact(q)
    pairs = {(i, j): -q[i][j] - q[j][i] for i, j in combinations(range(len(q)), 2)}
    return -best_clique_value([-q[i][i] for i in range(len(q))], pairs)


def random_weights(rng, n, low=-10, high=10, zeros=0.0):
    """A symmetric integer matrix with a zero diagonal."""
    upper = np.triu(rng.integers(low, high + 1, (n, n)) * (rng.random((n, n)) >= zeros), 1)
    return upper + upper.T
