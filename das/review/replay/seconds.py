"""A replay as a table for a spreadsheet, with a row for each second."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from das.advice.advice import Advice
from das.formats.output import write_csv
from das.model.route import Route
from das.review.events import advice_events, recorded_events
from das.review.replay.opening import Replay

FIGURES = (
    *("status", "reason", "elapsed_s", "position_m", "position_doubt_m", "speed_mps", "limit_mps"),
    *("notch", "air_brake", "target_speed_mps", "driver_notch", "driver_air_brake", "late_s"),
    *("drawn_kwh", "regen_kwh", "mass_ratio", "guarded", "warning", "notice"),
)
COMPARED = ("status", "limit_mps", "notch", "air_brake", "target_speed_mps", "warning")


def write_seconds(path: Path, replay: Replay, recorded: bool, from_s: float) -> None:
    """Of the stored advice if `recorded`, or else of today's with the stored one beside it.

    A second in which nothing was recorded has its time, and no more.
    """
    shown, calendar = replay.shown, replay.calendar
    stored = _each_second(zip(shown.time_s.tolist(), shown, strict=True)) if shown else {}
    if shown and recorded:
        route, played, compared = shown.box.trip.route, stored, tuple[str, ...]()
    else:
        played = _each_second((each.reading.time_s, each.advice) for each in replay.today())
        route, compared = replay.trip.route, COMPARED * bool(shown)
    told = defaultdict(list)
    for event in recorded_events(shown) if shown else advice_events(played.items()):
        told[math.floor(event.time_s)].append(f"{event.kind}: {event.text}")

    def rows() -> Iterator[list[object]]:
        for second in range(math.floor(from_s), math.floor(replay.time_s[-1]) + 1):
            yield [
                calendar.stamp(second) or calendar.clock(second),
                second - math.floor(replay.time_s[0]),
                *_cells(played.get(second), FIGURES),
                *_whereabouts(played.get(second), route),
                *_cells(stored.get(second), compared),
                "; ".join(told.get(second, ())),
            ]

    beside = (f"recorded_{name}" for name in compared)
    write_csv(
        path, ["time", "time_s", *FIGURES, "post_km", "next_point", *beside, "events"], rows()
    )


def _each_second(advised: Iterable[tuple[float, Advice]]) -> dict[int, Advice]:
    firsts: dict[int, Advice] = {}
    for time_s, advice in advised:
        if (second := math.floor(round(time_s, 3))) not in firsts:
            firsts[second] = replace(advice, outlook=None)
    return firsts


def _cells(advice: Advice | None, names: Iterable[str]) -> list[object]:
    values = (getattr(advice, name, None) for name in names)
    return [round(value, 3) if isinstance(value, float) else value for value in values]


def _whereabouts(advice: Advice | None, route: Route) -> tuple[float | None, str | None]:
    if advice is None or advice.position_m is None:
        return None, None
    ahead = advice.next_point
    return round(route.post_km(advice.position_m), 3), ahead.name if ahead else None
