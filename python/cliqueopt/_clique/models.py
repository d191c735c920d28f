"""Reads dimod's BinaryQuadraticModel, without importing dimod."""

import math
from typing import Any

import numpy as np

from .._errors import InputError
from .._input import Qubo
from .._input.graph import edge_name
from .._input.libraries import is_instance
from .._input.numeric import as_numbers, refuse_infinite
from .penalties import with_loops

# With s = 2 x - 1, the product of two spins is 4 x y - 2 x - 2 y + 1.
SPIN_FACTOR = 4


def is_model(source: Any) -> bool:
    return is_instance(source, "dimod", "BinaryQuadraticModel")


def is_spin(source: Any) -> bool:
    return is_model(source) and source.vartype.name == "SPIN"


def read_model(model: Any) -> tuple[Qubo, float]:
    """The model's energy as terms in 0/1 variables, where 1 stands for spin +1, and a constant."""
    names, n = list(model.variables), len(model.variables)
    linear, (rows, cols, quadratic), offset = model.to_numpy_vectors(variable_order=names)
    pairs = with_loops(n, np.column_stack([rows, cols]).astype(np.int64))

    def place(index: int) -> str:
        return f"the bias of {edge_name(names, pairs[index])}"

    values = as_numbers(np.concatenate([linear, quadratic]), place).astype(np.float64)
    refuse_infinite(values, place)
    constant = float(offset)
    with np.errstate(over="ignore"):
        if not math.isfinite(2 * SPIN_FACTOR * np.abs(values).sum() + constant):
            raise InputError(f"the model's energies are not finite; its offset is {constant}")
    if is_spin(model):
        fields, couplings = values[:n], values[n:]
        constant = math.fsum([constant, *couplings, *-fields])
        # The terms stay apart: doubling is exact in floats, and adding is not.
        ends = np.repeat(pairs[n:], 2).reshape(-1, 2)
        pairs = np.concatenate([pairs, ends])
        values = np.concatenate([2 * fields, SPIN_FACTOR * couplings, np.repeat(-2 * couplings, 2)])
    return Qubo(names, pairs[:, 0], pairs[:, 1], values), constant
