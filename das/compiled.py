"""The one way that kernels are compiled, and kept on disk between runs.

numba's own cache does not suit an unattended computer: it fails without a writable folder, fails
for ever on a file emptied by a power cut, and keeps a caller whose callee has changed.
The cache here uses private parts of numba, so pyproject.toml allows no untested newer release.
"""

import hashlib
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumMeta
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Not `fastmath=True`, which would make every test for infinity false.
FAST_MATH = {"contract", "reassoc", "arcp", "nsz", "afn"}
# Their code is told apart by version and never looked into.
LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and run without the GIL."""
    dispatcher = numba.njit(
        nogil=True, fastmath=FAST_MATH, error_model="numpy", no_cfunc_wrapper=True
    )(function)
    dispatcher._cache = _KernelCache(dispatcher)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """A helper for kernels, compiled into each caller. It may neither make nor return arrays,
    and Python may not call it."""
    # Without the runtime it counts no references, which cost more than the arithmetic.
    options = {"fastmath": FAST_MATH, "error_model": "numpy", "_nrt": False}
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # most of the compile time
    return cast(Function, numba.njit(forceinline=True, **options, **wrappers)(function))


class _KernelCache(NullCache):  # type: ignore[misc]
    """A file for each signature, read from any cache folder and written to the first that can.

    A file opens with a digest of its machine code and of all that went into it, so one test finds
    both a damaged file and a stale one. Either is compiled again.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # Loading needs only the runtime. A full refresh of the compiler would add a second.
        rtsys.initialize(target_context)
        for path in self._paths(signature):
            with suppress(OSError, ImportError, AttributeError):  # or names a class that has moved
                seal, _, code = path.read_bytes().partition(b"\n")
                if seal == self._seal(code):
                    return CompileResult._rebuild(target_context, *pickle.loads(code))
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        code = serialize.dumps(result._reduce())
        for path in self._paths(signature):
            draft = path.with_suffix(f".{uuid.uuid4().hex}")
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(self._seal(code) + b"\n" + code)
                draft.replace(path)
                return
            except OSError:
                with suppress(OSError):
                    draft.unlink()

    def _seal(self, code: bytes) -> bytes:
        versions = sys.version, numba.__version__, np.__version__
        return _digest(self._dispatcher, versions, code).encode()

    def _paths(self, signature: Any) -> list[Path]:
        function = self._dispatcher.py_func
        processor = self._dispatcher.targetctx.codegen().magic_tuple()
        variant = _digest(tuple(signature), processor, sys.implementation.cache_tag)[:16]
        name = f"{function.__module__}.{function.__name__}-{variant}.nbc"
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            first = Path(chosen)
        else:
            first = Path(function.__code__.co_filename).parent / "__pycache__"
        paths = [first / name]
        with suppress(RuntimeError):  # a service's user may have no home
            user = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
            paths.append(Path(user, "das", name))
        return paths


@cache
def _announce_compiling() -> None:
    logging.getLogger(__name__).info("compiling for this computer, which takes a minute or so once")


def _digest(*values: Any) -> str:
    digest = hashlib.sha256()
    for part in _parts(values, (), set()):
        digest.update(part if isinstance(part, bytes) else repr(part).encode())
    return digest.hexdigest()


def _parts(value: Any, names: tuple[str, ...], seen: set[int]) -> Iterator[Any]:
    """All that numba freezes into machine code for a value: callees and constants, wherever from.

    `names` are those that the code in hand uses, and so all that it can take from a module.
    """
    if value is None or isinstance(value, bytes | str | int | float | complex | np.generic):
        yield value
    elif isinstance(value, np.ndarray):
        yield from (value.dtype, value.shape, value.tobytes())
    else:
        names = _names(value) or names
        for member in _members(value, names, seen):
            yield from _parts(member, names, seen)
        yield type(value).__name__


def _members(value: Any, names: tuple[str, ...], seen: set[int]) -> list[Any]:
    if isinstance(value, tuple | list):
        return [*getattr(value, "_fields", ()), *value]
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, numba.types.Type):
        inner = value.types if isinstance(value, numba.types.BaseTuple) else ()
        return [str(value), getattr(value, "fields", None), inner]
    if isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] in LIBRARIES:
            return [value.__name__]
        return [vars(value).get(name) for name in names if vars(value).get(name) is not value]
    if isinstance(value, EnumMeta):
        return [repr(value.__members__)]
    if isinstance(value, type):
        return [value.__name__, getattr(value, "_fields", ()), getattr(value, "_field_defaults", 0)]
    if hasattr(value, "__wrapped__"):
        return [getattr(value, "targetoptions", None), value.__wrapped__]
    if not isinstance(value, FunctionType):
        return [getattr(value, "__name__", None) or repr(value)]
    if id(value) in seen or value.__module__.partition(".")[0] in LIBRARIES:
        return [value.__qualname__]
    seen.add(id(value))
    closure = [cell.cell_contents for cell in value.__closure__ or ()]
    return [value.__code__, value.__defaults__, closure, *map(value.__globals__.get, names)]


def _names(value: Any) -> tuple[str, ...]:
    """The global and attribute names that a function uses, its inner functions included."""
    code = value.__code__ if isinstance(value, FunctionType) else value
    if not isinstance(code, CodeType):
        return ()
    return (*code.co_names, *(name for inner in code.co_consts for name in _names(inner)))
