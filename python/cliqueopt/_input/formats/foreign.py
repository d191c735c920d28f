"""Formats that are not read. Each is refused by name, as many would pass for an edge list."""

import os
import re

from ..._errors import InputError
from ..messages import option
from .content import Content

_XML = rb"(?:<[?!][^<]*+)*+<(?:\w+:)?"
_COMMENTS = rb"(?:/\*(?s:.*?)\*/\s*+|(?://|#|\\)[^\n]*+\s++)*+"
# The name, the suffixes that suffice, and what the content begins with.
_FORMATS = [
    ("JSON", "", rb'\{\s*+"[^"\r\n]*+"\s*+:|\[\s*+[\[{]'),
    ("YAML", ".yaml .yml", rb"%YAML|!!python/"),
    ("a Graphviz file", "", _COMMENTS + rb"(?i:(?:strict\s++)?(?:di)?graph)\b[^\r\n{\[,;]*+\s*+\{"),
    ("a Mermaid diagram", ".mmd", rb"(?:graph|flowchart) (?:T[BD]|BT|LR|RL)\b"),
    ("a web page", "", rb"(?i)<(?:!doctype\s++)?html\b"),
    ("GEXF", ".gexf", _XML + rb"gexf\b"),
    ("GXL", ".gxl", _XML + rb"gxl\b"),
    ("XGMML", ".xgmml", _XML + rb"graph\s[^>]*XGMML"),
    ("RDF", ".rdf .ttl .nt", rb"@prefix |<\w+://\S+> <\w+://"),
    ("GDF", ".gdf", rb"(?i)nodedef>"),
    ("a Tulip file", ".tlp", rb"\(tlp\s"),
    ("a LEDA graph", ".gw .lgr .leda", _COMMENTS + rb"LEDA\.GRAPH"),
    ("a UCINET DL file", ".dl", rb"(?i)dl[\s,]++(?:(?:n[rcm]?|format)\s*+=|n \d++\s++[a-z])"),
    ("a Netdraw VNA file", ".vna", rb"(?i)\*(?:node|tie) (?:data|properties)"),
    ("Cytoscape's SIF", ".sif", rb"\S++[ \t](?:p[pd]|interacts with)[ \t][^\s\d.-]"),
    ("Trivial Graph Format", ".tgf", rb"(?:\d++(?: [^\d\n][^\n]*+|\r)?\n)++#\r?\n\d++ \d"),
    ("LGL", ".lgl", None),
    ("graph6, sparse6 or digraph6", ".g6 .s6 .d6", rb">>(?:graph|sparse|digraph)6<<"),
    ("a file of adjacency lists", ".adjlist .multiline_adjlist", rb"#[^\n]*+\n# GMT "),
    ("a hypergraph", ".hgr", rb"(?:c[^\n]*+\n)*+p hs \d"),
    ("a CNF formula", ".cnf .wcnf", rb"(?:c[^\n]*+\n)*+p w?cnf \d"),
    ("a DIMACS flow or path problem", "", rb"(?:c[^\n]*+\n)*+p (?:sp|max|min|asn) [^a]*+a \d"),
    ("a TSPLIB file", ".tsp .atsp .hcp", rb"NAME ?:(?s:.*)\nDIMENSION ?:"),
    ("a SteinLib file", ".stp", rb"(?i)33d32945"),
    ("a Harwell-Boeing matrix", ".hb .rb .rua .rsa", None),
    ("an LP, MPS or QPLIB model", ".lp .mps .qplib", None),
    ("a Git LFS pointer, not the file itself", "", rb"version https://git-lfs"),
    ("a MATLAB file", "", rb"MATLAB \d\.\d MAT-file"),
    ("an Arrow or Feather file", "", rb"ARROW1\0|FEA1\0"),
    ("an HDF5 file", "", rb"\x89HDF"),
    ("an SQLite database", "", rb"SQLite format 3\0"),
    ("R data", "", rb"(?:RDX\d\n)?X\n\0"),
    ("a pickle, which is never loaded", "", rb"\x80[\x02-\x05]"),
    ("a NumPy .npz archive", "", rb"PK\x03\x04(?s:.{26})\w++\.npy"),
    ("an OpenDocument spreadsheet", "", rb"PK\x03\x04(?s:.{26})mimetypeapplication/vnd\.oasis"),
    ("a graph-tool file", "", rb"\xe2\x9b\xbe gt"),
    ("a dimod model", "", rb"DIMOD[BCD]?QM"),
]
_OPENING_BYTES = 1 << 14
_LGL = re.compile(rb"(?:# \S++\r?\n(?:[^\s#]\S*+(?: [-+.\de]++)?\r?\n)*+)++")


def refuse_foreign(content: Content, data: bytes) -> None:
    """``data`` is the file as it is stored, or its decoded text."""
    opening, suffix = data[:_OPENING_BYTES].lstrip(), os.path.splitext(content.name)[1]
    for name, suffixes, pattern in _FORMATS:
        is_like = re.match(pattern, opening) if pattern else name == "LGL" and _is_lgl(opening)
        if content.file.format is None and (is_like or suffix in suffixes.split()):
            raise InputError(
                f"this is {name}, a format that is not read; load it with its own library and "
                "pass the object, or save it as CSV or GraphML. If it has another format, name "
                f"it, such as {option('format', 'edgelist')}"
            )


def _is_lgl(opening: bytes) -> bool:
    """Each vertex is on a line like a comment, above its neighbours and their weights."""
    lines = opening[: opening.rfind(b"\n") + 1]
    if not _LGL.fullmatch(lines):
        return False
    blocks = [[line.split() for line in block.splitlines()] for block in lines.split(b"# ")[1:]]
    lists = [[row[0] for row in block] for block in blocks if block]
    hubs, others = {names[0] for names in lists}, [row for block in blocks for row in block[1:]]
    if not others or any(len(set(names)) < len(names) for names in lists):
        return False
    are_weighted_words = all(len(row) == 2 and row[0][:1].isalpha() for row in others)
    return are_weighted_words or any(row[0] in hubs for row in others)
