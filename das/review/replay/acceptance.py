"""The differences of many black boxes as one answer, for a person or a program."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from das.model.route import Route
from das.model.wording import Units
from das.review.replay.differences import JOINED_M, Compared, Difference, Kind
from das.review.words import TextTable, amount, retold

FORMAT = 1


@dataclass
class _Stretch:
    route: Route
    difference: Difference
    boxes: dict[str, None]  # their names, in order


def is_safe(boxes: Sequence[Compared]) -> bool:
    return all(each.kind is Kind.ADVICE for box in boxes for each in box.differences)


def acceptance_record(boxes: Sequence[Compared], skipped: Mapping[str, str]) -> dict[str, Any]:
    found = [{"file": box.name, **asdict(each)} for box in boxes for each in box.differences]
    return {
        "format": FORMAT,
        "passed": is_safe(boxes),
        "differences": sorted(found, key=lambda each: list(Kind).index(each["kind"])),
        "files": [
            {"file": box.name, "readings": box.readings, "differing_readings": box.differing}
            | {"recorded": asdict(box.recorded), "today": asdict(box.today)}
            | {"damaged_bytes": box.damaged_bytes}
            for box in boxes
        ],
        "skipped": [{"file": name, "cause": cause} for name, cause in skipped.items()],
    }


def acceptance_text(boxes: Sequence[Compared], skipped: Mapping[str, str], units: Units) -> str:
    readings, differing = sum(box.readings for box in boxes), sum(box.differing for box in boxes)
    whole = f"{readings:,} readings" + f" of {len(boxes):,} black boxes" * (len(boxes) > 1)
    if not any(box.differences for box in boxes):
        parts = [f"Today's advice is the same as the recorded advice at all {whole}."]
    else:
        safe = "No limit, stop, warning or withheld advice differs."
        parts = [safe if is_safe(boxes) else _safety(boxes, units).text()]
        parts.append(_rest(boxes, f"The levers or the target differ at {differing:,} of {whole}"))
    damaged = [(box.name, f"{box.damaged_bytes:,} bytes") for box in boxes if box.damaged_bytes]
    faults = (
        TextTable("Damaged, and compared where whole", (), damaged),
        TextTable("Not compared", (), [(cause,) for cause in skipped.values()]),
    )
    return "\n\n".join([*parts, *(table.text() for table in faults if table.rows)])


def _safety(boxes: Sequence[Compared], units: Units) -> TextTable:
    rows = [
        (
            each.difference.kind,
            each.route.name,
            _where(each, units),
            retold(each.difference.recorded, units),
            retold(each.difference.today, units),
            next(iter(each.boxes)) + f" and {len(each.boxes) - 1:,} more" * (len(each.boxes) > 1),
        )
        for each in _stretches(boxes)
    ]
    header = ("", "Route", "Where", "Recorded", "Today", "In")
    return TextTable("Differences that bear on safety", header, rows)


def _where(stretch: _Stretch, units: Units) -> str:
    route, from_m, to_m = stretch.route, stretch.difference.from_m, stretch.difference.to_m
    return units.stretch(route, from_m, to_m) if from_m < to_m else units.where(route, from_m)


def _stretches(boxes: Sequence[Compared]) -> list[_Stretch]:
    """What several boxes show at one place is listed once."""

    def sort_of(stretch: _Stretch) -> tuple[int, str, bool, str, str]:
        route, each = stretch.route, stretch.difference
        return list(Kind).index(each.kind), route.name, route.backwards, each.recorded, each.today

    every = [
        _Stretch(box.trip.route, each, {box.name: None})
        for box in boxes
        for each in box.differences
        if each.kind is not Kind.ADVICE
    ]
    found: list[_Stretch] = []
    for each in sorted(every, key=lambda each: (sort_of(each), each.difference.from_m)):
        last, alike = found[-1] if found else each, found and sort_of(found[-1]) == sort_of(each)
        if alike and each.difference.from_m <= last.difference.to_m + JOINED_M:
            to_m = max(last.difference.to_m, each.difference.to_m)
            last.difference = replace(last.difference, to_m=to_m)
            last.boxes |= each.boxes
        else:
            found.append(each)
    return sorted(found, key=lambda each: (sort_of(each)[:3], each.difference.from_m))


def _rest(boxes: Sequence[Compared], title: str) -> str:
    rows = []
    for label, name in (("Modelled energy, kWh", "energy_kwh"), ("Changes of advice", "changes")):
        old = sum(getattr(box.recorded, name) for box in boxes)
        new = sum(getattr(box.today, name) for box in boxes)
        figure = "{:,}".format if name == "changes" else amount
        rows.append((label, figure(old), figure(new), "+" * (new > old) + figure(new - old)))
    return TextTable(title, ("", "Recorded", "Today", "Change"), rows, (1, 2, 3)).text()
