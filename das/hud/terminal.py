"""Where the picture meets Textual: the widget that shows it."""

from collections.abc import Callable
from functools import cache
from itertools import groupby
from operator import itemgetter

from rich.segment import Segment
from rich.style import Style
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

    @property
    def text(self) -> str:
        return "\n".join("".join(cell[0] for cell in row) for row in self._cells)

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
