"""The gradients of a route's table, with their signs, wherever the table keeps those."""

import re

import numpy as np

from das.formats.line_columns import carried_on
from das.formats.sizes import MAX_GRADE
from das.formats.tables.columns import IGNORE
from das.formats.tables.measures import words
from das.formats.tables.numbers import read_numbers
from das.formats.tables.numerals import SLOPES
from das.formats.tables.table import Table
from das.model.units import Floats

_LEVEL = ("l", "lev", "level", "flat", "h", "horizontal", "0")
_PLUS, _MINUS = ("+", "pos", "positive", "plus"), ("-", "neg", "negative", "minus")
# These give away a column of senses under any header. Not all are understood, since their initials
# mean other things in English: a French pente is a fall, and its rampe a rise.
_FALLS = {word for word, sign in SLOPES.items() if sign < 0}
_FALLS |= set(words("g gefalle gefaelle fallend p pente bajada discesa desc dec decline"))
_RISES = words("s steigung steigend rampe subida salita a asc inc incline climb climbing")
_OTHER_SENSES = {*SLOPES, *_LEVEL, *_RISES, "eben", "palier"}
_FALLING_MARKS = frozenset("-\u2212\u2013\\\u2193\u2198\u25bc")
_RISING_MARKS = frozenset("+/\u2191\u2197\u25b2")
_TRACKS = frozenset(("track", "line", "road"))  # of which one is called Up and the other Down
_FIGURE = re.compile(r"([-+]?)[\d.,]+")


def read_grades(table: Table) -> Floats:
    """From each row to the next, as rise over run."""
    grade = read_numbers(table, "gradient")[:-1]
    senses = _senses(table)[:-1]
    if _counts_falls(header := table.headings["gradient"].text):
        table.source.warn(f"under '{header}' a positive gradient is taken to fall")
        grade = -grade
    if any(table.cells.get("sense", ())):
        grade = _signed(table, grade, senses)
    elif (grade > 0).any() and not (grade < 0).any():
        _refuse_unread_senses(table)
    if table.hints.blank_gradient:
        level = table.hints.blank_gradient == "level"
        grade = np.nan_to_num(grade) if level else carried_on(grade)
    doubt = "could be level or carry on; give --blank-gradient level or carry"
    table.require("gradient", ~np.isnan(grade), doubt)
    table.require("gradient", np.abs(grade) <= MAX_GRADE, "is steeper than 1 in 1")
    return grade


def _senses(table: Table) -> Floats:
    """1, -1 or 0 for a rise, a fall or the level, and NaN where a row does not say."""
    cells = table.cells.get("sense", [""] * len(table))
    known = dict.fromkeys(cells, np.nan)
    for cell in filter(None, known):
        word = "".join(words(cell))
        if word in _LEVEL or word in SLOPES:
            known[cell] = SLOPES.get(word, 0)
        elif cell in _RISING_MARKS | _FALLING_MARKS:
            known[cell] = 1 if cell in _RISING_MARKS else -1
        elif figure := _FIGURE.fullmatch(cell):  # the rise itself
            known[cell] = {"-": -1, "+": 1}.get(figure[1], np.nan)
        else:
            cause = "is none of rise, fall and level; to pass over the column give --column sense=-"
            raise table.error(cells.index(cell), "sense", cause)
    return np.array([known[cell] for cell in cells], float)


def _signed(table: Table, grade: Floats, senses: Floats) -> Floats:
    if (grade < 0).any():  # the figures have signs of their own
        agree = ~(senses * grade < 0)
        table.require("sense", agree, "does not agree with the sign of the gradient")
        senses = np.where(np.isnan(senses), np.sign(grade), senses)
    elif all(_FIGURE.fullmatch(cell) for cell in table.cells["sense"] if cell) and -1 in senses:
        senses = np.nan_to_num(senses, nan=1)
    sloped = np.abs(grade) > 0
    table.require("sense", ~(sloped & np.isnan(senses)), "does not say whether it rises or falls")
    table.require("sense", ~(sloped & (senses == 0)), "stands beside a gradient that is not level")
    table.require("gradient", ~(np.isnan(grade) & (np.abs(senses) > 0)), "gives no rise or fall")
    return np.where(sloped, np.abs(grade) * senses, np.where(senses == 0, 0.0, grade))


def _counts_falls(header: str) -> bool:
    """As "Gradient (falling +)" does, and "Gradient (+ up, - down)" does not."""
    parts = re.findall(r"[a-z]{2,}|\+|(?<![a-z1])-", header.lower().replace("\u2212", "-"))
    senses = [SLOPES[part] for part in parts if part in SLOPES]
    signs = [1 if part in _PLUS else -1 for part in parts if part in _PLUS + _MINUS]
    return senses[0] * signs[0] < 0 if senses and signs else set(senses) == {-1}


def _refuse_unread_senses(table: Table) -> None:
    """Gradients that all rise are not believed beside a column that speaks of falls."""
    for header, cells in table.unread.items():
        if table.hints.columns.get("sense") != IGNORE and _speaks_of_falls(header, cells):
            column = f"'{header}'" if header else "a column with no header"
            raise table.source.error(
                f"no gradient is negative, but {column} may say that some fall; make those"
                " negative, or name the column with --column sense=HEADER, or give --column sense=-"
            )


def _speaks_of_falls(header: str, cells: set[str]) -> bool:
    named = {word for word in words(header) if len(word) > 1}
    said = {"".join(words(cell)) for cell in cells} - {""}
    in_words = said & _FALLS and len(said - _FALLS - _OTHER_SENSES) < len(said) / 2
    in_marks = cells & _FALLING_MARKS and (cells & _RISING_MARKS or "-" not in cells)
    in_signs = "-1" in cells and said <= {"0", "1"}
    not_rising = named & SLOPES.keys() and (said & {"no", "n", "false"} or said == {"0", "1"})
    speaks = named & _FALLS or in_words or in_marks or in_signs or not_rising
    return bool(speaks) and not named & _TRACKS
