"""Signs of life during long work. They go to standard error, and only if it is a terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from das.model.text import plain

T = TypeVar("T")


@contextmanager
def working(job: str, steps: float | None = None) -> Iterator[Callable[[float], None]]:
    """Show a job until it ends. With a number of steps, call the result with those done so far."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(plain(job), total=steps)
        yield lambda done: progress.update(task, completed=done)


def counted(items: Iterable[T], job: str, steps: int | None = None) -> Iterator[T]:
    """The items, with a bar that grows as each is dealt with."""
    with working(job, steps) as advance:
        for done, item in enumerate(items, 1):
            yield item
            advance(done)
