"""Imports point one way. import-linter, in ``make lint``, also keeps Python's layers in order."""

import ast
import re
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path

import networkx
import pytest

ROOT = Path(__file__).parents[2]


def circles(imports):
    """The groups of siblings that import each other, each sibling with all that is inside it."""
    graph = networkx.DiGraph()
    for importer, imported in imports:
        for depth, (one, other) in enumerate(zip(importer, imported, strict=False), 1):
            if one != other:
                graph.add_edge("/".join(importer[:depth]), "/".join(imported[:depth]))
                break
    return sorted(sorted(c) for c in networkx.strongly_connected_components(graph) if len(c) > 1)


def modules(folder, suffix, own_names):
    """The file of each module, by its path. A file with one of ``own_names`` is its folder's."""
    found = {}
    for file in sorted(folder.rglob(f"*{suffix}")):
        path = file.relative_to(folder).with_suffix("").parts
        found[path[:-1] if path[-1] in own_names else path] = file
    return found


def python_imports(folder):
    files = modules(folder, ".py", {"__init__"})
    for module, file in files.items():
        package = ".".join(file.parent.relative_to(folder).parts)
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                for name in node.names:
                    path = (*source.split("."), name.name)
                    is_module = path in files or folder.joinpath(*path).is_dir()
                    yield module, path if is_module else path[:-1]


def paths_in(tree):
    """``a::{b, c::d}`` as (a, b) and (a, c, d)."""
    stack, path = [()], ()
    for token in re.findall(r"\w+|[{},]", re.sub(r"\bas \w+", "", tree) + ","):
        if token == "{":
            stack.append(path)
        elif token in "},":
            if path != stack[-1] and path:
                yield path
            path = stack.pop()[:0] if token == "}" else stack[-1]
        else:
            path += (token,)


def rust_imports(folder):
    """What ``use`` lines and paths from ``crate`` or ``super`` lead to, outside the tests."""
    files, uses, exports = modules(folder, ".rs", {"lib", "mod"}), defaultdict(list), {}
    for module, file in files.items():
        if {"tests", "testing", "properties"} & set(module):
            continue
        text = re.sub(r"//.*", "", file.read_text(encoding="utf-8"))
        text = re.sub(r"#\[cfg\(test\)\]\nmod \w+ \{.*?\n\}", "", text, flags=re.DOTALL)
        trees = re.findall(r"\buse ([^;]+);", text)
        trees += re.findall(r"(?<!use )(?<!::)\b(?:crate|super)(?:::\w+)+", text)
        for path in (path for tree in trees for path in paths_in(tree)):
            place = module
            for word in path:
                steps = {"crate": (), "self": place, "super": place[:-1]}
                place = steps.get(word, (*place, word))
            uses[module].append(place)
            exports[module + place[-1:]] = place

    def origin(path):
        while path in exports and path not in files and exports[path] != path:
            path = exports[path]
        return path

    return [(module, origin(path)) for module, paths in uses.items() for path in paths]


def test_python_has_no_import_circle():
    imports = list(python_imports(ROOT / "python"))
    assert circles(imports) == []
    # That leaves a module which imports from the package that imports it.
    groups = networkx.strongly_connected_components(networkx.DiGraph(imports))
    assert [group for group in groups if len(group) > 1] == []


@pytest.mark.parametrize("crate", sorted(ROOT.glob("rust/*/src")), ids=lambda src: src.parent.name)
def test_a_crate_has_no_import_circle(crate):
    assert circles(rust_imports(crate)) == []


def test_a_circle_through_a_reexport_is_found(tmp_path):
    files = {
        "lib.rs": "pub use one::Thing;",
        "one/mod.rs": "pub use inner::Thing;",
        "one/inner.rs": "use crate::{three::{self, A}, two::make as build};",
        "two.rs": "use std::fmt;\nfn make() -> crate::Thing {}",
        "three.rs": "// use crate::two;\n#[cfg(test)]\nmod tests {\n    use crate::one;\n}",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    assert circles(rust_imports(tmp_path)) == [["one", "two"]]
