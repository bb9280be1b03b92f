"""The screen between trips: a page of text, which may hold a list to pick from or a question."""

from dataclasses import dataclass
from typing import NamedTuple

from das.hud.dialog import Dialog
from das.hud.drawing.canvas import Canvas, shortened
from das.hud.drawing.palette import Palette
from das.hud.panels.footer import dialog_rows, draw_caps, draw_dialog

LABEL_COLUMNS = 14
WIDEST = 120  # on a larger screen the text keeps to the middle


class Row(NamedTuple):
    label: str = ""
    text: str = ""
    caution: bool = False


@dataclass(frozen=True)
class Page:
    title: str
    rows: tuple[Row, ...] = ()
    keys: tuple[tuple[str, str], ...] = ()  # each as shown, and what it does
    note: str = ""  # stays in view above the keys
    status: str = ""  # at the right of the top line
    cursor: int = 0  # the row that is kept in view
    picking: bool = False  # that row is marked. Otherwise it is the first one shown
    dialog: Dialog | None = None


def draw_page(page: Page, palette: Palette, width: int, height: int) -> Canvas:
    screen = Canvas.blank(width, height, palette)
    top = screen.rows(0, 1)
    top.fill(palette.target)
    end = top.write_right(0, (f"{page.status} ", palette.target))
    top.put(1, 0, shortened(page.title, end - 2), palette.target)
    margin, foot = max(width - WIDEST, 0) // 2, 1
    body = screen.columns(margin, width - margin)
    if page.dialog:
        foot = dialog_rows(page.dialog, body.width)
        draw_dialog(body.rows(-foot), page.dialog, palette)
    else:
        draw_caps(body.rows(-1), page.keys, palette)
    if page.note:
        note = f" {shortened(page.note, body.width - 3)} "
        body.rows(-foot - 1, -foot).put(1, 0, note, palette.caution)
    _draw_rows(body.rows(2, -foot - 1), page, palette)
    return screen


def _draw_rows(canvas: Canvas, page: Page, palette: Palette) -> None:
    room = max(canvas.height - 1, 1)
    first = page.cursor - room // 2 * page.picking
    first = max(min(first, len(page.rows) - room), 0)
    for y, row in enumerate(page.rows[first : first + room]):
        marked = page.picking and first + y == page.cursor
        ink = palette.target if marked else palette.caution if row.caution else palette.page
        if marked:
            canvas.rows(y, y + 1).fill(ink)
            canvas.put(0, y, "→", ink)
        canvas.put(2, y, shortened(row.label, LABEL_COLUMNS - 1), ink if marked else palette.key)
        text = shortened(row.text, canvas.width - LABEL_COLUMNS - 2)
        canvas.put(2 + LABEL_COLUMNS, y, text, ink)
    if (more := len(page.rows) - first - room) > 0:
        canvas.put(2, room, f"↓ {more} more", palette.faint)
