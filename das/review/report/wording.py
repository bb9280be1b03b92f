"""A report in words and tables, the same for a terminal and a page."""

import textwrap
from collections.abc import Sequence

from das.model.energy import fuel_l
from das.model.text import plain
from das.model.timetable import is_on_time
from das.model.units import KM, KMH
from das.review.report.judging import Bill, Report
from das.review.words import TextTable, amount, duration, stretch, timing_table

MEASURABLE_SHARE = 0.01  # of the energy drawn: a smaller excess is within the error of measurement
CLOSELY_FOLLOWED = 0.95
MOST_OVERSPEEDS = 10
TEXT_COLUMNS = 98


def about(report: Report) -> str:
    trip, at_m = report.trip, report.driven.profile.distance_m.clip(0)
    where = stretch(trip.route, at_m[0], at_m[-1])
    length = f"{(at_m[-1] - at_m[0]) / KM:.2f} km"
    length += f"; {duration(report.left_out_s)} left out" * bool(report.left_out_s)
    return f"{trip.train.name} on {trip.route.name}, {where} ({length})"


def verdict(report: Report) -> str:
    same = "for the same stretch, stops and time"
    if abs(report.excess_share) < MEASURABLE_SHARE:
        return f"As good as the optimum {same}, within the error of measurement."
    if report.excess_share < 0:
        return (
            f"{excess(report)} against the optimum, which no lawful run can beat: look for"
            " overspeeds, and check the train's mass and the route's heights."
        )
    saving = excess(report).removeprefix("+")
    share = f"{report.excess_share:.1%} of the energy"
    whole = "drawn" if report.spent.drawn_kwh >= report.least.regen_kwh else "it regenerates"
    return f"The optimum {same} saves {saving}, which is {share} {whole}.{_split(report)}"


def _split(report: Report) -> str:
    rules_kwh, driver_kwh = report.unavoidable_kwh, report.driver_kwh
    if rules_kwh is None or driver_kwh is None:
        return ""
    rules, driver = (
        f"{_in_kind(report, e)} ({report.share(e):.1%})" for e in (rules_kwh, driver_kwh)
    )
    obeyed = ". The advice was followed, so that may be the cost of its safety margins"
    obeyed *= (report.followed_share or 0.0) >= CLOSELY_FOLLOWED
    return (
        f" Even the best drivable plan, in whole notches and within the handling rules, loses"
        f" {rules} of that. The driving lost {driver}{obeyed}."
    )


def energy(bill: Bill) -> str:
    """In what the railway buys."""
    return amount(bill.energy_kwh, "kWh") if bill.fuel_l is None else amount(bill.fuel_l, "litres")


def excess(report: Report) -> str:
    words = _in_kind(report, report.excess_kwh)
    return words if words.startswith("-") else f"+{words}"


def punctuality(report: Report) -> str:
    if report.late_s is None:
        return "no time due"
    late_s = report.late_s
    if is_on_time(late_s):
        return "on time"
    return f"{abs(late_s):,.0f} s {'late' if late_s > 0 else 'early'}"


def followed(report: Report) -> str:
    return "none recorded" if report.followed_share is None else f"{report.followed_share:.0%}"


def running(report: Report) -> str:
    run = report.driven
    standing = f", and {duration(run.standing_s)} standing" * (run.standing_s > 0)
    return f"{duration(run.running_s[-1])} running{standing}"


def tables(report: Report) -> list[TextTable]:
    """Those that have rows."""
    timing = timing_table(report.trip.route, report.passings, "Driven")
    return [t for t in (_bills(report), _losses(report), timing, _overspeeds(report)) if t.rows]


def summary(report: Report) -> str:
    rows = [
        ("Trip", about(report)),
        ("Time", f"{running(report)}; {punctuality(report)}"),
        ("Overspeeds", str(len(report.overspeeds) or "none")),
        ("Advice", followed(report) + " followed" * (report.followed_share is not None)),
    ]
    parts = [TextTable(report.name, (), rows).text(), textwrap.fill(verdict(report), TEXT_COLUMNS)]
    parts += [table.text() for table in tables(report)]
    if report.remarks:
        wrapper = textwrap.TextWrapper(TEXT_COLUMNS, "  - ", "    ", break_on_hyphens=False)
        notes = (wrapper.fill(plain(note)) for note in report.remarks)
        parts.append("\n".join(("Notes", *notes)))
    return "\n\n".join(parts)


def fleet_table(ranked: Sequence[Report]) -> TextTable:
    header = ("", "Trip", "km", "Running", "Driven", "Optimum", "Excess", "Arrival")
    rows = [
        (
            str(rank),
            report.name + " (in part)" * bool(report.left_out_s),
            f"{report.driven.length_m / KM:.1f}",
            duration(report.driven.running_s[-1]),
            energy(report.spent),
            energy(report.least),
            f"{report.excess_share:+z.1%}",
            "-" if report.late_s is None else punctuality(report),
            str(len(report.overspeeds)),
            "-" if report.followed_share is None else followed(report),
        )
        for rank, report in enumerate(ranked, 1)
    ]
    figures = (0, *range(2, 10))
    return TextTable("Fleet, best first", (*header, "Overspeeds", "Followed"), rows, figures)


def _in_kind(report: Report, energy_kwh: float) -> str:
    litres = fuel_l(report.trip.train, energy_kwh)
    return amount(energy_kwh, "kWh") if litres is None else amount(litres, "litres")


def _bills(report: Report) -> TextTable:
    lines = {"Drawn, kWh": "drawn_kwh", "Regenerated, kWh": "regen_kwh", "Net, kWh": "energy_kwh"}
    if report.spent.fuel_l is not None:
        lines = {"Fuel, litres": "fuel_l", "Its heat, kWh": "drawn_kwh"}
    rows = []
    for label, name in (lines | {"Cost": "cost"}).items():
        spent, least = getattr(report.spent, name), getattr(report.least, name)
        if spent is not None:
            figure = "{:z,.2f}".format if name == "cost" else amount
            rows.append((label, *map(figure, (spent, least, spent - least))))
    return TextTable("Energy", ("", "Driven", "Optimum", "Difference"), rows, figures=(1, 2, 3))


def _losses(report: Report) -> TextTable:
    rows = [
        (
            str(number),
            stretch(report.trip.route, loss.start_m, loss.end_m),
            _in_kind(report, loss.energy_kwh),
            f"{loss.time_s:+z.0f} s",
            loss.cause,
        )
        for number, loss in enumerate(report.losses, 1)
    ]
    header = ("", "Where", "Lost", "Time", "Mostly by")
    return TextTable("Where most was lost", header, rows, figures=(0, 2, 3))


def _overspeeds(report: Report) -> TextTable:
    worst = sorted(report.overspeeds, key=lambda over: -over.excess_mps)[:MOST_OVERSPEEDS]
    rows = [
        (
            stretch(report.trip.route, over.start_m, over.end_m),
            f"{over.limit_mps / KMH:.0f} km/h",
            f"{over.excess_mps / KMH:.1f} km/h",
            f"{over.duration_s:.0f} s",
        )
        for over in worst
    ]
    return TextTable(
        "Overspeeds, worst first", ("Where", "Limit", "Over by", "For"), rows, (1, 2, 3)
    )
