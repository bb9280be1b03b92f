"""A kernel's signature, from its annotations.

An array is contiguous, and has one axis unless it is `Annotated` with a number of them. A record,
or an array of records, is `Annotated` with its dtype.
"""

from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba import types

_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}


def signature_of(function: Any) -> tuple[Any, ...]:
    hints = get_type_hints(function, include_extras=True)
    return tuple(_type(hint) for name, hint in hints.items() if name != "return")


def _type(hint: Any) -> Any:
    hint, *notes = get_args(hint) if get_origin(hint) is Annotated else [hint]
    dtype = next(
        (note for note in notes if isinstance(note, np.dtype)), getattr(hint, "dtype", None)
    )
    if get_origin(hint) is tuple:
        return types.BaseTuple.from_types([_type(member) for member in get_args(hint)])
    if hasattr(hint, "_fields"):
        return types.BaseTuple.from_types(signature_of(hint), hint)
    if get_origin(hint) is None:
        return _SCALARS.get(hint) or numba.from_dtype(dtype)
    if not isinstance(dtype, np.dtype):
        dtype = get_args(hint)[-1]
        dtype = np.dtype(*get_args(dtype) or [dtype])
    axes = next((note for note in reversed(notes) if isinstance(note, int)), 1)
    return types.Array(numba.from_dtype(dtype), axes, "C")
