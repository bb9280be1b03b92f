"""The one way that kernels are compiled.

This package uses private parts of numba, so pyproject.toml allows no untested newer release.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from das.compiled.cache import KernelCache
from das.compiled.helpers import Dispatcher, HelperCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Not `fastmath=True`, which would make every test for infinity false.
FAST_MATH = {"contract", "reassoc", "arcp", "nsz", "afn"}
_OPTIONS = {
    "nopython": True,
    "fastmath": FAST_MATH,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}

KERNELS: list[Any] = []  # those of every module imported so far


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and run without the GIL.

    Its annotations are the signature that is compiled ahead: see `das.compiled.signatures`.
    """
    dispatcher = Dispatcher(function, {}, _OPTIONS | {"nogil": True}, pipeline_class=KernelCompiler)
    dispatcher._cache = KernelCache(dispatcher)
    KERNELS.append(dispatcher)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """A helper for kernels, compiled into each caller. It may neither make nor return arrays,
    and Python may not call it."""
    # Without the runtime it counts no references, which cost more than the arithmetic.
    options = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
    return cast(
        Function, Dispatcher(function, {}, _OPTIONS | options, pipeline_class=HelperCompiler)
    )
