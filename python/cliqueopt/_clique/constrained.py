"""A dimod constrained model whose constraints only count the ones."""

import math
import sys
from fractions import Fraction
from typing import Any

from .._errors import Infeasible, InputError
from .._input.messages import shown
from .._input.objects import is_instance

_REMEDY = "turn the constraints into penalties with dimod.cqm_to_bqm"


def without_counts(source: Any) -> tuple[Any, tuple[int, int] | None]:
    """The objective of such a model, and its least and most ones. Other input stays as it is."""
    if not is_instance(source, "dimod", "ConstrainedQuadraticModel"):
        return source, None
    dimod = sys.modules["dimod"]

    variables = list(source.variables)
    kinds = {source.vartype(name).name for name in variables} or {"BINARY"}
    if kinds not in ({"BINARY"}, {"SPIN"}):
        raise InputError(
            f"the model's variables must be all binary or all spins, but are {sorted(kinds)}; "
            + _REMEDY
        )
    lows, highs = [0], [len(variables)]
    for label, rule in source.constraints.items():
        factors = {rule.lhs.linear.get(name, 0) for name in variables}
        if len(factors) != 1 or 0 in factors or rule.lhs.quadratic or rule.lhs.is_soft():
            raise InputError(
                f"the constraint {shown(label)} is no hard limit on the sum of all the variables, "
                f"which is the only kind that solve_qubo takes; {_REMEDY}"
            )
        factor = _decimal(factors.pop())
        count = (_decimal(rule.rhs) - _decimal(rule.lhs.offset)) / factor
        count = (count + len(variables)) / 2 if kinds == {"SPIN"} else count
        count = Fraction(round(count)) if math.isclose(count, round(count)) else count
        above, below = ("<=", ">=") if factor > 0 else (">=", "<=")
        lows += [math.ceil(count)] * (rule.sense.value != above)
        highs += [math.floor(count)] * (rule.sense.value != below)
        if max(lows) > min(highs):
            others = " together with the others" * (len(source.constraints) > 1)
            raise Infeasible(f"no number of ones keeps the constraint {shown(label)}{others}")
    objective = source.objective
    linear = dict.fromkeys(variables, 0) | dict(objective.linear)
    model = dimod.BinaryQuadraticModel(linear, dict(objective.quadratic), objective.offset, *kinds)
    return model, (max(lows), min(highs))


def _decimal(number: Any) -> Fraction:
    return Fraction(repr(float(number)))
