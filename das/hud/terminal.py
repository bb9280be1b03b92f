"""Where the picture meets Textual: the widget that shows it and the driver that reads keys."""

import io
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import groupby
from operator import itemgetter
from typing import Any

from rich.segment import Segment
from rich.style import Style
from textual.drivers.linux_driver import LinuxDriver
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from das.hud.drawing.canvas import Canvas, Cell


class Picture(Widget):
    """Fills the screen with a canvas, and repaints only the rows that have changed."""

    ALLOW_SELECT = False

    def __init__(self, draw: Callable[[int, int], Canvas]) -> None:
        super().__init__()
        self._draw = draw
        self._cells: list[list[Cell]] = []

    def redraw(self) -> None:
        width, height = self.size
        before, self._cells = self._cells, self._draw(width, height).cells
        for y, row in enumerate(self._cells):
            if y >= len(before) or row != before[y]:
                self.refresh(Region(0, y, width, 1))

    def on_resize(self) -> None:
        self.redraw()

    def render_line(self, y: int) -> Strip:
        if y >= len(self._cells):
            return Strip.blank(self.size.width)
        runs = groupby(self._cells[y], itemgetter(1, 2, 3))
        segments = [Segment("".join(cell[0] for cell in run), _style(*ink)) for ink, run in runs]
        return Strip(segments, len(self._cells[y]))


@cache
def _style(fore: str, back: str | None, bold: bool) -> Style:
    return Style(color=fore, bgcolor=back, bold=bold)


class _Screen(io.FileIO):
    """Drops what a closed terminal refuses. Textual would wait for ever on its dead writer."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)


class CabDriver(LinuxDriver):
    """Textual's terminal driver, made to outlast any input, and the terminal itself."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        terminal = sys.__stderr__ or sys.stderr
        self._screen = _Screen(terminal.fileno(), "w", closefd=False)
        self._on_terminal = self._screen.isatty()
        buffered = io.BufferedWriter(self._screen)
        self._file = io.TextIOWrapper(buffered, terminal.encoding, terminal.errors)

    @property
    def hung_up(self) -> bool:
        """SIGHUP may go to a parent alone, as under make."""
        return self._on_terminal and not self._screen.isatty()

    def run_input_thread(self) -> None:
        # A pipe holds sentences and not keys, and Textual would spin at its end.
        while self.input_tty and not self.exit_event.is_set():
            try:
                with suppress(UnicodeDecodeError):  # a key that is not UTF-8 must not end a trip
                    super().run_input_thread()
                    return
            except OSError:  # the terminal has hung up
                return
