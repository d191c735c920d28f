"""Small random networks with each null model's objective, straight from its definition."""

import math
import random
from fractions import Fraction

import numpy as np

import cliqueopt as co

MODELS = [
    (model, directed)
    for model in ("configuration", "signed", "bipartite", "constant")
    for directed in (False, True)
]
WEIGHTS = {
    "ties": lambda rng: 1,
    "whole": lambda rng: rng.randint(0, 9),
    "decimal": lambda rng: rng.randint(1, 30) / 10,
    "float": lambda rng: rng.random(),
    "mixed": lambda rng: rng.random() * rng.choice([1e-9, 1, 1e12]),
}


class Case:
    """A random network, with its objective as ``sum(A - resolution * P)`` over ordered pairs."""

    def __init__(self, model, directed, kind, seed, n=None, m=None):
        rng = self.rng = random.Random(f"{model} {directed} {kind} {seed}")
        self.n = n = n or rng.randint(2, 6)
        edges = [(rng.randrange(n), rng.randrange(n)) for _ in range(m or rng.randint(1, 3 * n))]
        self.keywords = {"null_model": model, "threads": 1}
        if model == "bipartite":
            left = rng.randint(1, n - 1)
            edges = [(u % left, left + v % (n - left)) for u, v in edges]
            edges = [edge if directed or rng.random() < 0.5 else edge[::-1] for edge in edges]
            self.keywords["sides"] = side = np.arange(n) >= left
        signs = [1, 1, -1] if model in ("signed", "constant") else [1]
        weights = [WEIGHTS[kind](rng) * rng.choice(signs) for _ in edges]
        self.graph = co.Graph(n, edges, edge_weights=weights, directed=directed)
        self.exact = kind in ("ties", "whole", "decimal")
        number = (lambda w: Fraction(str(w))) if self.exact else Fraction
        a = np.zeros((n, n), object) + Fraction(0) if n < 20 else np.zeros((n, n))
        for (u, v), weight in zip(edges, weights, strict=True):
            for at in [(u, v)] if directed else [(u, v), (v, u)]:
                a[at] += number(weight)

        def expected(layer):
            return np.outer(layer.sum(axis=1), layer.sum(axis=0)) / (layer.sum() or 1)

        if model == "constant":
            others, ways = 1 - np.eye(n, dtype=int), 1 if directed else 2
            self.a, self.p = a * others / ways, (a * 0 + others) / ways
            return
        if model == "bipartite":
            a = a * np.outer(~side, side)
        total = np.abs(a).sum() or 1
        self.a, self.p = a / total, (expected(a * (a > 0)) - expected(-a * (a < 0))) / total

    def line(self, labels):
        same = np.equal.outer(labels, labels)
        return self.a[same].sum(), self.p[same].sum()

    def value(self, labels, resolution):
        within, expected = self.line(labels)
        return within - resolution * expected

    def rules(self):
        order = self.rng.sample(range(self.n), self.n)
        if self.n < 4 or self.rng.random() < 0.5:
            return {"must_link": [], "cannot_link": []}
        return {"must_link": [order[:2]], "cannot_link": [order[1:3], order[2:4]]}


def keeps(labels, must_link, cannot_link):
    together = all(labels[u] == labels[v] for u, v in must_link)
    return together and all(labels[u] != labels[v] for u, v in cannot_link)


def by_moves(labels, value):
    """The margins, from a function that gives ``None`` for a partition that breaks a rule."""
    margins = []
    for v in range(len(labels)):
        targets = set(labels) - {labels[v]} | ({-1} if list(labels).count(labels[v]) > 1 else set())
        values = [value(np.where(np.arange(len(labels)) == v, t, labels)) for t in targets]
        losses = [value(labels) - moved for moved in values if moved is not None]
        margins.append(float(min(losses, default=math.inf)))
    return margins
