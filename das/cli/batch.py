"""Work on many files at once, on every core and with a progress bar."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from das.cli.progress import counted
from das.compiled.ahead import cores
from das.errors import DasError, InputError
from das.model.text import plain

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class _Skipped:
    cause: str


def files_in(paths: Sequence[Path], spared: Sequence[Path | None] = ()) -> list[Path]:
    """Each path once, and for a folder the files in and below it that are not hidden.

    `spared` is what the command writes, which an earlier run may have left in such a folder.
    """
    found = []
    for path in paths:
        if not path.is_dir():
            found.append(path)
            continue
        for file in sorted(path.rglob("*")):
            if file.is_file() and not any(p.startswith(".") for p in file.relative_to(path).parts):
                found.append(file)
    written = {path.resolve() for path in spared if path}
    files = {file.resolve(): file for file in found if file.resolve() not in written}
    if not files:
        raise InputError(f"{plain(str(paths[0]))}: no files")
    return list(files.values())


def each_file(
    job: Callable[[Path], R], paths: Sequence[Path], doing: str
) -> tuple[list[R], dict[str, str]]:
    """The results in order, and by name the cause of each file that was skipped.

    No one file may cost the rest their results, so a bad one is named on standard error.
    """
    results, skipped = [], {}
    for path, result in zip(paths, in_parallel(partial(_tried, job), paths, doing), strict=True):
        if isinstance(result, _Skipped):
            skipped[plain(str(path))] = result.cause
            print(f"das: skipped {result.cause}", file=sys.stderr)
        else:
            results.append(result)
    return results, skipped


def in_parallel(job: Callable[[T], R], items: Sequence[T], doing: str) -> Iterator[R]:
    """The results in order. They and the job, a module's function or its partial, must pickle."""
    if (workers := min(len(items), cores())) < 2:
        yield from counted(map(job, items), doing, len(items))
        return
    pool = ProcessPoolExecutor(
        workers,
        multiprocessing.get_context("spawn"),  # a fork would copy the bar's thread mid-step
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),  # Ctrl+C is the parent's to answer
    )
    try:
        yield from counted(pool.map(job, items), doing, len(items))
    except BrokenExecutor:
        raise DasError(f"a process was killed while {doing}: is memory short?") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _tried(job: Callable[[Path], R], path: Path) -> R | _Skipped:
    try:
        return job(path)
    except DasError as error:
        cause = str(error)
    except Exception as error:
        cause = f"das failed on it, with {error!r}"
    name, cause = plain(str(path)), plain(cause)
    return _Skipped(cause if name in cause else f"{name}: {cause}")
