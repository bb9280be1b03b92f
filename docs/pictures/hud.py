"""Make hud.png anew: `make picture`.

The demo is run and recorded, and the HUD's own cells at one moment of it are painted as a terminal
would show them.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from rich.color import Color
from rich.terminal_theme import TerminalTheme

from das.advice.advice import Advice
from das.advice.feed import Frame, Health
from das.cab.blackbox.file import Recording
from das.cab.rerun import rerun
from das.hud.drawing.canvas import Canvas
from das.hud.layout import draw_screen
from das.hud.panels.sampling import SpeedTrail
from das.hud.view import View, first_range
from das.model.wording import METRIC

COLUMNS, ROWS = 160, 48
CELL_WIDE, CELL_TALL, FONT_SIZE = 10, 20, 16
FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
QUADRANTS, EIGHTHS = " ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█", " ▁▂▃▄▅▆▇█"
_VGA = [(170 * (n & 1), 85 * (n & 2), 170 * (n >> 2)) for n in range(8)]
CONSOLE = TerminalTheme(
    _VGA[0],
    _VGA[7],
    [*_VGA[:3], (170, 85, 0), *_VGA[4:]],
    [(red + 85, green + 85, blue + 85) for red, green, blue in _VGA],
)
COUNTDOWN_S = 40  # the bar under the next change is then two thirds full


def main() -> None:
    with TemporaryDirectory() as folder:
        box = Path(folder, "demo.das")
        demo = [sys.executable, "-m", "das", "demo", "--headless", "--speed", "0", "--log", box]
        subprocess.run(demo, stdout=subprocess.DEVNULL, check=True)
        recording = Recording(box)
        frames = [Frame(step.advice, Health(recording=True)) for step in rerun(recording)]
    trip, trail = recording.trip, SpeedTrail()
    # With some line behind the train, and the stop in view.
    middle = range(len(frames) // 3, 2 * len(frames) // 3)
    chosen = max(middle, key=lambda at: _interest(frames[at].advice))
    for frame in frames[: chosen + 1]:
        trail.follow(frame)
    view = View(trip, frames[chosen], look_ahead=first_range(trip, METRIC))
    picture = painted(draw_screen(view, trail, COLUMNS, ROWS))
    picture.quantize().save(Path(__file__).parent / "hud.png", optimize=True)


def _interest(advice: Advice) -> tuple[bool, bool, float]:
    """Best is power now, with coasting announced."""
    if (change := advice.next_change) is None or advice.notch is None:
        return False, False, -float("inf")
    return advice.notch > 0, change.notch == 0, -abs(change.in_s - COUNTDOWN_S)


def painted(screen: Canvas) -> Image.Image:
    picture = Image.new("RGB", (screen.width * CELL_WIDE, screen.height * CELL_TALL))
    pen = ImageDraw.Draw(picture)
    faces = ("DejaVuSansMono.ttf", "DejaVuSansMono-Bold.ttf")
    fonts = [ImageFont.truetype(FONTS / face, FONT_SIZE) for face in faces]
    for row, cells in enumerate(screen.cells):
        for column, (glyph, fore, back, bold) in enumerate(cells):
            x, y = column * CELL_WIDE, row * CELL_TALL
            blocks = _blocks(glyph)
            for colour, boxes in ((back, [(0, 0, CELL_WIDE, CELL_TALL)]), (fore, blocks)):
                for left, top, right, bottom in boxes:
                    pen.rectangle((x + left, y + top, x + right - 1, y + bottom - 1), _rgb(colour))
            if not blocks:
                pen.text((x, y), glyph, _rgb(fore), fonts[bold])
    return picture


def _blocks(glyph: str) -> list[tuple[int, int, int, int]]:
    """Block glyphs as rectangles, since a font's own leave gaps between cells."""
    wide, tall = CELL_WIDE // 2, CELL_TALL // 2
    if glyph in QUADRANTS:
        lit = [n for n in range(4) if QUADRANTS.index(glyph) >> n & 1]
        corners = [(n % 2 * wide, n // 2 * tall) for n in lit]
        return [(x, y, x + wide, y + tall) for x, y in corners]
    if glyph in EIGHTHS:
        return [(0, CELL_TALL - CELL_TALL * EIGHTHS.index(glyph) // 8, CELL_WIDE, CELL_TALL)]
    return []


def _rgb(colour: str | None) -> tuple[int, int, int]:
    return Color.parse(colour or "default").get_truecolor(CONSOLE)


if __name__ == "__main__":
    main()
