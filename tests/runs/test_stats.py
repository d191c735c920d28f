"""Where the time went, and that one thread repeats whatever else the machine does."""

import pickle
import subprocess
import sys
import time

import networkx as nx
import pytest

import cliqueopt as co
from long_runs import random_graph, random_weights

PROOFS = {
    "matrix": (co.clique_partition, random_weights(32)),
    "floats": (co.clique_partition, random_weights(24) ** 3 / 7),
    "graph": (co.max_modularity, nx.disjoint_union(*[nx.les_miserables_graph()] * 2)),
    "clique": (co.max_weight_clique, random_graph(140, 0.9)),
    "qubo": (co.solve_qubo, random_weights(70)),
}


@pytest.mark.parametrize("kind", PROOFS)
def test_a_proof_on_one_thread_repeats_after_a_delay(kind):
    function, given = PROOFS[kind]
    delays = [0.3]

    def dawdle(_):
        time.sleep(delays.pop() if delays else 0)

    first, second = (function(given, threads=1, time_limit=60, callback=c) for c in (None, dawdle))
    assert first.status == "optimal" and first.to_frame().equals(second.to_frame())
    assert [entry[1:] for entry in first.history] == [entry[1:] for entry in second.history]


@pytest.mark.parametrize("kind", PROOFS)
def test_the_shares_of_a_proof_add_up(kind):
    function, given = PROOFS[kind]
    stats = pickle.loads(pickle.dumps(function(given, threads=1))).stats
    engines = [row for row in stats.values() if not isinstance(row, int)]
    assert sum(row["share_of_proof"] for row in engines) == pytest.approx(1)
    assert all(row["work"] > 0 and row["seconds"] > 0 for row in engines)
    with pytest.raises(TypeError):
        stats["components"] = 0


def test_verbose_leaves_standard_output_to_the_result(tmp_path):
    path = tmp_path / "karate.txt"
    nx.write_edgelist(nx.karate_club_graph(), path, data=False)
    command = [sys.executable, "-m", "cliqueopt", "modularity", path, "--json", "--verbose"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    assert ran.stdout.startswith("{") and "after presolve: 33 vertices" in ran.stderr
    assert "lagrangian" in ran.stderr and "lagrangian" not in ran.stdout
