"""NumPy's .npy files. Nothing is unpickled, and nothing is allocated by the header's word."""

import io
import math
import tokenize
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ..._errors import InputError
from ..graph import Network, edge_place, own_weights
from ..matrices import from_array
from ..numeric import as_numbers, refuse_any
from ..squares import Dense


def read_npy(data: bytes) -> Dense | Network:
    """A square array is a matrix. Any other with two or three columns is a list of edges."""
    array = read_array(data)
    if array.ndim != 2 or array.shape[1] not in (2, 3) or len(array) == array.shape[1]:
        return from_array(array)

    def place(index: int) -> str:
        return f"an end of edge {index // 2}"

    ends = as_numbers(array[:, :2], place)
    refuse_any((ends != np.rint(ends)) | (np.abs(ends) > 2**53), ends, place, "is no vertex number")
    numbers, ranks = np.unique(ends.astype(np.int64), return_inverse=True)
    vertices, edges, weights = numbers.tolist(), ranks.astype(np.int64).reshape(-1, 2), None
    if array.shape[1] == 3:
        weights = as_numbers(array[:, 2], edge_place(vertices, edges))
    return Network(vertices, edges, edge_attributes=own_weights(weights), may_list_both_ways=True)


def read_array(data: bytes) -> NDArray[Any]:
    stream = io.BytesIO(data)
    try:
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(stream)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise InputError(f"this is not a valid .npy file ({error})") from None
    if dtype.hasobject:
        raise InputError("the array holds pickled objects, which are never loaded; save numbers")
    needed, found = math.prod(shape) * dtype.itemsize, len(data) - stream.tell()
    if needed != found or min(shape, default=0) < 0 or max(shape, default=0) > len(data):
        raise InputError(
            f"an array of the shape {shape} needs {needed:,} bytes but the file has {found:,}; "
            "it may be truncated"
        )
    try:
        return np.ndarray(shape, dtype, data, stream.tell(), order="F" if is_fortran else "C")
    except (ValueError, TypeError) as error:
        raise InputError(f"this is not a valid .npy file ({error})") from None
