"""Libraries that only some features need."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """Imports ``module``, or says which extra of cliqueopt brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this needs {module.partition('.')[0]}: install it, or cliqueopt's extra [{extra}]",
            name=error.name,
        ) from error
