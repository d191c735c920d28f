"""What cannot fit is refused before it is allocated, and threads are cut to what fits."""

import json
import subprocess
import sys

import numpy as np
import pytest

import cliqueopt as co
from cliqueopt import _memory

GB = 1 << 30
UNDER_A_LIMIT = """
import json, resource, sys
import numpy as np, cliqueopt as co

random = np.random.default_rng(0)
upper = np.triu(random.integers(-9, 10, (150, 150)), 1)
signed, ones = upper + upper.T, lambda n: np.ones((n, n), np.int8)
graph = lambda n: co.Graph(n, [[0, 1]], edge_weights=[1])
many = dict(threads=1024, time_limit=0.2)
kind, field, room, *calls = sys.argv[1:]
used = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(field))
resource.setrlimit(getattr(resource, kind), (1024 * used + int(room),) * 2)
for call in calls:
    try:
        print(json.dumps(eval(call).status))
    except co.InputError as error:
        print(json.dumps(str(error)))
"""
TOO_LARGE = [
    "co.consensus(random.integers(0, 9, (19_000, 8)), tolerance=0.01)",
    "co.max_weight_clique(graph(50_000_000))",
    "co.solve_qubo(graph(50_000_000))",
    "co.solve_qubo(ones(5000))",
    "co.clique_partition(graph(50_000_000), missing=-1)",
    "co.clique_partition(ones(5000))",
    "co.clique_partition(ones(15_000))",
    "co.max_modularity(graph(50_000_000))",
    "co.max_modularity(graph(15_000), method='lagrangian')",
    "co.peg(graph(15_000), missing=-1, method='subgradient')",
]
MANY_THREADS = [
    "co.clique_partition(signed, **many)",
    "co.clique_partition(signed, method='noising', **many)",
    "co.max_modularity(co.Graph(3000, random.integers(0, 3000, (9000, 2))), **many)",
    "co.max_weight_clique(signed > -9, method='heuristic', **many)",
    "co.solve_qubo(signed, **many)",
]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")
@pytest.mark.parametrize("limit", [("RLIMIT_AS", "VmSize"), ("RLIMIT_DATA", "VmData")])
def test_under_an_rlimit_nothing_aborts(limit):
    command = [sys.executable, "-c", UNDER_A_LIMIT, *limit, str(GB), *TOO_LARGE, *MANY_THREADS]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    said = dict(
        zip(TOO_LARGE + MANY_THREADS, map(json.loads, done.stdout.splitlines()), strict=True)
    )
    for call in TOO_LARGE:
        assert "of memory, but ulimit" in said[call], call
    for call in MANY_THREADS:
        assert said[call] in ("optimal", "time_limit"), call


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Writes the files in which Linux describes the memory."""
    if sys.platform == "win32":
        pytest.skip("Windows is not asked")
    monkeypatch.setattr(_memory, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(_memory, "_CGROUPS", tmp_path / "cgroup")

    def write(files):
        for name, text in {"proc/meminfo": f"MemAvailable: {64 << 20} kB\n", **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))

    return write


ONE_GB_LEFT = {
    "machine": {"proc/meminfo": f"MemAvailable: {1 << 19} kB\nSwapFree: {1 << 19} kB\n"},
    "cgroup v2, limited further up": {
        "proc/self/cgroup": "0::/job/step\n",
        "cgroup/job/step/memory.max": "max\n",
        "cgroup/job/memory.max": 3 * GB,
        "cgroup/job/memory.current": 3 * GB,
        "cgroup/job/memory.stat": f"anon {2 * GB}\nactive_file 0\ninactive_file {GB}\n",
    },
    "cgroup v1, in a container that sees only its own": {
        "proc/self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/\n",
        "cgroup/memory/memory.limit_in_bytes": 2 * GB,
        "cgroup/memory/memory.usage_in_bytes": GB,
    },
}


@pytest.mark.parametrize("name", ONE_GB_LEFT)
def test_each_limit_is_found(system, name):
    system(ONE_GB_LEFT[name])
    _memory.require(GB, "this")
    with pytest.raises(MemoryError, match=r"this needs about 1\.1 GB of memory, but the"):
        _memory.require(GB + 1, "this")
    assert _memory.affordable_threads(1000, 8, "this") == 8
    assert 1 < _memory.affordable_threads(GB // 2, 1024, "this") < 16
    assert _memory.affordable_threads(GB, 1024, "this") == 1


def test_a_file_is_refused_before_it_is_parsed(system, tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n" * 2_000_000)
    system({"proc/meminfo": "MemAvailable: 50000 kB\n"})
    with pytest.raises(
        co.InputError, match=r"edges\.txt.* of memory, but the machine leaves 51 MB"
    ):
        co.read_graph(tmp_path / "edges.txt")


def test_a_graph_that_fits_is_not_refused_for_its_matrix(system):
    system({"proc/meminfo": "MemAvailable: 100000 kB\n"})
    path = co.Graph(5000, np.arange(5000).reshape(-1, 2))
    assert co.max_modularity(path).status == "optimal"
    with pytest.raises(co.InputError, match="'auto' needs no such matrix"):
        co.max_modularity(path, method="columns")


@pytest.mark.parametrize(
    ("solve", "keywords"),
    [
        (co.clique_partition, {"missing": -1}),
        (co.clique_partition, {}),
        (co.max_modularity, {"null_model": "constant"}),
    ],
)
def test_the_rows_of_a_sparse_bound_are_counted(system, solve, keywords):
    system({"proc/meminfo": "MemAvailable: 50000 kB\n"})
    random = np.random.default_rng(0)
    edges = np.unique(np.sort(random.integers(0, 15_000, (150_000, 2))), axis=0)
    graph = co.Graph(15_000, edges, edge_weights=random.choice([-1, 1], len(edges)))
    with pytest.raises(MemoryError, match="'heuristic' needs less"):
        solve(graph, time_limit=0, **keywords)
    assert solve(graph, method="heuristic", time_limit=0, **keywords).value >= 0
