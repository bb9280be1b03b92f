"""A comparison in words for a manager, as a record for a program, and as rows for a spreadsheet."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from das.compare.comparing import ENOUGH, FEWEST, Comparison, Range
from das.compare.meters import KWH_PER_L
from das.model.units import KM, KMH, TONNE
from das.model.wording import METRIC, Unit, Units
from das.review.words import TextTable, amount, listed

SIDES = "before", "after"
DECIMALS = 3


def verdict(found: Comparison) -> str:
    what, (before, after) = "fuel" if found.diesel else "energy", found.counts
    if found.saving is None:
        return (
            f"There are too few trips for any figure: {before} before and {after} after on lines"
            f" that both sides ran. It takes {FEWEST} on each side, and {ENOUGH} to be sure."
        )
    best, least, most = found.saving.percent
    between = f"from {least:z.1f}% to {most:z.1f}%"
    if not found.enough:
        return (
            f"There are too few trips to be sure: {before} before and {after} after, where it takes"
            f" {ENOUGH} on each side. So far the saving of {what} may be anything {between}."
        )
    if least > 0:
        return f"The later trips saved {best:.1f}% of {what}, like for like (95% sure: {between})."
    if most < 0:
        return (
            f"The later trips took {-best:.1f}% more {what}, like for like"
            f" (95% sure: from {-most:.1f}% to {-least:.1f}% more)."
        )
    return f"No saving is shown. Like for like, the saving of {what} may be anything {between}."


def basis(found: Comparison) -> str:
    if found.metered:
        return "The figures are metered, by the railway's own table."
    return (
        "The figures are modelled, not metered: they come from each trip's levers or motion, and"
        " from the train's file."
    )


def findings(found: Comparison, units: Units) -> list[tuple[str, str, str]]:
    """Each has a label, a figure and a note."""
    rows = []
    if saving := found.saving:
        what, unit = _taken(found, units)
        amounts = (
            ("Saving", saving.percent, "%"),
            (f"{what} saved", _over(saving.energy_kwh, unit.size), f" {unit.name}"),
            ("Money saved", saving.money, ""),
        )
        for label, each, name in amounts:
            if each:
                best, least, most = (amount(value) + name for value in each)
                rows.append((label, best, f"from {least} to {most}"))
    return [*rows, ("Trips", "{:,} and {:,}".format(*found.counts), "before and after")]


def sides_table(found: Comparison, units: Units) -> TextTable:
    figures: dict[tuple[str, Unit], list[float]] = {
        ("Mass", units.mass): [haul.mass_kg for haul in found.hauls],
        ("Distance", units.far): [haul.distance_m for haul in found.hauls],
        ("Running speed", units.pace): [haul.distance_m / haul.running_s for haul in found.hauls],
        ("Stops", Unit("on the way", 1.0)): [haul.stops for haul in found.hauls],
        _taken(found, units): [haul.drawn_kwh - haul.regen_kwh for haul in found.hauls],
    }
    sides = ~found.after, found.after
    rows = [
        (f"{label}, {unit.name}", *(amount(np.mean(values, where=s) / unit.size) for s in sides))
        for (label, unit), values in figures.items()
        if values
    ]
    return TextTable("The mean trip, as it ran", ("", "Before", "After"), rows, (1, 2))


def lines_table(found: Comparison, units: Units) -> TextTable:
    rows = []
    for line in np.unique(found.lines):
        on_line = found.lines == line
        counts = (f"{np.sum(on_line & side):,}" for side in (~found.after, found.after))
        rows.append((units.say(found.hauls[on_line.argmax()].line), *counts))
    return TextTable("Trips on each line", ("", "Before", "After"), rows, (1, 2))


def notes(found: Comparison) -> Iterator[str]:
    sides = [
        [h for h, late in zip(found.hauls, found.after, strict=True) if late == s] for s in (0, 1)
    ]
    if found.saving and found.saving.assumed_share > 0.5:
        yield (
            "The two sides differ more than their own trips do, in mass, speed, stops or what was"
            " recorded. The cost of that is partly assumed, and the interval is wider for it."
        )
    if found.saving and found.saving.money is None:
        yield f"Give {'--fuel-price' if found.diesel else '--tariff'} for the saving in money."
    distinct = {(haul.distance_m, haul.running_s, haul.drawn_kwh) for haul in found.hauls}
    if copies := len(found.hauls) - len(distinct):
        yield f"Of the trips, {copies:,} repeat another, which makes the interval too narrow."
    if unweighed := sum(not haul.weighed for haul in found.hauls):
        yield (
            f"On {unweighed:,} of the trips the mass is the file's, for want of recorded levers or"
            " good heights by which to weigh the train. A load that no file states is missed there."
        )
    if found.metered or not found.hauls:
        return
    if {haul.files for haul in sides[0]}.isdisjoint(haul.files for haul in sides[1]):
        yield (
            "The two sides were modelled with different route or train files, which can pass for a"
            " saving. Give one --route and one --train for both."
        )
    before, after = (np.mean([haul.from_motion for haul in side]) for side in sides)
    if max(before, after) > 0:
        yield (
            f"No levers were recorded on {before:.0%} of the trips before and {after:.0%} after."
            " Their energy is inferred from the motion, so it is only as good as the route's"
            " heights and the train's file, which the command das fit mends."
        )


def left_out(found: Comparison, skipped: Mapping[str, str], units: Units = METRIC) -> list[str]:
    alone = (
        f"{haul.name}: the other side has no trip over {units.say(haul.line)}"
        for haul in found.unmatched
    )
    return [*skipped.values(), *alone]


def summary(found: Comparison, units: Units) -> str:
    """Skipped files have been named already."""
    tables = TextTable(verdict(found), (), findings(found, units), (1,)), sides_table(found, units)
    lists = {"Notes": [basis(found), *notes(found)], "Left out": left_out(found, {}, units)}
    parts = [table.text() for table in tables if table.rows]
    return "\n\n".join(parts + [listed(*each) for each in lists.items() if each[1]])


def record(found: Comparison, skipped: Mapping[str, str]) -> dict[str, Any]:
    ranges = dict[str, Range | None].fromkeys(("percent", "kwh", "fuel_l", "money"))
    if saving := found.saving:
        litres = _over(saving.energy_kwh, KWH_PER_L) if found.diesel else None
        ranges = dict(
            zip(ranges, (saving.percent, saving.energy_kwh, litres, saving.money), strict=True)
        )
    figures: dict[str, Any] = {}
    for unit, each in ranges.items():
        best, *ends = (round(value, DECIMALS) for value in each) if each else (None,)
        figures |= {f"saving_{unit}": best, f"interval_{unit}": ends or None}
    return figures | {
        "verdict": verdict(found),
        "enough_trips": found.enough,
        "basis": "metered" if found.metered else "modelled",
        "trips_before": found.counts[0],
        "trips_after": found.counts[1],
        "notes": [basis(found), *notes(found)],
        "left_out": left_out(found, skipped),
    }


def trip_rows(found: Comparison) -> list[dict[str, Any]]:
    rows = [
        {
            "file": haul.name,
            "side": SIDES[int(found.after[at])],
            "line": found.hauls[(found.lines == found.lines[at]).argmax()].line,
            "distance_km": haul.distance_m / KM,
            "mass_t": haul.mass_kg / TONNE,
            "running_s": haul.running_s,
            "mean_speed_kmh": haul.distance_m / haul.running_s / KMH,
            "stops": haul.stops,
            "energy_kwh": haul.drawn_kwh - haul.regen_kwh,
            "fuel_l": haul.drawn_kwh / KWH_PER_L if haul.diesel else None,
            "basis": "metered" if found.metered else "modelled",
            "like_for_like": found.saving.like_for_like[at] if found.saving else None,
        }
        for at, haul in enumerate(found.hauls)
    ]
    return [
        {key: round(float(v), DECIMALS) if isinstance(v, float) else v for key, v in row.items()}
        for row in rows
    ]


def _taken(found: Comparison, units: Units) -> tuple[str, Unit]:
    """With its unit's size in kWh."""
    if found.diesel:
        return "Fuel", Unit(units.fuel.name, units.fuel.size * KWH_PER_L)
    return "Net energy", Unit("kWh", 1.0)


def _over(figures: Range, size: float) -> Range:
    return Range(*(figure / size for figure in figures))
