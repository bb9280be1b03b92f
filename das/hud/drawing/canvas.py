"""A grid of coloured cells. Text is only ever placed, never parsed, so names stay as written."""

from dataclasses import dataclass, replace

from rich.cells import cell_len, set_cell_size, split_graphemes

from das.hud.drawing.palette import Font, Ink, Palette
from das.model.text import plain

# Character, foreground, background, bold. The right half of a wide character is empty.
Cell = tuple[str, str, str | None, bool]
Span = tuple[str, Ink]
BLOCK = "█"


@dataclass(frozen=True)
class Canvas:
    """A window on the screen's cells. Whatever falls outside it is dropped."""

    cells: list[list[Cell]]
    left: int
    top: int
    width: int
    height: int
    font: Font

    @classmethod
    def blank(cls, width: int, height: int, palette: Palette) -> "Canvas":
        cells: list[list[Cell]] = [[(" ", *palette.page)] * width for _ in range(height)]
        return cls(cells, 0, 0, width, height, palette.font)

    def rows(self, start: int | None, stop: int | None = None) -> "Canvas":
        """Part of this window, counted as a slice is."""
        part = range(self.top, self.top + self.height)[start:stop]
        return replace(self, top=part.start, height=len(part))

    def columns(self, start: int | None, stop: int | None = None) -> "Canvas":
        part = range(self.left, self.left + self.width)[start:stop]
        return replace(self, left=part.start, width=len(part))

    def fill(self, ink: Ink) -> None:
        for row in self.cells[self.top : self.top + self.height]:
            _splice(row, self.left, [(" ", *ink)] * self.width)

    def dot(self, x: int, y: int, glyph: str, fore: str, back: str | None = None) -> None:
        """One cell of a drawing."""
        if 0 <= x < self.width and 0 <= y < self.height:
            row, at = self.cells[self.top + y], self.left + x
            # A block's own background closes the gaps that many fonts leave between rows.
            row[at] = (glyph, fore, fore if glyph == BLOCK else back or row[at][2], False)

    def pole(self, x: int, glyph: str, fore: str) -> None:
        """An upright line that passes behind all that is drawn already."""
        if 0 <= x < self.width:
            for y, row in enumerate(self.cells[self.top : self.top + self.height]):
                if row[self.left + x][0] == " ":
                    self.dot(x, y, glyph, fore)

    def put(self, x: int, y: int, text: str, ink: Ink) -> int:
        """Write text, and return the column after it."""
        letters = _letters(text)
        if 0 <= y < self.height and 0 <= x < self.width:
            row, at, room = self.cells[self.top + y], self.left + x, self.width - x
            shown = letters if len(letters) <= room else _letters(set_cell_size(plain(text), room))
            cells: list[Cell] = [
                (letter, ink.fore, ink.back or behind[2], ink.bold)
                for letter, behind in zip(shown, row[at : at + room], strict=False)
            ]
            _splice(row, at, cells)
        return x + len(letters)

    def write(self, x: int, y: int, *spans: Span) -> int:
        for text, ink in spans:
            x = self.put(x, y, text, ink)
        return x

    def write_right(self, y: int, *spans: Span) -> int:
        """Write up to the right edge, and return the column at which the text starts."""
        x = max(0, self.width - sum(text_width(text) for text, _ in spans))
        self.write(x, y, *spans)
        return x

    def centre(self, y: int, text: str, ink: Ink) -> None:
        self.put(max(0, (self.width - text_width(text)) // 2), y, text, ink)

    def large(self, text: str, ink: Ink, flush_left: bool = False, short: str = "") -> None:
        """Write as large as fits. The `short` form is taken where it can be taller."""
        forms = text, short or text
        rows = max((self.font(form, self.width, self.height) for form in forms), key=len)
        if not rows:
            self.centre((self.height - 1) // 2, text, ink)
            return
        left = 0 if flush_left else (self.width - len(rows[0])) // 2
        for y, row in enumerate(rows, (self.height - len(rows)) // 2):
            for x, glyph in enumerate(row, left):
                if glyph != " ":
                    self.dot(x, y, glyph, ink.fore)


def text_width(text: str) -> int:
    return len(_letters(text))


def shortened(text: str, width: int) -> str:
    """Text cut to a width, with a sign that it was."""
    text = plain(text)
    return text if cell_len(text) <= width else set_cell_size(text, max(width - 2, 0)) + ".."


def _letters(text: str) -> list[str]:
    """One entry for each cell that the text covers."""
    if text.isascii() and text.isprintable():
        return list(text)
    text = plain(text)
    letters: list[str] = []
    for start, end, width in split_graphemes(text)[0]:
        letters += [text[start:end], ""][:width]
    return letters


def _splice(row: list[Cell], at: int, cells: list[Cell]) -> None:
    """Replace cells, blanking what is left of a wide character cut at either end."""
    end = at + len(cells)
    if cells and not row[at][0]:
        row[at - 1] = (" ", *row[at - 1][1:])
    if cells and end < len(row) and not row[end][0]:
        row[end] = (" ", *row[end][1:])
    row[at:end] = cells
