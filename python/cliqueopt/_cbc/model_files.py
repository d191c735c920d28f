"""A python-mip model as the lines of an LP or MPS file, with every number in full.

Names that either format could misread are replaced by numbered ones.
"""

import math
import re
from collections.abc import Iterable, Iterator

import mip

# An LP file may read a leading "e" as an exponent, and these words as its own.
_PLAIN_NAME = re.compile(
    r"(?!e|(max|min)(imize|imum)?$|(bin|binary|binarie|bound|free|gen|general|inf|infinity|integer"
    r"|objective|semi|sos|st|subject|such)s?$)[a-z_][a-z0-9_()]{0,99}",
    re.IGNORECASE | re.ASCII,
)
# CBC stores an infinite bound as the largest float.
_INFINITE = 1e30
# Keeps the lines of an LP file within the 510 characters that some readers allow.
_TERMS_PER_LINE = 3


def lp_lines(model: mip.Model) -> Iterator[str]:
    """The model in the CPLEX LP format."""
    columns, rows = _names(model.vars, "column"), _names(model.constrs, "row")

    def terms(entries: Iterable[tuple[mip.Var, float]]) -> str:
        words = [f"{'-' if c < 0 else '+'} {_number(abs(c))} {columns[v.idx]}" for v, c in entries]
        starts = range(0, len(words), _TERMS_PER_LINE)
        return "\n ".join(" ".join(words[start : start + _TERMS_PER_LINE]) for start in starts)

    constant = model.objective_const
    offset = f" {'-' if constant < 0 else '+'} {_number(abs(constant))}" if constant else ""
    yield "Maximize" if model.sense == "MAX" else "Minimize"
    yield f" objective: {terms((variable, variable.obj) for variable in model.vars)}{offset}"
    yield "Subject To"
    for name, row in zip(rows, model.constrs, strict=True):
        expression = row.expr
        sense = {"<": "<=", ">": ">=", "=": "="}[expression.sense]
        yield f" {name}: {terms(expression.expr.items())} {sense} {_number(-expression.const)}"
    yield "Bounds"
    for name, variable in zip(columns, model.vars, strict=True):
        lower, upper = _range(variable)
        yield f" {_number(lower)} <= {name} <= {_number(upper)}"
    if model.num_int:
        yield "Generals"
        yield from (f" {columns[v.idx]}" for v in model.vars if v.var_type != "C")
    yield "End"


def mps_lines(model: mip.Model) -> Iterator[str]:
    """The model in free MPS format. That has no agreed way to maximise, so it negates instead."""
    columns, rows = _names(model.vars, "column"), _names(model.constrs, "row")
    sign = -1 if model.sense == "MAX" else 1
    entries = [[("objective", sign * variable.obj)] for variable in model.vars]
    limits = [("objective", -sign * model.objective_const)]
    if sign < 0:
        yield "* A maximisation, written as the minimisation of the negated objective."
    yield from ("NAME cliqueopt FREE", "ROWS", " N objective")
    for name, row in zip(rows, model.constrs, strict=True):
        expression = row.expr
        kind = {"<": "L", ">": "G", "=": "E"}[expression.sense]
        yield f" {kind} {name}"
        limits.append((name, -expression.const))
        for variable, coefficient in expression.expr.items():
            entries[variable.idx].append((name, coefficient))
    yield "COLUMNS"
    for name, variable, column in zip(columns, model.vars, entries, strict=True):
        integer = variable.var_type != "C"
        yield from [" MARKER 'MARKER' 'INTORG'"] * integer
        yield from (f" {name} {row} {_number(coefficient)}" for row, coefficient in column)
        yield from [" MARKER 'MARKER' 'INTEND'"] * integer
    yield "RHS"
    yield from (f" RHS {name} {_number(limit)}" for name, limit in limits if limit)
    yield "BOUNDS"
    for name, variable in zip(columns, model.vars, strict=True):
        lower, upper = _range(variable)
        yield f" MI BOUND {name}" if lower == -math.inf else f" LO BOUND {name} {_number(lower)}"
        yield f" PL BOUND {name}" if upper == math.inf else f" UP BOUND {name} {_number(upper)}"
    yield "ENDATA"


def _names(items: Iterable[mip.Var | mip.Constr], prefix: str) -> list[str]:
    """The items' own names where they are plain and new. No plain name has a full stop."""
    names: dict[str, None] = {}
    for number, name in enumerate(item.name for item in items):
        plain = name not in names and _PLAIN_NAME.fullmatch(name)
        names[name if plain else f"{prefix}.{number}"] = None
    return list(names)


def _range(variable: mip.Var) -> tuple[float, float]:
    lower, upper = variable.lb, variable.ub
    return -math.inf if lower <= -_INFINITE else lower, math.inf if upper >= _INFINITE else upper


def _number(number: float) -> str:
    return repr(float(number) + 0.0).removesuffix(".0")
