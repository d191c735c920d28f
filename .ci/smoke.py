"""Tries an installed cliqueopt, with none of its extras, as a new user would."""

import json
import subprocess
import sysconfig
from pathlib import Path

import cliqueopt as co

package = Path(co.__file__).parent
assert package.is_relative_to(sysconfig.get_path("platlib")), f"{package} is not installed"
assert (package / "py.typed").exists() and (package / "_native" / "__init__.pyi").exists()

weights = [[0, 3, -2], [3, 0, 1], [-2, 1, 0]]
for method in ("auto", "full_ip"):
    result = co.clique_partition(weights, method=method)
    assert (result.status, result.value, result.clusters) == ("optimal", 3, [[0, 1], [2]]), result
assert co.max_weight_clique(co.Graph(4, [(0, 1), (1, 2), (0, 2), (2, 3)])).members == [0, 1, 2]
assert co.solve_qubo([[-1, 3], [0, -2]]).value == -2

examples = Path(__file__).parents[1] / "examples"
for command, file in [
    ("partition", "drinks.csv"),
    ("modularity", "services.csv"),
    ("consensus", "animals.csv"),
    ("link", "scores.csv"),
    ("clique", "signed.clq"),
    ("qubo", "sites.csv"),
]:
    words = [Path(sysconfig.get_path("scripts"), "cliqueopt"), command, examples / file, "--json"]
    answer = json.loads(subprocess.check_output(words))
    assert answer["status"] == "optimal" and answer["value"] == answer["bound"] != 0, answer
print(f"cliqueopt {co.__version__} works from {package}")
