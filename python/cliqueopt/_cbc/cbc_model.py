"""python-mip's model with safe defaults. Importing this module imports ``mip``."""

import os
from pathlib import Path

import mip
import mip.cbc

from .limit_rows import Row
from .model_files import lp_lines, mps_lines
from .rows import Rows

# cffi looks a function up on its first use, under a lock. If that use is the garbage collector
# freeing an old model, on a thread that already holds the lock, the process hangs.
_ = mip.cbc.cbclib.Cbc_deleteModel


class CbcModel(mip.Model):  # type: ignore[misc]
    """A quiet CBC model that stops at no gap, and whose files say exactly what it holds."""

    def __init__(self, sense: str) -> None:
        super().__init__("cliqueopt", sense, solver_name="CBC")
        self.verbose = 0
        self.max_mip_gap = 0.0

    def add_rows(self, rows: Rows) -> None:
        variables = list(map(self.vars.__getitem__, rows.columns.tolist()))
        signs, starts = rows.signs.tolist(), rows.starts.tolist()
        for start, end, limit in zip(starts, starts[1:], rows.limits.tolist(), strict=False):
            self.add_constr(mip.LinExpr(variables[start:end], signs[start:end], -limit, "<"))

    def add_row(self, row: Row) -> None:
        variables = list(map(self.vars.__getitem__, row.columns))
        self.add_constr(mip.LinExpr(variables, row.factors, -row.limit, row.sense))

    def write(self, file_path: str | os.PathLike[str]) -> None:
        """Writes a ``.lp`` or ``.mps`` file, or any other kind that python-mip knows.

        CBC's own writers round an LP file's numbers to five decimals, and drop the sense from an
        MPS file and change its name. They are used only for special ordered sets.
        """
        path = Path(file_path)
        lines = {".lp": lp_lines, ".mps": mps_lines}.get(path.suffix.lower())
        if lines is None or mip.cbc.cbclib.Cbc_numberSOS(self.solver._model):
            super().write(str(path))
            return
        with path.open("w", encoding="ascii") as file:
            file.writelines(f"{line}\n" for line in lines(self))
