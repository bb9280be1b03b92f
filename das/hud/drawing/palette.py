"""Colours and glyphs, by day and by night, for a full terminal and for the Linux console."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from das.hud.drawing import blocks, strokes

# From a text and the columns and rows that it may take, to its rows of glyphs.
Font = Callable[[str, int, int], tuple[str, ...]]


class Ink(NamedTuple):
    """Colours by their Rich names. Without a `back`, what lies behind shows through."""

    fore: str
    back: str | None = None
    bold: bool = False


@dataclass(frozen=True)
class Palette:
    page: Ink
    panel: Ink
    target: Ink
    sign: Ink  # the limit
    strong: Ink
    faint: Ink
    good: Ink
    key: Ink
    caution: Ink
    alarm: Ink
    warning: Ink  # the band across the screen
    news: Ink
    forecast: Ink  # of a signal, and so in none of a signal's own colours
    withheld: Ink
    power: Ink
    coast: Ink
    dynamic: Ink
    air: Ink
    speed: str  # the present one, which must not run into the limit's figures
    limit: str
    plan: str
    trail: str
    ground: str
    train: str
    restriction: str
    neutral: str
    # A cell filled from below in even steps, from empty to full.
    ramp: str = " ▁▂▃▄▅▆▇█"
    lines: str = "━┃┓┗┛┏"
    stripe: str = "▟██▛  "
    font: Font = strokes.lettering


DAY = Palette(
    page=Ink("#1b2129", "#f7f7f2"),
    panel=Ink("#1b2129", "#e3e5e1"),
    target=Ink("#ffffff", "#1b2129", True),
    sign=Ink("#000000", "#ffffff", True),
    strong=Ink("#000000", bold=True),
    faint=Ink("#59626c"),
    good=Ink("#0b6b30"),
    key=Ink("#0b54b8", bold=True),
    caution=Ink("#000000", "#ffc933", True),
    alarm=Ink("#ffffff", "#c81414", True),
    warning=Ink("#000000", "#ffb000", True),
    news=Ink("#ffffff", "#0a6c78", True),
    forecast=Ink("#1b2129", "#d3c6f2", True),
    withheld=Ink("#ffffff", "#5c6168", True),
    power=Ink("#ffffff", "#0c7a3a", True),
    coast=Ink("#ffffff", "#145cc4", True),
    dynamic=Ink("#ffffff", "#b85400", True),
    air=Ink("#ffffff", "#8a2496", True),
    speed="#59626c",
    limit="#c81414",
    plan="#86b4ea",
    trail="#aab2bb",
    ground="#c4b999",
    train="#1b2129",
    restriction="#e8a400",
    neutral="#1795a5",
)

# Large areas stay dark, so that the screen does not dazzle or show in the windscreen. They
# keep their hues when a terminal rounds them to 256 colours.
NIGHT = Palette(
    page=Ink("#aeb6bf", "#05070a"),
    panel=Ink("#aeb6bf", "#17191b"),
    target=Ink("#e2e6ea", "#26292d", True),
    sign=Ink("#e2e6ea", "#1f1213", True),
    strong=Ink("#e2e6ea", bold=True),
    faint=Ink("#828c97"),
    good=Ink("#4fb877"),
    key=Ink("#62a8f5", bold=True),
    caution=Ink("#f5c542", "#3a3105", True),
    alarm=Ink("#ffe9e5", "#8f0f0f", True),
    warning=Ink("#ffe08a", "#754a00", True),
    news=Ink("#6fdbe8", "#07323a", True),
    forecast=Ink("#cbbcf5", "#292148", True),
    withheld=Ink("#c3c8ce", "#33373c", True),
    power=Ink("#4fd685", "#083416", True),
    coast=Ink("#62a8f5", "#0a1d38", True),
    dynamic=Ink("#f7a23b", "#46300a", True),
    air=Ink("#e487f0", "#340d38", True),
    speed="#828c97",
    limit="#f0594f",
    plan="#24578f",
    trail="#3d4650",
    ground="#453f2c",
    train="#e2e6ea",
    restriction="#b8901f",
    neutral="#2a9aa8",
)

# The console has bright colours for the foreground only, and shows bold as a change of colour.
CONSOLE_DAY = Palette(
    page=Ink("black", "white"),
    panel=Ink("black", "white"),
    target=Ink("bright_white", "black"),
    sign=Ink("black", "white"),
    strong=Ink("black"),
    faint=Ink("black"),
    good=Ink("black"),
    key=Ink("blue"),
    caution=Ink("bright_yellow", "black"),
    alarm=Ink("bright_white", "red"),
    warning=Ink("bright_yellow", "red"),
    news=Ink("black", "cyan"),
    forecast=Ink("bright_white", "blue"),
    withheld=Ink("bright_yellow", "black"),
    power=Ink("black", "green"),
    coast=Ink("bright_white", "blue"),
    dynamic=Ink("bright_white", "yellow"),
    air=Ink("bright_white", "magenta"),
    speed="blue",
    limit="red",
    plan="bright_blue",
    trail="bright_black",
    ground="yellow",
    train="black",
    restriction="magenta",
    neutral="cyan",
    ramp=" █",
    lines="─│┐└┘┌",
    stripe="██  ",
    font=blocks.lettering,
)

CONSOLE_NIGHT = replace(
    CONSOLE_DAY,
    page=Ink("white", "black"),
    panel=Ink("white", "black"),
    sign=Ink("bright_red", "black"),
    target=Ink("bright_white", "blue"),
    strong=Ink("bright_white"),
    faint=Ink("white"),
    good=Ink("green"),
    key=Ink("bright_cyan"),
    withheld=Ink("bright_white", "black"),
    power=Ink("bright_green", "black"),
    coast=Ink("bright_cyan", "black"),
    dynamic=Ink("bright_yellow", "black"),
    air=Ink("bright_magenta", "black"),
    speed="cyan",
    limit="bright_red",
    train="bright_white",
    restriction="bright_yellow",
)


def palette_for(night: bool, console: bool) -> Palette:
    if console:
        return CONSOLE_NIGHT if night else CONSOLE_DAY
    return NIGHT if night else DAY
