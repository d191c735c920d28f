"""The python-mip side of a solve. A `Backend` lives in the helper process and holds one model.

Callers maximise. CBC is given the negated objective to minimise, the one sense in which its
cutoffs, bounds and duals all have their documented signs.
"""

from collections.abc import Callable
from typing import Any

import cffi
import numpy as np
from mip import Column, cbc

from .arrays import Floats, Integers, Labels
from .cbc_model import CbcModel
from .rows import Rows

# Tighter than python-mip's 1e-6, since the margin on CBC's bounds has to cover them.
INTEGER_TOLERANCE = 1e-9
SIMPLEX_TOLERANCE = 1e-7
# CBC seeds itself from the clock when given 0, and takes a C int.
LARGEST_SEED = 2**31 - 2

# From CBC's C interface. python-mip 2.0.2 declares an older callback that CBC no longer has.
_PROGRESS_DECLARATIONS = """
typedef struct {
    int size, kind; double seconds, primal, dual, gap; int nodes, has_incumbent, has_bound;
} Progress;
void Cbc_setProgressCallback(void *, int (*)(void *, const Progress *, void *), void *);
"""


class Backend:
    """The requests that a helper answers. ``emit(kind, payload)`` sends news of a long one."""

    def __init__(self, emit: Callable[[str, Any], None]) -> None:
        self._emit = emit
        self._model: Any = None

    def open(self, seed: int) -> None:
        """Replaces the model with an empty one."""
        self._model = model = CbcModel("MIN")
        model.seed = 1 + seed % LARGEST_SEED
        model.pump_passes = 0  # The caller always has a solution, and the pump can take minutes.
        model.integer_tol = INTEGER_TOLERANCE
        model.infeas_tol = model.opt_tol = SIMPLEX_TOLERANCE

    def add_columns(self, objective: Floats, upper: Floats) -> None:
        model = self._model
        for weight, limit in zip(objective.tolist(), upper.tolist(), strict=True):
            model.add_var(f"x{len(model.vars)}", 0.0, limit, -weight, "I")

    def add_sets(self, objective: Floats, sets: list[Labels], integer: bool) -> None:
        model, kind = self._model, "B" if integer else "C"
        for weight, members in zip(objective.tolist(), sets, strict=True):
            rows = list(map(model.constrs.__getitem__, members.tolist()))
            column = Column(rows, [1] * len(rows))
            model.add_var(f"x{len(model.vars)}", obj=-weight, var_type=kind, column=column)

    def add_rows(self, rows: Rows) -> None:
        self._model.add_rows(rows)

    def drop_rows(self, numbers: Integers) -> None:
        self._model.remove([self._model.constrs[number] for number in numbers.tolist()])

    def restrict(self, columns: Integers, lower: Floats, upper: Floats) -> None:
        for column, low, high in zip(columns.tolist(), lower.tolist(), upper.tolist(), strict=True):
            variable = self._model.vars[column]
            variable.lb, variable.ub = low, high

    def solve_linear(self) -> tuple[Floats, Integers, Floats] | None:
        """The point, the rows with a positive dual and those duals; None without an optimum."""
        model = self._model
        if not model.constrs:  # CBC crashes on many columns with no row.
            ends = [column.ub if column.obj < 0 else column.lb for column in model.vars]
            return np.array(ends), np.zeros(0, np.int64), np.zeros(0)
        if model.optimize(relax=True).name != "OPTIMAL":
            return None
        duals = -np.fromiter(map(model.solver.constr_get_pi, model.constrs), np.float64)
        priced = np.flatnonzero(duals > 0)
        return self._point(), priced, duals[priced]

    def solve_integer(self, cutoff: float) -> None:
        """Searches above ``cutoff``, and emits each "point" and "bound" that CBC finds."""
        model = self._model
        model.cutoff = -cutoff
        callbacks = self._listen(cutoff)
        status = model.optimize().name
        del callbacks
        model.cutoff = float("inf")
        if status in ("OPTIMAL", "FEASIBLE"):
            self._emit("point", self._point())
        if status == "OPTIMAL":
            self._emit("bound", max(cutoff, -model.objective_value, -model.objective_bound))
        elif status in ("INFEASIBLE", "INT_INFEASIBLE"):
            self._emit("bound", cutoff)

    def _point(self) -> Floats:
        return np.fromiter(map(self._model.solver.var_get_x, self._model.vars), np.float64)

    def _listen(self, cutoff: float) -> list[Any]:
        """Registers the callbacks for one search. They must be kept alive until it ends."""
        handle, columns = self._model.solver._model, len(self._model.vars)

        def on_incumbent(_model: Any, _cost: float, count: int, names: Any, x: Any, _: Any) -> int:
            point = np.zeros(columns)
            for entry in range(count):
                name = cbc.ffi.string(names[entry])
                if name.startswith(b"x"):  # Preprocessing may add columns of its own.
                    point[int(name[1:])] = x[entry]
            self._emit("point", point)
            return 0

        def on_progress(_model: Any, news: Any, _: Any) -> int:
            if news.has_bound:
                found = -news.primal if news.has_incumbent else cutoff
                self._emit("bound", max(cutoff, found, -news.dual))
            return 0

        incumbent = cbc.ffi.callback("cbc_incumbent_callback", on_incumbent)
        cbc.cbclib.Cbc_addIncCallback(handle, incumbent, cbc.ffi.NULL)
        ffi = cffi.FFI()
        ffi.cdef(_PROGRESS_DECLARATIONS)
        library: Any = ffi.dlopen(cbc.libfile)
        progress = ffi.callback("int(void *, const Progress *, void *)", on_progress)
        if hasattr(library, "Cbc_setProgressCallback"):  # A user's own build may predate it.
            library.Cbc_setProgressCallback(handle, progress, ffi.NULL)
        return [incumbent, progress, library]
