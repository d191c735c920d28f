"""Records what a release writes and accepts, for every later version to be tested against.

    python tests/compat/record.py CHECKOUT

Run it with that release installed; CHECKOUT is its source. It makes a folder beside this file,
which is never edited afterwards.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import math
import pickle
import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np

import cliqueopt as co
from cliqueopt._cli import main
from cliqueopt.sklearn import CliquePartitioning

sys.path.append(str(Path(__file__).parents[1]))
from manual import blocks, commands

INPUTS = {
    "names.csv": 'source,target,weight\n=1+1,007,3\n007,"Zoë, jr",2\n=1+1,"Zoë, jr",-4\nNA,7,1\n',
    "dialect.txt": "title\nAda;Bö;1,5\nBö;Cy;-2\nAda;Cy;0,25\n",
    "gaps.csv": "name,size,legs\ncat,1,4\nfox,1.05,?\nhen,3,2\nowl,3,2\n",
    "links.csv": "source,target\n1,4\n",
}
# Each has its output stored as JSON and as CSV.
STORED = {
    "partition": "partition examples/drinks.csv",
    "partition-names": "partition names.csv",
    "modularity": "modularity examples/services.csv",
    "consensus": "consensus examples/animals.csv --id-column animal",
    "clique": "clique examples/signed.clq --edge-weight weight",
    "qubo": "qubo examples/sites.csv",
}
# With those, these use every flag that needs no workbook or scheduler.
LINES = [
    "partition examples/services.csv --weight none --missing -1",
    "partition examples/services.csv --weight weight --missing -inf",
    "partition examples/machines.csv --incidence --id-column machine",
    "partition examples/signed.clq --format dimacs --must-link links.csv --cannot-link 2,3",
    "partition dialect.txt --delimiter ; --decimal , --encoding utf-8 --skip-rows 1 --no-header",
    "partition examples/drinks.csv --time-limit inf --gap 0% --seed 3 --threads 1 --no-progress",
    "modularity examples/services.csv --resolution 2/3 --directed --header",
    "modularity examples/services.csv --simple --no-directed --progress",
    "consensus gaps.csv --id-column name --tolerance 0.1 --missing-values ? --column-weights 2,1",
    "consensus examples/animals.csv --id-column animal --column-weights legs=2,blood=0",
    "clique examples/signed.clq --vertex-weight none --edge-weight 2 -o out.csv",
    "qubo examples/sites.csv --maximize --output out.json --plot out.svg --plot-kind history",
]


def results():
    """An object of each class that can be pickled, and a result with each kind of ``_data``."""
    signed = [[0, 5, 4, -3], [5, 0, 2, -1], [4, 2, 0, 3], [-3, -1, 3, 0]]
    graph = co.read_graph("examples/services.csv")
    solved = {
        "matrix": ("clique_partition", signed, {}),
        "floats": ("clique_partition", (np.array(signed) * math.pi).tolist(), {}),
        "graph": ("clique_partition", "names.csv", {"missing": -1}),
        "modularity": ("max_modularity", "examples/services.csv", {}),
        "twins": ("consensus", [[1, 1, 2], [1, 1, 2], [1, 3, 2], [4, 3, 5]], {}),
        "clique": ("max_weight_clique", "examples/signed.clq", {"edge_weight": "weight"}),
        "assignment": ("solve_qubo", "examples/sites.csv", {}),
        "unproven": ("max_weight_clique", "examples/signed.clq", {"method": "greedy"}),
    }
    for name, call in solved.items():
        function, given, options = call
        yield name, getattr(co, function)(given, threads=1, **options), call
    partition = co.clique_partition(signed)
    yield "interrupted", co.Interrupted(partition), solved["matrix"]
    yield "reduction", co.peg(signed), ("peg", signed, {})
    yield "network", graph, None
    yield "counted", co.Graph(3, [(0, 1), (2, 1)], vertex_weights=[1.5, 2, 3], directed=True), None
    yield "file", co.File("dialect.txt", "edgelist", decimal=",", skip_rows=1), None


def plain(item):
    """A value as JSON holds it. Arrays keep their type."""
    if isinstance(item, np.ndarray):
        return {"dtype": item.dtype.name, "items": item.tolist()}
    return list(map(plain, item)) if isinstance(item, list | tuple | range) else item


def record_pickles():
    Path("pickles").mkdir()
    for name, item, call in results():
        Path("pickles", f"{name}.pickle").write_bytes(pickle.dumps(item))
        held = getattr(item, "result", item)
        public = [f.name for f in dataclasses.fields(held) if not f.name.startswith("_")]
        entry = {"class": type(held).__name__, "call": call}
        entry["fields"] = {field: plain(getattr(held, field)) for field in public}
        if hasattr(held, "to_frame"):
            entry["frame"] = held.to_frame().to_dict("list")
        yield name, entry


def signature(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def record_signatures():
    public = {name: getattr(co, name) for name in co.__all__}
    made_by_users = ("File", "Graph", "Interrupted", "Progress")
    for name, item in public.items():
        if inspect.isfunction(item) or name in made_by_users:
            yield name, signature(item)
        for method, function in inspect.getmembers(item, inspect.isfunction):
            if not method.startswith("_"):
                yield f"{name}.{method}", signature(function)
    yield "sklearn.CliquePartitioning", signature(CliquePartitioning)
    yield "sklearn.CliquePartitioning.fit", signature(CliquePartitioning.fit)


def run(line):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        assert main(shlex.split(line)) == 0, line
    return out.getvalue()


def record_commands():
    Path("outputs").mkdir()
    for name, line in STORED.items():
        for suffix in ("json", "csv"):
            run(f"{line} --output outputs/{name}.{suffix}")
    helps = {line.split()[0]: run(f"{line} --help") for line in STORED.values()}
    flags = {name: sorted(set(re.findall(r"--[a-z-]+\b", text))) for name, text in helps.items()}
    choices = {}
    for flag in ("--method", "--format", "--plot-kind"):
        for command in ("partition", "clique"):
            with contextlib.redirect_stderr(io.StringIO()) as err:
                main([command, "-", flag, "?"])
            choices[f"{command} {flag}"] = re.findall(r"'(\w+)'[,)]", err.getvalue())
    values = {line: json.loads(run(f"{line} --json"))["value"] for line in LINES}
    for leftover in Path().glob("out.*"):
        leftover.unlink()
    return {"stored": STORED, "flags": flags, "choices": choices, "values": values}


def record_manual(checkout):
    """The examples of each page, without its prose."""
    Path("manual").mkdir()
    for page in [checkout / "README.md", *checkout.glob("docs/**/*.md")]:
        kept = []
        for block in blocks(page):
            if block.language == "python":
                kept.append(f"```python\n{block.code}```\n")
            kept += [f"```sh\ncliqueopt {line}\n```\n" for line in commands(block)]
        if kept:
            Path("manual", page.name).write_text("\n".join(kept), encoding="utf-8")


def record(checkout):
    folder = Path(__file__).resolve().parent / co.__version__
    shutil.copytree(checkout / "examples", folder / "examples")
    with contextlib.chdir(folder):
        for name, text in INPUTS.items():
            Path(name).write_text(text, encoding="utf-8")
        record_manual(checkout)
        sections = {
            "names": {"cliqueopt": co.__all__},
            "signatures": dict(record_signatures()),
            "pickles": dict(record_pickles()),
            **record_commands(),
        }
        for name, section in sections.items():
            lines = [f"{json.dumps(key)}: {json.dumps(item)}" for key, item in section.items()]
            Path(f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
