"""Turns each command's flags into a call of its entry point.

Typed names can only be matched once the file's own are known, and standard input can be read only
once. So the file is read here where names may be needed, and the entry point gets what was read.
"""

import os
from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from .. import _input
from .._clique import max_weight_clique, solve_qubo
from .._errors import InputError
from .._input import File
from .._input.names import find_column
from .._partition import clique_partition, consensus, incidence_weights, max_modularity
from .._partition.profile import resolution_profile
from .._profile import Profile
from .._results import Result
from .arguments import READING_OPTIONS, number
from .initial import read_clusters, read_members, read_sides, read_x
from .names import Vertices, read_pairs

Solver = Callable[..., Result | Profile]


def prepare(args: Namespace) -> Solver:
    """The command's entry point, with everything but the search keywords filled in."""
    file = File(args.file, **{o.name: getattr(args, o.name) for o in READING_OPTIONS})
    return _PREPARE[args.command](file, args)


def _partition(file: File, args: Namespace) -> Solver:
    if args.incidence:
        if args.weight != "weight":
            raise InputError("--incidence sets the weights itself, so --weight cannot go with it")
        source: Any = incidence_weights(_input.as_incidence(file, id_column=args.id_column))
    elif args.id_column is not None:
        raise InputError("--id-column needs --incidence; for a table of attributes, use consensus")
    else:
        source = _input.as_pair_weights(file, weight=args.weight)
    grouping = _grouping(source.vertices, args)
    return partial(clique_partition, source, missing=args.missing, **grouping)


def _modularity(file: File, args: Namespace) -> Solver:
    graph, keywords = _network(file, args)
    return partial(max_modularity, graph, resolution=args.resolution, **keywords)


def _profile(file: File, args: Namespace) -> Solver:
    graph, keywords = _network(file, args)
    return partial(resolution_profile, graph, args.low, args.high, **keywords)


def _network(file: File, args: Namespace) -> tuple[_input.Graph, dict[str, Any]]:
    sides = args.sides
    is_listed = sides is not None and os.path.isfile(sides)
    if args.null_model == "bipartite" and not is_listed:
        graph, sides = _input.as_two_mode(file, weight=args.weight, sides=sides)
    else:
        graph = _input.as_network(file, weight=args.weight)
        if is_listed:
            sides = read_sides(sides, Vertices(graph.vertices), args.encoding)
    return graph, {"null_model": args.null_model, "sides": sides} | _grouping(graph.vertices, args)


def _consensus(file: File, args: Namespace) -> Solver:
    table = _input.as_table(file, id_column=args.id_column)
    weights = args.column_weights
    return partial(
        consensus,
        table,
        column_weights=None if weights is None else _column_weights(weights, table.columns),
        tolerance=args.tolerance,
        **_grouping(table.rows, args),
    )


def _clique(file: File, args: Namespace) -> Solver:
    weights = {"vertex_weight": args.vertex_weight, "edge_weight": args.edge_weight}
    if args.initial is None:
        return partial(max_weight_clique, file, **weights)
    graph = _input.as_clique_graph(file, **weights)
    members = read_members(args.initial, Vertices(graph.vertices), args.encoding)
    return partial(max_weight_clique, graph, edge_weight=graph.edge_weights, initial=members)


def _qubo(file: File, args: Namespace) -> Solver:
    if args.initial is None:
        return partial(solve_qubo, file, maximize=args.maximize)
    terms = _input.as_qubo(file)
    x = read_x(args.initial, Vertices(terms.variables), args.encoding)
    return partial(solve_qubo, terms, maximize=args.maximize, initial=x)


_PREPARE = {
    "partition": _partition,
    "modularity": _modularity,
    "profile": _profile,
    "consensus": _consensus,
    "clique": _clique,
    "qubo": _qubo,
}


def _grouping(names: Sequence[Any], args: Namespace) -> dict[str, Any]:
    vertices, encoding = Vertices(names), args.encoding
    return {
        "must_link": read_pairs("--must-link", args.must_link, vertices, encoding),
        "cannot_link": read_pairs("--cannot-link", args.cannot_link, vertices, encoding),
        "initial": None
        if args.initial is None
        else read_clusters(args.initial, vertices, encoding),
    }


def _column_weights(text: str, columns: Sequence[Any]) -> list[Any]:
    items = [item.rpartition("=") for item in text.split(",")]
    try:
        values = [number(value) for _, _, value in items]
        if not any(name for name, _, _ in items):
            return values
        weights: list[Any] = [1] * len(columns)
        for (name, _, _), value in zip(items, values, strict=True):
            if not name:
                raise InputError("either name every column that is listed, or none")
            weights[find_column(columns, name.strip())] = value
    except (ArgumentTypeError, InputError) as error:
        raise InputError(f"--column-weights: {error}") from None
    return weights
