"""Work done in a process of its own: to measure its memory, or to bound what it may take."""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context
from typing import TypeVar

from das.errors import DasError

Result = TypeVar("Result")

MOST_BYTES = 4 * 2**30  # of data: ten times what any benchmark needs


def apart(job: str, work: Callable[[], Result], most_cpu_s: int) -> Result:
    with ProcessPoolExecutor(1, get_context("spawn"), _limit, (most_cpu_s,)) as pool:
        try:
            return pool.submit(work).result()
        except (BrokenProcessPool, MemoryError) as error:
            raise DasError(
                f"{job} crashed, or took over {most_cpu_s} s or {MOST_BYTES / 2**30:g} GiB"
            ) from error


def _limit(cpu_s: int) -> None:
    try:
        import resource
    except ImportError:  # Windows, where the work runs without bounds
        return
    limits = {resource.RLIMIT_CPU: cpu_s}
    if sys.platform == "linux":  # elsewhere this one is refused or ignored
        limits[resource.RLIMIT_DATA] = MOST_BYTES
    for kind, most in limits.items():
        set_already = (at for at in resource.getrlimit(kind) if at != resource.RLIM_INFINITY)
        resource.setrlimit(kind, (min([most, *set_already]),) * 2)
