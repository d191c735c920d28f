"""Turns a problem with rules into one without, so that every method honours them.

Each group of vertices that must stay together becomes one vertex. A pair that must stay apart gets
a penalty larger than all that its weaker vertex can gain, so moving that vertex out of a shared
cluster always pays. Hence both problems have the same optimum, and a bound on one holds for both.
"""

import numpy as np

from .. import _native
from .problems import Labels, Problem, Sparse, distinct, inside
from .rules import Rules, strangers


class Constrained:
    """``problem`` is the plain problem on the groups; its values are lower by ``offset``."""

    def __init__(self, original: Problem, rules: Rules) -> None:
        self.rules = rules
        self.problem, self.offset = original, 0
        if len(rules.together):
            self.problem = original.contracted(rules.groups)
            self.offset = original.value(rules.groups)
        self.apart = rules.apart
        """The pairs of groups that bear a penalty, the weaker first."""
        self.free = self.problem
        """The problem on the groups, without those pairs' weights and penalties."""
        if len(rules.apart) or len(rules.outweighed):
            pairs = distinct(rules.groups[np.concatenate([rules.apart, rules.outweighed])])
            self.free = self.problem.without(pairs)
            gains = self.free.gains()
            swapped = gains[pairs[:, 0]] > gains[pairs[:, 1]]
            pairs[swapped] = pairs[swapped, ::-1]
            self.apart = pairs
            self.problem = self.free.penalised(pairs, gains[pairs[:, 0]] + 1)

    def contract(self, labels: Labels) -> Labels:
        """Labels for the groups that obey the rules. Each group follows its first vertex."""
        if len(self.rules.together):
            _, firsts = np.unique(self.rules.groups, return_index=True)
            labels = _renumbered(labels[firsts])
        return self.repair(labels)

    def expand(self, labels: Labels) -> Labels:
        """Labels for the original vertices."""
        return labels[self.rules.groups]

    def repair(self, labels: Labels) -> Labels:
        """Moves groups to clusters of their own until no rule is broken.

        This raises the penalised value: taken weakest first, each group that leaves still has
        a forbidden partner in its cluster.
        """
        if len(self.apart):
            labels = _isolate(labels, self.apart[inside(labels, self.apart), 0])
        if self.rules.allowed is not None:
            assert isinstance(self.free, Sparse)
            if self.free.penalty == 0:  # only the pairs inside components bear a penalty
                labels = _native.split_sparse(labels, self.free.edges, self.free.weights)
            groups = self.rules.groups
            labels = _isolate(labels, groups[strangers(labels[groups], self.rules.allowed, groups)])
        return labels


def _isolate(labels: Labels, vertices: Labels) -> Labels:
    if len(vertices) == 0:
        return labels
    moved = labels.copy()
    moved[vertices] = len(labels) + vertices
    return _renumbered(moved)


def _renumbered(labels: Labels) -> Labels:
    return np.unique(labels, return_inverse=True)[1].astype(np.uint32)
