"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Not `fastmath=True`, which would make every test for infinity false.
FAST_MATH = {"contract", "reassoc", "arcp", "nsz", "afn"}


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and run without the GIL."""
    options = {"nogil": True, "fastmath": FAST_MATH, "error_model": "numpy"}
    return cast(Function, numba.njit(cache=True, **options)(function))


def inlined(function: Function) -> Function:
    """A helper for kernels, compiled into each caller."""
    options = {"fastmath": FAST_MATH, "error_model": "numpy"}
    return cast(Function, numba.njit(forceinline=True, **options)(function))
