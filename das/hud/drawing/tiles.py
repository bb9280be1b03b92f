"""A large coloured tile: a figure between two lines of text."""

from das.hud.drawing.canvas import Canvas, shortened
from das.hud.drawing.palette import Ink

TILE_ROWS = 7  # five of lettering, with a line of text above and below


def draw_tile(canvas: Canvas, ink: Ink, large: str, heading: str, footing: str = "") -> None:
    canvas.fill(ink)
    margin = 1 if canvas.height < 12 else 2
    short = large.replace("DYNAMIC", "DYN").removesuffix(" PSI").removesuffix("%")
    canvas.rows(margin, -margin).large(large, ink, short=short)
    canvas.centre(0, heading, ink)
    canvas.centre(canvas.height - 1, shortened(footing, canvas.width), ink)
