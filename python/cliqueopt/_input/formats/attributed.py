"""What GML and GraphML share: nodes and edges that refer to them by id, each with attributes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._errors import InputError
from ..graph import Network
from ..libraries import Records
from ..messages import shown
from ..names import Names, are_distinct, from_text
from ..numeric import from_spelling

Attributes = dict[str, Any]


class Numeric(Records):
    """Attributes that are kept as text, and seen as numbers where they spell one."""

    def __getitem__(self, name: Any) -> list[Any]:
        return list(map(from_spelling, super().__getitem__(name)))


@dataclass
class Builder:
    index: dict[str, int] = field(default_factory=dict)
    nodes: list[Attributes] = field(default_factory=list)
    edges: list[Attributes] = field(default_factory=list)
    ends: list[str] = field(default_factory=list)

    def add_node(self, identifier: str | None, attributes: Attributes) -> None:
        if identifier is None:
            raise InputError("a node has no id")
        if self.index.setdefault(identifier, len(self.nodes)) != len(self.nodes):
            raise InputError(f"two nodes have the id {shown(identifier)}")
        self.nodes.append(attributes)

    def add_edge(self, source: str | None, target: str | None, attributes: Attributes) -> None:
        if source is None or target is None:
            raise InputError("an edge lacks its source or its target")
        self.ends += source, target
        self.edges.append(attributes)

    def names(self, attributes: Sequence[str]) -> Names:
        """The first of these attributes that tells all the nodes apart, or else their ids."""
        for attribute in attributes:
            labels: list[Any] = [node.get(attribute) for node in self.nodes]
            if are_distinct(labels):
                return from_text(labels)
        return from_text(list(self.index))

    def network(self, names: Names, directed: bool) -> Network:
        try:
            ends = np.fromiter(map(self.index.__getitem__, self.ends), np.int64, len(self.ends))
        except KeyError as error:
            raise InputError(f"an edge ends at {shown(error.args[0])}, which is no node") from None
        edges = ends.reshape(-1, 2)
        return Network(names, edges, directed, Numeric(self.nodes), Numeric(self.edges))
