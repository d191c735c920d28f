"""The package shows the names that the manual documents, and loads no more than it must."""

import pkgutil
import re
import subprocess
import sys

import cliqueopt as co
import cliqueopt.sklearn
from manual import pages

PROMISED = {
    *("clique_partition", "max_modularity", "consensus", "max_weight_clique", "solve_qubo"),
    "max_cut",
    *("Graph", "read_graph", "build_model", "count_constraints", "peg"),
    *("Partition", "Clique", "Assignment", "Reduction", "InputError", "Interrupted"),
}


def public(names):
    return {name for name in names if not name.startswith("_")}


def test_every_public_name_is_in_the_manual():
    words = set(re.findall(r"\w+", " ".join(page.read_text(encoding="utf-8") for page in pages())))
    assert public(dir(co)) >= PROMISED
    assert public(dir(co)) - words == set()


def test_every_public_name_is_our_own():
    for name in public(dir(co)) - {"sklearn"}:
        assert getattr(co, name).__module__.startswith("cliqueopt"), name


def test_the_only_public_module_is_the_estimator():
    assert public(module.name for module in pkgutil.iter_modules(co.__path__)) == {"sklearn"}
    assert cliqueopt.sklearn.__all__ == ["CliquePartitioning"]


def test_the_import_loads_no_library_but_numpy():
    code = (
        "import sys, numpy; before = set(sys.modules); import cliqueopt;"
        "print(*{name.split('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert loaded - sys.stdlib_module_names - {"numpy"} == {"cliqueopt"}
