"""Any quadratic model as terms in 0/1 variables: dimod's, PyQUBO's, and those with spins."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from .._errors import InputError
from .._input import Qubo, as_qubo
from .._input.graph import edge_name
from .._input.messages import warn
from .._input.numeric import LARGEST_INTEGER, as_numbers, is_number, refuse_infinite
from .._input.objects import is_instance
from .._sums import exact_sum
from .penalties import with_loops

# With s = 2 x - 1, the product of two spins is 4 x y - 2 x - 2 y + 1.
SPIN_FACTOR = 4


def read_model(source: Any, maximize: bool) -> Qubo:
    """The model's energy in 0/1 variables. With ``has_spins``, 1 stands for spin +1."""
    if is_instance(source, "dimod", "BinaryQuadraticModel"):
        terms = _from_dimod(source)
    elif isinstance(source, tuple) and source and isinstance(source[0], Mapping):
        terms = _from_tuple(source)
    else:
        terms = as_qubo(source)
    if terms.is_to_maximize and not maximize:
        warn("OR-Library poses this QUBO as one to maximise: use --maximize (maximize=True)")
    if not (terms.has_spins or terms.offset):
        return terms
    values, offset = terms.values, terms.offset
    with np.errstate(over="ignore"):
        reach = 2 * SPIN_FACTOR * float(np.abs(values).sum(dtype=np.float64)) + abs(float(offset))
    if values.dtype.kind == "i" and isinstance(offset, int):
        if reach > LARGEST_INTEGER:
            raise InputError("the model's energies could overflow 64 bits; divide its terms")
    elif math.isfinite(reach):
        terms = terms._replace(values=values.astype(np.float64), offset=float(offset))
    else:
        raise InputError(f"the model's energies are not finite; its offset is {offset}")
    return _without_spins(terms) if terms.has_spins else terms


def _from_dimod(model: Any) -> Qubo:
    names, n = list(model.variables), len(model.variables)
    linear, (rows, cols, quadratic), offset = model.to_numpy_vectors(variable_order=names)
    pairs = with_loops(n, np.column_stack([rows, cols]).astype(np.int64))

    def place(index: int) -> str:
        return f"the bias of {edge_name(names, pairs[index])}"

    values = as_numbers(np.concatenate([linear, quadratic]), place).astype(np.float64)
    refuse_infinite(values, place)
    return Qubo(names, pairs, values, float(offset), model.vartype.name == "SPIN")


def _from_tuple(parts: tuple[Any, ...]) -> Qubo:
    """What ``to_qubo`` and ``to_ising`` return: ``(q, offset)`` and ``(h, J, offset)``."""
    terms, offset = (parts[:-1], parts[-1]) if is_number(parts[-1]) else (parts, 0)
    if len(terms) > 2 or not all(isinstance(part, Mapping) for part in terms):
        raise InputError("a model in a tuple must be (q, offset) or (h, J, offset), with dicts")
    has_spins, merged = len(terms) == 2, terms[-1]
    if has_spins:
        if any(isinstance(key, tuple) and len(set(key)) == 1 for key in merged):
            raise InputError("J couples a spin with itself; put its field in h")
        merged = {(name, name): field for name, field in terms[0].items()} | dict(merged)
    constant = as_numbers(offset, lambda _: "the offset").item()
    return as_qubo(merged)._replace(offset=constant, has_spins=has_spins)


def _without_spins(terms: Qubo) -> Qubo:
    is_field = terms.pairs[:, 0] == terms.pairs[:, 1]
    fields, couplings = terms.values[is_field], terms.values[~is_field]
    offset = Fraction(terms.offset) + exact_sum(couplings) - exact_sum(fields)
    # The terms stay apart: doubling is exact in floats, and adding is not.
    loops = np.repeat(terms.pairs[~is_field], 2).reshape(-1, 2)
    scaled = np.where(is_field, 2, SPIN_FACTOR) * terms.values
    values = np.concatenate([scaled, np.repeat(-2 * couplings, 2)])
    return terms._replace(pairs=np.concatenate([terms.pairs, loops]), values=values, offset=offset)
