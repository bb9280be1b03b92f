"""Many trips at once, on every core."""

import multiprocessing
import os
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from das.errors import DasError
from das.model.energy import Tariff
from das.review.recordings.recorded import Given, open_recorded
from das.review.report.judging import Report, report


def trip_files(paths: Sequence[Path]) -> list[Path]:
    """Each path, and for a folder the files in and below it that are not hidden."""
    found = []
    for path in paths:
        if not path.is_dir():
            found.append(path)
            continue
        for file in sorted(path.rglob("*")):
            if file.is_file() and not any(p.startswith(".") for p in file.relative_to(path).parts):
                found.append(file)
    return list({file.resolve(): file for file in found}.values())


@contextmanager
def cores(jobs: int) -> Iterator[Executor]:
    """New processes, since a fork would copy the progress bar's thread mid-step."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ProcessPoolExecutor(
        min(jobs, usable or 1),
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),  # Ctrl+C is the parent's to answer
    )
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def report_or_cause(path: Path, given: Given, tariff: Tariff | None) -> Report | str:
    """No one file may cost the rest their reports."""
    try:
        return report(open_recorded(path, given), tariff)
    except DasError as error:
        return str(error)
    except Exception as error:
        return f"{path}: das failed on it, with {error!r}"
