"""Answers by enumeration, in exact arithmetic, that share no code with the package."""

from fractions import Fraction
from itertools import combinations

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
