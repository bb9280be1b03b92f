"""Figures as people read them, and tables for a terminal."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import TextWrapper

from rich.cells import cell_len

from das.advice.advice import Advice
from das.hud.words import levers
from das.model.route import Route
from das.model.text import plain
from das.model.units import KM
from das.model.wording import METRIC, Units
from das.planner.result import Passing

TEXT_COLUMNS = 98

_KINDS = ("pace", "force", "length", "mass")
_FIGURE = r"-?\d[\d,]*(?:\.\d+)?"
_METRIC = re.compile(
    rf"\bkm ({_FIGURE})(?: to ({_FIGURE})\b(?! km))?|({_FIGURE}) (km/h|kN|m|t)\b|AIR (\d+)%"
)


@dataclass(frozen=True)
class TextTable:
    """Words for a terminal or a page. The columns in `figures` align to the right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    figures: Sequence[int] = ()

    def text(self) -> str:
        lines = [[plain(cell) for cell in row] for row in (self.header, *self.rows) if row]
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
        return "\n".join([plain(self.title), *(self._line(line, widths) for line in lines)])

    def _line(self, cells: Sequence[str], widths: Sequence[int]) -> str:
        line = ""
        for index, (cell, width) in enumerate(zip(cells, widths, strict=True)):
            gap = " " * (width - cell_len(cell))
            line += f"  {gap}{cell}" if index in self.figures else f"  {cell}{gap}"
        return line.rstrip()


def duration(time_s: float) -> str:
    minutes, seconds = divmod(abs(round(time_s)), 60)
    return f"{'-' * (round(time_s) < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def amount(value: float, unit: str = "") -> str:
    """Whole units once there are a hundred of them."""
    return f"{value:z,.{0 if abs(value) >= 100 else 1}f} {unit}".rstrip()


def fuel(litres: float, units: Units) -> str:
    return amount(litres / units.fuel.size, "litres" if units.fuel == METRIC.fuel else "gallons")


def order(advice: Advice, units: Units = METRIC) -> str:
    """What the driver is told to do, or why he is told nothing."""
    if advice.air_brake is None:
        return f"no advice: {advice.reason or advice.status.replace('_', ' ')}"
    if advice.notch is None and not (advice.air_brake or advice.coast):
        return "HOLD THE TARGET"
    return levers(advice.notch or 0, advice.air_brake, units)


def retold(sentence: str, units: Units) -> str:
    """In the reader's units. A black box and a report's JSON keep their sentences in metric."""

    def converted(match: re.Match[str]) -> str:
        post, last, figure = (
            float((text or "nan").replace(",", "")) for text in match.groups()[:3]
        )
        if match[1]:
            return units.post(post * KM) + f" to {last * KM / units.posts.size:z.2f}" * bool(
                match[2]
            )
        if match[5]:
            return f"AIR {units.air(int(match[5]) / 100)}"
        kind = next(kind for kind in _KINDS if getattr(METRIC, kind).name == match[4])
        return str(getattr(units, kind).whole(figure * getattr(METRIC, kind).size))

    return sentence if units == METRIC else _METRIC.sub(converted, sentence)


def timing_table(
    route: Route, passings: Sequence[Passing], verb: str, units: Units = METRIC
) -> TextTable:
    rows = [
        (
            passing.point.name or "-",
            units.where(route, passing.point.position_m).split()[-1],
            "stop" if passing.point.stop else "pass",
            _due(passing),
            duration(passing.time_s),
            _outcome(passing),
        )
        for passing in passings
    ]
    header = ("Place", units.posts.name, "", "Due", verb, "")
    return TextTable("Timing points, from departure", header, rows, figures=(1, 3, 4))


def _due(passing: Passing) -> str:
    earliest_s, latest_s = passing.point.earliest_s, passing.point.latest_s
    if math.isfinite(earliest_s) and earliest_s < latest_s:
        until = f" to {duration(latest_s)}" if math.isfinite(latest_s) else " on"
        return duration(earliest_s) + until
    return duration(latest_s) if math.isfinite(latest_s) else "-"


def _outcome(passing: Passing) -> str:
    missed_s = passing.missed_by_s
    return f"missed: {abs(missed_s):.0f} s {'late' if missed_s > 0 else 'early'}" * bool(missed_s)


def listed(title: str, sentences: Sequence[str]) -> str:
    """For a terminal. A file's name is never broken."""
    wrapper = TextWrapper(
        TEXT_COLUMNS, "  - ", "    ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join([title, *(wrapper.fill(plain(sentence)) for sentence in sentences)])
