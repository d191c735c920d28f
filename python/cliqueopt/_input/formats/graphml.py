"""GraphML, read as a stream. A file that declares entities is refused, so none is ever expanded."""

import re
from xml.parsers import expat

from ..._errors import InputError
from ..graph import Network
from ..limits import MAX_NESTING, check_limit
from ..messages import shown
from .attributed import Attributes, Builder


def read_graphml(text: bytes) -> Network:
    """Ids name the vertices, unless they are just n0, n1, ... and the nodes have names."""
    reader = _Reader()
    parser = expat.ParserCreate("utf-8", namespace_separator=" ")
    parser.buffer_text = True
    parser.StartElementHandler = reader.open
    parser.EndElementHandler = reader.close
    parser.CharacterDataHandler = reader.text.append
    parser.EntityDeclHandler = _refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        problem = expat.errors.messages[error.code]
        raise InputError(
            f"line {error.lineno}: the XML is damaged or truncated ({problem})"
        ) from None
    except InputError as error:
        raise InputError(f"line {parser.CurrentLineNumber}: {error}") from None
    return reader.finish()


def _refuse_entity(name: str, *_: object) -> None:
    raise InputError(f"the entity {shown(name)} is declared, but XML entities are not expanded")


class _Reader:
    def __init__(self) -> None:
        self.builder = Builder()
        self.keys: dict[str, str] = {}
        self.defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
        # Each open element: its name, its XML attributes, and the data found inside it.
        self.stack: list[tuple[str, dict[str, str], Attributes]] = []
        self.text: list[str] = []
        self.is_directed_by_default: bool | None = None
        self.directions: set[bool] = set()

    def open(self, name: str, xml: dict[str, str]) -> None:
        name, data = name.rpartition(" ")[2], {}
        if not self.stack and name != "graphml":
            raise InputError(f"expected <graphml>, but the XML begins with {shown(name)}")
        parent = self.stack[-1][0] if self.stack else ""
        if name == "graph" and parent == "graphml":
            if self.is_directed_by_default is not None:
                raise InputError("a second graph begins; keep one in each file")
            self.is_directed_by_default = xml.get("edgedefault") == "directed"
        elif name == "key":
            self.keys[xml.get("id", "")] = xml.get("attr.name", xml.get("id", ""))
        elif name == "node" and parent == "graph":
            data = dict(self.defaults["node"])
            self.builder.add_node(xml.get("id"), data)
        elif name == "edge" and parent == "graph":
            data = dict(self.defaults["edge"])
            if "weight" in xml:
                data["weight"] = xml["weight"]
            self.builder.add_edge(xml.get("source"), xml.get("target"), data)
            stated = xml.get("directed")
            self.directions.add(
                stated in ("true", "1") if stated else bool(self.is_directed_by_default)
            )
        elif name == "hyperedge":
            raise InputError("hyperedges are not supported")
        self.stack.append((name, xml, data))
        self.text.clear()
        check_limit(len(self.stack), MAX_NESTING, "levels of nesting")

    def close(self, _: str) -> None:
        name, xml, _data = self.stack.pop()
        value = "".join(self.text).strip()
        self.text.clear()
        if not value or not self.stack:
            return
        parent, parent_xml, data = self.stack[-1]
        if name == "data":
            key = xml.get("key", "")
            data[self.keys.get(key, key)] = value
        elif name == "default" and parent == "key":
            for item, defaults in self.defaults.items():
                if parent_xml.get("for", "all") in (item, "all"):
                    defaults[self.keys[parent_xml.get("id", "")]] = value

    def finish(self) -> Network:
        if self.is_directed_by_default is None:
            raise InputError("there is no <graph>")
        if len(self.directions) > 1:
            raise InputError("the graph mixes directed and undirected edges")
        is_generated = all(re.fullmatch(r"n[0-9]+", name) for name in self.builder.index)
        names = self.builder.names(["name", "label"] if is_generated else [])
        directed = self.directions.pop() if self.directions else self.is_directed_by_default
        return self.builder.network(names, directed)
