"""Recognises the objects of other libraries, without importing any."""

import sys
from collections.abc import Mapping
from typing import Any

from .names import as_names


def is_instance(source: object, module: str, *classes: str) -> bool:
    """``isinstance`` without an import: a library that is not loaded has made no object."""
    library = sys.modules.get(module)
    return library is not None and isinstance(
        source, tuple(getattr(library, name) for name in classes if hasattr(library, name))
    )


def is_series(source: object) -> bool:
    return is_instance(source, "pandas", "Series")


def is_frame(source: object) -> bool:
    return (
        is_instance(source, "pandas", "DataFrame")
        or is_instance(source, "polars", "DataFrame", "LazyFrame")
        or is_instance(source, "pyarrow", "Table", "RecordBatch")
    )


def as_mapping(source: Any) -> Mapping[Any, Any] | None:
    """The source as a Mapping if it has a value for each key, whatever its class; else None."""
    if getattr(source, "ndim", 1) != 1:
        return None
    if isinstance(source, Mapping):
        return source
    if is_series(source):
        return dict(zip(as_names(source.index, "index label"), source.tolist(), strict=True))
    is_view = is_instance(source, "networkx.classes.reportviews", "DiDegreeView", "NodeDataView")
    has_keys = callable(getattr(source, "keys", None)) and hasattr(source, "__getitem__")
    return dict(source) if is_view or has_keys else None
