import dataclasses
import io
import math

import networkx as nx
import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure

import cliqueopt as co
from cliqueopt._plot import check_target, save
from cliqueopt._results import Twins

AWKWARD = [r"$\broken{$", "a_b^c", "<b>&amp;", "two\nlines"]
BLOCKS = np.array([[9, -1, 2, -3], [-1, 9, -4, 5], [2, -4, 9, -6], [-3, 5, -6, 9]])


def draw(result, kind="auto"):
    ax = result.plot(kind, ax=Figure().add_subplot())
    ax.figure.savefig(io.BytesIO(), format="raw", dpi=30)
    return ax


def test_the_matrix_is_ordered_by_cluster():
    ax = draw(co.clique_partition(BLOCKS))
    order = [0, 2, 1, 3]
    assert [label.get_text() for label in ax.get_yticklabels()] == list(map(str, order))
    assert (ax.images[0].get_array() == (BLOCKS - 9 * np.eye(4))[np.ix_(order, order)]).all()
    assert len(ax.collections[0].get_paths()) == 2


def test_identical_rows_are_drawn_apart():
    twins = Twins(np.array([[0, -1], [-1, 0]]), np.array([3, 4]), np.array([0, 1, 0]), 0.5)
    expanded = [[0, -0.5, 1.5], [-0.5, 0, -0.5], [1.5, -0.5, 0]]
    plain = co.clique_partition(expanded)
    merged = dataclasses.replace(plain, _data=twins)
    assert (draw(merged).images[0].get_array() == draw(plain).images[0].get_array()).all()
    assert len(draw(merged, "network").collections[0].get_segments()) == 1


def test_infinite_weights_show_as_the_strongest():
    result = co.clique_partition([[0, 2, -math.inf], [2, 0, 1], [-math.inf, 1, 0]])
    image = draw(result).images[0].get_array()
    assert np.isfinite(image).all() and image[0, 2] == image.min() < 0


def test_a_qubo_puts_its_ones_first():
    ax = draw(co.solve_qubo({("a", "a"): 3, ("a", "b"): 1, ("b", "b"): -2}))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "a"]
    assert ax.images[0].get_array().tolist() == [[-2, 1], [1, 3]]


def test_a_network_has_a_colour_for_each_community():
    result = co.max_modularity(nx.ring_of_cliques(3, 4))
    colors = draw(result).collections[-1].get_facecolors()
    same_color = (colors[:, None] == colors).all(axis=2)
    assert (same_color == (result.labels[:, None] == result.labels)).all()


def test_a_large_network_is_summarised():
    graph = nx.ring_of_cliques(50, 10)
    result = co.max_modularity(graph, method="heuristic", time_limit=0.1, threads=1)
    assert len(draw(result).collections[-1].get_offsets()) <= 40
    assert draw(result, "matrix").images[0].get_array().shape == (300, 300)
    ax = draw(co.max_weight_clique(graph))
    assert len(ax.collections[-1].get_offsets()) == 10 + 40 and "40 of 490" in ax.get_title()


@pytest.mark.parametrize("kind", ["matrix", "network"])
@pytest.mark.parametrize("solve", [co.max_modularity, co.max_weight_clique])
def test_names_stay_text(solve, kind):
    result = solve(co.Graph(AWKWARD, [(0, 1), (2, 3)]))
    with rc_context({"svg.fonttype": "none"}):
        result.plot(kind, ax=Figure().add_subplot()).figure.savefig(
            svg := io.StringIO(), format="svg"
        )
    for text in (r"$\broken{$", "a_b^c", "&lt;b&gt;&amp;amp;", "two lines"):
        assert f">{text}<" in svg.getvalue()


def test_the_history_ends_at_the_result():
    result = co.solve_qubo(BLOCKS - 10 * np.eye(4, dtype=int))
    ends = {line.get_label(): line.get_ydata()[-1] for line in draw(result, "history").lines}
    assert ends == {"value": result.value, "bound": result.bound}


@pytest.mark.parametrize("kind", ["matrix", "network", "history"])
@pytest.mark.parametrize("n", [0, 1])
def test_the_smallest_inputs_can_be_drawn(n, kind):
    for result in (co.clique_partition(np.zeros((n, n))), co.max_weight_clique(co.Graph(n, []))):
        assert "optimal" in draw(result, kind).get_title()


def test_files_are_written_and_bad_requests_refused(tmp_path):
    result = co.clique_partition(BLOCKS)
    save(result, tmp_path / "blocks.PNG")
    assert (tmp_path / "blocks.PNG").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(co.InputError, match="must end in"):
        check_target(tmp_path / "blocks.txt")
    with pytest.raises(co.InputError, match="no such folder"):
        check_target(tmp_path / "absent" / "blocks.png")
    with pytest.raises(co.InputError, match="unknown plot 'pie'"):
        result.plot("pie")


@pytest.mark.parametrize("as_matrix", [False, True])
def test_machine_cells_are_blocks_of_the_diagonal(as_matrix):
    table = np.array([[0, 1, 0, 1, 0], [1, 0, 1, 0, 0], [0, 1, 0, 1, 0], [1, 1, 0, 0, 0]])
    source = co.incidence_weights(table)
    if as_matrix:
        source = np.block([[np.zeros((4, 4)), 2 * table - 1], [2 * table.T - 1, np.zeros((5, 5))]])
    cells = [0, 1, 0, 1, 1, 0, 1, 0, 2]
    ax = co.clique_partition(source, initial=cells, method="evaluate").plot()
    visits = ax.images[0].get_array().sum(axis=2) < 2
    assert visits.tolist() == table[np.ix_([0, 2, 1, 3], [1, 3, 0, 2, 4])].astype(bool).tolist()
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["in a cell: 7", "exceptional: 1", "void: 1"]
    assert "efficacy 77.8%" in ax.get_title()
