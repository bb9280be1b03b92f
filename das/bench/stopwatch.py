"""The benchmarks' clock: this thread's processor time, which a busy machine hardly disturbs."""

import statistics
import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[Result, float]:
    """The result, and the median time in seconds."""
    times_s = []
    for _ in range(repeats):
        started_s = time.thread_time()
        result = work()
        times_s.append(time.thread_time() - started_s)
    return result, statistics.median(times_s)
