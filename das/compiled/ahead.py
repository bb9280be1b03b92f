"""Compiling every kernel before it is needed, in a process for each core."""

import gc
import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from importlib import import_module
from queue import SimpleQueue
from typing import Any

from das.compiled import KERNELS
from das.compiled.helpers import leave_all_helpers_unfinished
from das.compiled.signatures import signature_of

MOST_WORKERS = 3  # the largest kernel is a third of the work, so more would only take memory
REPORTS = 5  # of progress, on the way
_WORKER = "import sys; sys.path[:] = sys.argv[1:]; from das.compiled.ahead import work; work()"


def compile_ahead(without: tuple[str, ...] = ()) -> None:
    """Load every kernel that is imported, but for those of some packages. Any that is not on disk
    is compiled by another process, which also spares this one the compiler's memory.

    Whatever fails here, a kernel still compiles itself when it is first called.
    """
    wanted = [each for each in KERNELS if not (each.signatures or _name(each).startswith(without))]
    missing = [each for each in wanted if not _load(each)]
    if missing and all(each._cache.writable() for each in missing):
        sizes = {each: each._cache.size() for each in missing}
        done, told, total = 0, 0, sum(sizes.values())
        log = logging.getLogger(__name__)
        log.info("compiling for this computer, which is needed only once")
        for each in _compiled(sorted(missing, key=sizes.__getitem__, reverse=True)):
            _load(each)
            done += sizes[each]
            if told < (told := REPORTS * done // total):
                log.info("compiled %d%%", 100 * done // total)


def cores() -> int:
    """Those that this process may use."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


def work() -> None:
    """Compile each kernel that is named on standard input, and answer with a line."""
    gc.set_threshold(500_000, 1000)  # collecting as often as usual takes a tenth of the time
    leave_all_helpers_unfinished()
    for line in sys.stdin:
        module, _, name = line.strip().rpartition(".")
        with suppress(Exception):  # it will fail again where it is called, and be reported there
            each = getattr(import_module(module), name)
            each.compile(signature_of(each.py_func))
        print(flush=True)


def _name(kernel: Any) -> str:
    return f"{kernel.py_func.__module__}.{kernel.py_func.__name__}"


def _load(kernel: Any) -> bool:
    signature = signature_of(kernel.py_func)
    if found := kernel._cache.stored(signature) is not None:
        kernel.compile(signature)
    return found


def _compiled(kernels: list[Any]) -> Iterator[Any]:
    """Each kernel, once a worker has dealt with it. They are taken up in order."""
    waiting, finished = iter(kernels), SimpleQueue[Any]()

    def feed(worker: "subprocess.Popen[bytes]") -> None:
        assert worker.stdin and worker.stdout
        with suppress(OSError, ValueError):  # the worker has gone, and the others take over
            for each in waiting:
                worker.stdin.write(f"{_name(each)}\n".encode())
                if not worker.stdout.readline():
                    break
                finished.put(each)
        finished.put(None)

    command, pipe = [sys.executable, "-I", "-c", _WORKER, *sys.path], subprocess.PIPE
    with ThreadPoolExecutor(MOST_WORKERS) as threads, ExitStack() as stack, suppress(OSError):
        count = min(cores(), MOST_WORKERS, len(kernels))
        for _ in range(count):
            worker = subprocess.Popen(command, 0, None, pipe, pipe, subprocess.DEVNULL)
            stack.enter_context(worker)
            stack.callback(worker.terminate)
            threads.submit(feed, worker)
        for _ in range(count):
            yield from iter(finished.get, None)
