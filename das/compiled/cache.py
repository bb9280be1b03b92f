"""Kernels kept on disk between runs.

numba's own cache does not suit an unattended computer: it fails without a writable folder, fails
for ever on a file emptied by a power cut, and keeps a caller whose callee has changed.
"""

import hashlib
import logging
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import suppress
from enum import EnumMeta
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

# Their code is told apart by version and never looked into.
LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}


class KernelCache(NullCache):  # type: ignore[misc]
    """A file for each signature, read from any cache folder and written to the first that can.

    A file opens with a digest of its machine code and of all that went into it, so one test finds
    both a damaged file and a stale one. Either is compiled again.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def stored(self, signature: Any) -> bytes | None:
        for path in self._paths(signature):
            with suppress(OSError):
                seal, _, code = path.read_bytes().partition(b"\n")
                if seal == self._seal(code):
                    return code
        return None

    def writable(self) -> bool:
        for path in self._paths(()):
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=path.parent).close()
                return True
        return False

    def size(self) -> int:
        """The bytes of code that go into the kernel, to which the time to compile it is near."""
        parts = _parts(self._dispatcher, (), set())
        return sum(len(part) for part in parts if isinstance(part, bytes))

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # Loading needs only the runtime. A full refresh of the compiler would add a second.
        rtsys.initialize(target_context)
        _spare_linear_algebra()
        if code := self.stored(signature):
            with suppress(ImportError, AttributeError):  # it names a class that has moved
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
        return _digest(self._source, code).encode()

    @cached_property
    def _source(self) -> str:
        return _digest(self._dispatcher, sys.version, numba.__version__, np.__version__)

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
    logging.getLogger(__name__).info("compiling for this computer, which is needed only once")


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


@cache
def _spare_linear_algebra() -> None:
    """numba loads scipy's if it finds it. That takes 15 MB, and no kernel uses it."""

    def absent() -> None:
        raise ImportError

    linalg: Any = import_module("numba.np.linalg")
    finds, linalg.ensure_blas = linalg.ensure_blas, absent
    try:
        import_module("numba.np.arraymath")
    finally:
        linalg.ensure_blas = finds
