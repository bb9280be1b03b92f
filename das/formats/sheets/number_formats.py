"""Number formats, which decide what a workbook's stored figure means to those who read it.

A figure is taken as it is shown, but never rounded. Its sign is the stored one.
"""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from functools import partial

from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel

from das.formats.sheets.sheet import Stored

Shape = Callable[[str], str]  # from the stored text of a number to its cell
Token = tuple[str, bool]  # a piece of a format, and whether it is shown just as it stands

# A time of 24:00 or more comes back as a date in the first days of the spreadsheet's calendar.
_DAY_ZERO = datetime(1899, 12, 31)
# Quoted text, an escaped letter, what shows nothing (padding, a colour), or one character.
_TOKEN = re.compile(r'"([^"]*)"|\\(.)|([_*].|\[[^\]]*\])|(General|[eE][-+]0+|.)', re.I | re.S)
_CONDITION = re.compile(r"\[[<>=]")
_DIGITS = ("0", "#", "?", "general")
_GROUPING = (" ", "\u00a0", "\u202f", "'")
_MULTIPLES = ("k", "K", "M")  # a label that undoes the scaling before it
_RATIO = re.compile(r"^[-+]?1\s*(in|:|/)\s*", re.IGNORECASE)
_CHAINAGE_SIGN = re.compile(r"\bch\b\.?", re.IGNORECASE)  # only after a figure is it a chain
LONGEST_FORMAT = 255  # as in Excel


def shape_of(code: str, epoch: datetime) -> Shape:
    code = code[:LONGEST_FORMAT]
    if is_date_format(code):
        has_time = bool(re.search("[hs]", re.sub(r'"[^"]*"|\[[^\]]*\]', "", code), re.IGNORECASE))
        return partial(_moment, epoch, is_timedelta_format(code), has_time)
    sections = _sections(code)
    # Where conditions choose among them, small figures are often shown bare, but mean the same.
    shapes = [_shape(tokens) for tokens in sections[: None if _CONDITION.search(code) else 1]]
    return max(shapes, key=_telling)


def _telling(shape: Shape) -> int:
    """How much it says of what a figure means: a split most, and then a scale or a label."""
    return 0 if not isinstance(shape, partial) else 2 if shape.func is _split else 1


def _shape(tokens: list[Token]) -> Shape:
    places = [at for at, (text, shown) in enumerate(tokens) if not shown and text in _DIGITS]
    if not places or ("/", False) in tokens:  # a fraction
        return Stored
    first, end = places[0], places[-1] + 1
    while tokens[end : end + 1] in ([(",", False)], [(".", False)]):
        end += 1
    figure = "".join(text for text, shown in tokens[first:end] if not shown)
    thousands = sum(map(len, re.findall(r"(?<=[0#?]),+(?=\.|$)", figure)))
    prefix, suffix = ("".join(text for text, _ in part) for part in (tokens[:first], tokens[end:]))
    label = (_CHAINAGE_SIGN.sub("", prefix) + suffix).strip()
    if thousands and label in _MULTIPLES:
        thousands, label = 0, ""
    scale = 1e-3**thousands * 100 ** tokens.count(("%", False))
    for at in reversed(range(first, end)):
        if tokens[at][1] and tokens[at][0] not in _GROUPING:
            after = "".join(text for text, shown in tokens[at:end] if not shown)
            digits = len(re.split("[.,]", after)[0])
            return partial(_split, scale, label, tokens[at][0].strip(), digits)
    label = _RATIO.sub("1 in ", label).strip()
    return Stored if scale == 1 and not label else partial(_scaled, scale, label)


def _sections(code: str) -> list[list[Token]]:
    """Those for positive numbers, negative ones and zero, unless they have conditions."""
    sections: list[list[Token]] = [[]]
    for quoted, escaped, _, other in _TOKEN.findall(code):
        if other == ";":
            sections.append([])
        elif other.lower() in (*_DIGITS, ".", ",", "%", "/"):
            sections[-1].append((other.lower(), False))
        elif (text := quoted or escaped or other) and len(other) < 2:
            sections[-1].append((text, True))
    return sections


def _scaled(scale: float, label: str, stored: str) -> str:
    return Stored(f"{float(stored) * scale:.15g} {label}".rstrip())


def _split(scale: float, label: str, mark: str, digits: int, stored: str) -> str:
    """With a mark before its last digits, as a chainage of 4200 is shown 4+200."""
    value = float(stored) * scale
    whole, point, fraction = f"{abs(value):.9f}".rstrip("0").rstrip(".").partition(".")
    whole = whole.zfill(digits + 1)
    head, tail = "-" * (value < 0) + whole[: len(whole) - digits], whole[len(whole) - digits :]
    if mark in (".", ","):  # as doubtful as if it had been typed
        return f"{head}{mark}{tail}{fraction}"
    if mark == ":":
        head = f"{head[:-2]}:{head[-2:]}" if len(head) > 2 else head
        return f"{head}:{tail}{point}{fraction}"
    return Stored(f"{head}+{tail}{point}{fraction} {label}".rstrip())


def _moment(epoch: datetime, elapsed: bool, has_time: bool, stored: str) -> str:
    try:
        value = from_excel(float(stored), epoch, elapsed)
    except (OverflowError, ValueError):
        return "#VALUE!"
    if isinstance(value, datetime) and value.year == 1900:
        value -= _DAY_ZERO
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime) and not has_time and value.time() == time():
        return Stored(value.date())
    return str(value)
