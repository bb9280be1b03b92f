"""The workings that a driver picks from, with those that start near here and now first."""

import math
import time
from dataclasses import dataclass, replace
from pathlib import Path

from das.advice.trip.clock import posix_s_of
from das.errors import InputError
from das.formats.depot import Depot, Working
from das.hud.pages import Page, Row
from das.hud.words import time_of_day
from das.model.geodesy import distance_m
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.units import DAY, HOUR
from das.model.wording import Units
from das.sensing.reading import Reading

NEAR_M = 5000.0  # a yard, and the length of a train in it
UNTIMED_S = HOUR  # a working with no time of day is listed as if it left in so long
READING_S = 0.1  # of files, between two looks at the keys
PAGE_ROWS = 10
MOVES = {"up": -1, "down": 1, "pageup": -PAGE_ROWS, "pagedown": PAGE_ROWS}
KEYS = (("↓↑", "choose"), ("0-9", "find a number"), ("Enter", "take it"), ("Q", "end the shift"))


@dataclass(frozen=True)
class Listed:
    """What the list needs of a working's files."""

    working: Working
    words: str
    timetable: Timetable | None = None
    start_deg: tuple[float, float] | None = None

    def off_m(self, here: Reading | None) -> float:
        if here is None or here.fix is None or self.start_deg is None:
            return math.inf
        return float(distance_m(here.fix.lat_deg, here.fix.lon_deg, *self.start_deg))

    def apart_s(self, now: Reading | None) -> float:
        """From its departure, before or after."""
        timetable = self.timetable
        if timetable is None or timetable.departure_utc_s is None:
            return UNTIMED_S
        if now is None:
            return UNTIMED_S + (timetable.departure_utc_s + timetable.utc_offset_s) % DAY
        since_s = timetable.since_departure_s(now.time_s, posix_s_of(now))
        return abs(since_s if timetable.departure_posix_s else math.remainder(since_s, DAY))


class WorkingList:
    """The files are read a few at a time, so that a large depot answers keys at once."""

    def __init__(self, depot: Depot, done: set[str]) -> None:
        self._done, self._unread = done, list(depot.workings)
        self._listed = {each.number: Listed(each, each.name) for each in depot.workings}
        self._routes: dict[tuple[Path | None, bool], Route] = {}
        self._faults = len({number for number, _ in depot.faults})
        self._typed, self._chosen = "", ""  # until one is chosen, the cursor stays on the first

    def read_more(self) -> None:
        until_s = time.monotonic() + READING_S
        while self._unread and time.monotonic() < until_s:
            working = self._unread.pop(0)
            try:
                self._listed[working.number] = self._read(working)
            except InputError:
                self._listed[working.number] = Listed(working, "has a fault: call the office")

    def page(self, here: Reading | None, units: Units, note: str) -> Page:
        listed = self._in_order(here)
        rows = tuple(self._row(each, here, units) for each in listed)
        if not rows:
            note = f"No working has {self._typed} in its number: press Backspace"
        elif self._faults and not note:
            note = f"Workings left out for a fault: {self._faults}. Call the office if yours is one"
        title = "PICK YOUR WORKING" + f": {self._typed}_" * bool(self._typed)
        status = "GPS ok" if here and here.fix else "NO GPS: in order of departure"
        return Page(title, rows, KEYS, note, status, self._cursor(listed), picking=True)

    def pressed(self, key: str, shown: Page) -> Working | None:
        """Keys act on the page as it was shown, though a fix may since have changed the order."""
        numbers = [row.label for row in shown.rows]
        if key == "enter" and numbers:
            return self._listed[numbers[shown.cursor]].working
        if key in MOVES and numbers:
            self._chosen = numbers[min(max(shown.cursor + MOVES[key], 0), len(numbers) - 1)]
        elif key.isdigit() or key in ("backspace", "escape"):
            typed = {"backspace": self._typed[:-1], "escape": ""}
            self._typed, self._chosen = typed.get(key, self._typed + key), ""
        return None

    def _in_order(self, here: Reading | None) -> list[Listed]:
        unread = {each.number for each in self._unread}

        def rank(each: Listed) -> tuple[float, ...]:
            number, far = each.working.number, each.off_m(here) > NEAR_M
            later = number != self._typed, number in self._done, number in unread
            return *later, far, each.apart_s(here)

        found = (each for number, each in self._listed.items() if self._typed in number)
        return sorted(found, key=rank)

    def _cursor(self, listed: list[Listed]) -> int:
        numbers = [each.working.number for each in listed]
        return numbers.index(self._chosen) if self._chosen in numbers else 0

    def _row(self, listed: Listed, here: Reading | None, units: Units) -> Row:
        number, timetable, off_m = listed.working.number, listed.timetable, listed.off_m(here)
        leaves = "--:--"
        if timetable and timetable.departure_utc_s is not None:
            leaves = time_of_day(timetable.departure_utc_s + timetable.utc_offset_s)[:5]
        where = "here" if off_m <= NEAR_M else "" if math.isinf(off_m) else units.distance(off_m)
        return Row(
            number, f"{leaves}  {'done' if number in self._done else where:>9}  {listed.words}"
        )

    def _read(self, working: Working) -> Listed:
        listed = Listed(working, working.name or f"train {working.train_number}, by SFERA")
        if working.route is None:
            return listed
        if (key := (working.route, working.reverse)) not in self._routes:
            self._routes[key] = working.load_route()
        route = self._routes[key]
        if route.lat_deg is not None and route.lon_deg is not None:
            listed = replace(listed, start_deg=(route.lat_deg[0], route.lon_deg[0]))
        if working.train_number:
            return listed
        timetable = working.load_timetable(route)
        words = ", ".join(filter(None, (working.name, from_and_to(route, timetable))))
        return replace(listed, words=words, timetable=timetable)


def from_and_to(route: Route, timetable: Timetable) -> str:
    origin = next((place.name for place in route.places[:1] if place.position_m < NEAR_M), "")
    end = timetable.points[-1].name
    return f"{origin} to {end}".strip() if end else route.name + ", reverse" * route.backwards
