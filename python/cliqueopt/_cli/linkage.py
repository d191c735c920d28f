"""The flags of ``link`` that say what to read."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._input import File
from .._input.messages import shown
from .._partition.linkage import Linkage, read_linkage
from .grouping import read_grouping
from .names import names_file, split_source


def read_link(file: File, args: Namespace) -> tuple[Linkage, dict[str, Any]]:
    """The problem, and the other rules. Files of sizes or labels wait for the records' names."""
    if args.id_column is not None and not args.records:
        raise InputError("--id-column is a column of --records; for pairs, use --left and --right")
    given = {name: getattr(args, name) for name in ("vertex_size", "one_per")}
    files = {
        name: text if text is not True and names_file(text) else None
        for name, text in given.items()
    }
    sizes, labels = (None if files[name] else text for name, text in given.items())
    problem = read_linkage(
        file,
        _side(args.left),
        _side(args.right),
        args.score,
        args.scale,
        args.threshold,
        _records(args.records, args),
        sizes,
        set(labels.split(",")) if isinstance(labels, str) and "," in labels else labels,
        args.id_column,
    )
    rules = read_grouping(
        problem.graph.vertices, Namespace(**vars(args) | files), keys=problem.keys
    )
    return problem._replace(**{name: rules.pop(name) for name in files if files[name]}), rules


def _side(text: str | None) -> Any:
    return text.split(",") if text and text.count(",") == 1 else text


def _records(values: Sequence[str], args: Namespace) -> Any:
    """A file without a source is named by its stem, if there are several."""
    files = {}
    for source, path in map(split_source, values):
        if path == "-":
            raise InputError("only FILE can be standard input")
        file = File(path, encoding=args.encoding)
        if source is None and len(values) == 1:
            return file
        source = source or Path(path).name.partition(".")[0]
        if source in files:
            raise InputError(f"--records gives {shown(source)} twice; write each as SOURCE=FILE")
        files[source] = file
    return files or None
