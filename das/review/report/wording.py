"""A report in words and tables, the same for a terminal and a page."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from das.model.energy import fuel_l
from das.model.timetable import is_on_time
from das.model.wording import Units
from das.review.report.judging import MEASURABLE_SHARE, Bill, Report
from das.review.words import (
    TEXT_COLUMNS,
    TextTable,
    amount,
    duration,
    fuel,
    listed,
    retold,
    timing_table,
)

CLOSELY_FOLLOWED = 0.95
MOST_OVERSPEEDS = 10
MOST_EVENTS = 40  # in a terminal; a page and the JSON have them all


@dataclass(frozen=True)
class Wording:
    report: Report
    units: Units

    def about(self) -> str:
        report, trip, at_m = self.report, self.report.trip, self.report.driven.profile.distance_m
        where = self.units.stretch(trip.route, at_m[0], at_m[-1])
        length = f"{np.ptp(at_m.clip(0)) / self.units.far.size:.2f} {self.units.far.name}"
        length += f"; {duration(report.left_out_s)} left out" * bool(report.left_out_s)
        when = report.calendar.words(float(report.driven.profile.time_s[0]))
        return f"{trip.train.name} on {trip.route.name}, {where} ({length})" + f", {when}" * bool(
            when
        )

    def verdict(self) -> str:
        return " ".join((self._excess_told(), *self.report.flags.values()))

    def energy(self, bill: Bill) -> str:
        """In what the railway buys."""
        return self._in_kind(bill.energy_kwh)

    def excess(self) -> str:
        words = self._in_kind(self.report.excess_kwh)
        return words if words.startswith("-") else f"+{words}"

    def punctuality(self) -> str:
        if (late_s := self.report.late_s) is None:
            return "no time due"
        if is_on_time(late_s):
            return "on time"
        return f"{abs(late_s):,.0f} s {'late' if late_s > 0 else 'early'}"

    def followed(self) -> str:
        share = self.report.followed_share
        return "none recorded" if share is None else f"{share:.0%}"

    def running(self) -> str:
        run = self.report.driven
        standing = f", and {duration(run.standing_s)} standing" * (run.standing_s > 0)
        return f"{duration(run.running_s[-1])} running{standing}"

    def speed(self, speed_mps: float) -> str:
        return f"{speed_mps / self.units.pace.size:.1f} {self.units.pace.name}"

    def notes(self) -> list[str]:
        return [retold(remark, self.units) for remark in self.report.remarks]

    def tables(self, most_events: int | None = None) -> list[TextTable]:
        """Those that have rows."""
        timing = timing_table(self.report.trip.route, self.report.passings, "Driven", self.units)
        every = self._bills(), self._losses(), timing, self._overspeeds(), self._events(most_events)
        return [table for table in every if table.rows]

    def summary(self) -> str:
        report = self.report
        rows = [
            ("Trip", self.about()),
            ("Time", f"{self.running()}; {self.punctuality()}"),
            ("Overspeeds", str(len(report.overspeeds) or "none")),
            ("Advice", self.followed() + " followed" * (report.followed_share is not None)),
        ]
        parts = [TextTable(report.name, (), rows).text()]
        parts.append(textwrap.fill(self.verdict(), TEXT_COLUMNS))
        parts += [table.text() for table in self.tables(MOST_EVENTS)]
        if report.remarks:
            parts.append(listed("Notes", self.notes()))
        return "\n\n".join(parts)

    def _excess_told(self) -> str:
        report, same = self.report, "for the same stretch, stops and time"
        if abs(report.excess_share) < MEASURABLE_SHARE:
            return f"As good as the optimum {same}, within the error of measurement."
        if report.excess_share < 0:
            return f"{self.excess()} against the optimum."
        saving, share = self._in_kind(report.excess_kwh), f"{report.excess_share:.1%} of the energy"
        whole = "drawn" if report.spent.drawn_kwh >= report.least.regen_kwh else "it regenerates"
        return f"The optimum {same} saves {saving}, which is {share} {whole}.{self._split()}"

    def _split(self) -> str:
        report = self.report
        if report.unavoidable_kwh is None or report.driver_kwh is None:
            return ""
        parts_kwh = report.unavoidable_kwh, report.driver_kwh
        rules, driver = (f"{self._in_kind(e)} ({report.share(e):.1%})" for e in parts_kwh)
        obeyed = ". The advice was followed, so that may be the cost of its safety margins"
        obeyed *= (report.followed_share or 0.0) >= CLOSELY_FOLLOWED
        return (
            f" Even the best drivable plan, in whole notches and within the handling rules, loses"
            f" {rules} of that. The driving lost {driver}{obeyed}."
        )

    def _in_kind(self, energy_kwh: float) -> str:
        litres = fuel_l(self.report.trip.train, energy_kwh)
        return amount(energy_kwh, "kWh") if litres is None else fuel(litres, self.units)

    def _bills(self) -> TextTable:
        spent, least = self.report.spent, self.report.least
        lines = [("Drawn, kWh", "drawn_kwh", 1.0), ("Regenerated, kWh", "regen_kwh", 1.0)]
        lines.append(("Net, kWh", "energy_kwh", 1.0))
        if spent.fuel_l is not None:
            measure = fuel(0.0, self.units).split()[-1]
            lines = [(f"Fuel, {measure}", "fuel_l", self.units.fuel.size)]
            lines.append(("Its heat, kWh", "drawn_kwh", 1.0))
        rows = []
        for label, name, size in (*lines, ("Cost", "cost", 1.0)):
            if getattr(spent, name) is not None:
                ours, best = getattr(spent, name) / size, getattr(least, name) / size
                figure = "{:z,.2f}".format if name == "cost" else amount
                rows.append((label, *map(figure, (ours, best, ours - best))))
        return TextTable("Energy", ("", "Driven", "Optimum", "Difference"), rows, figures=(1, 2, 3))

    def _losses(self) -> TextTable:
        rows = [
            (
                str(number),
                self.units.stretch(self.report.trip.route, loss.start_m, loss.end_m),
                self._in_kind(loss.energy_kwh),
                f"{loss.time_s:+z.0f} s",
                loss.cause,
            )
            for number, loss in enumerate(self.report.losses, 1)
        ]
        header = ("", "Where", "Lost", "Time", "Mostly by")
        return TextTable("Where most was lost", header, rows, figures=(0, 2, 3))

    def _overspeeds(self) -> TextTable:
        worst = sorted(self.report.overspeeds, key=lambda over: -over.excess_mps)
        rows = [
            (
                self.units.stretch(self.report.trip.route, over.start_m, over.end_m),
                self.units.pace.whole(over.limit_mps),
                self.speed(over.excess_mps),
                f"{over.duration_s:.0f} s",
            )
            for over in worst[:MOST_OVERSPEEDS]
        ]
        header = ("Where", "Limit", "Over by", "For")
        return TextTable("Overspeeds, worst first", header, rows, (1, 2, 3))

    def _events(self, most: int | None) -> TextTable:
        report, route = self.report, self.report.trip.route
        rows = [
            (
                report.calendar.clock(event.time_s),
                "-" if event.position_m is None else self.units.where(route, event.position_m),
                duration(event.duration_s) * (event.duration_s >= 1),
                event.kind,
                retold(event.text, self.units),
            )
            for event in report.events[:most]
        ]
        more = f", the first {most} of {len(report.events):,}" * (len(rows) < len(report.events))
        return TextTable(f"Events{more}", ("Time", "Where", "For", "", ""), rows, (0, 1, 2))


def fleet_table(ranked: Sequence[Report], units: Units) -> TextTable:
    rows = []
    for rank, report in enumerate(ranked, 1):
        words = Wording(report, units)
        row = (
            "-" if report.flags else str(rank),
            report.name + " (in part)" * bool(report.left_out_s),
            f"{report.driven.length_m / units.far.size:.1f}",
            duration(report.driven.running_s[-1]),
            words.energy(report.spent),
            words.energy(report.least),
            f"{report.excess_share:+z.1%}",
            "-" if report.late_s is None else words.punctuality(),
            str(len(report.overspeeds)),
            "-" if report.followed_share is None else words.followed(),
            ", ".join(report.flags),
        )
        rows.append(row)
    header = ["", "Trip", units.far.name, "Running", "Driven", "Optimum", "Excess", "Arrival"]
    header += ["Overspeeds", "Followed", "Doubt"]
    title = "Fleet, best first" + ", then those in doubt" * any(r.flags for r in ranked)
    return TextTable(title, header, rows, (0, *range(2, 10)))
