"""One recorded trip, judged against the optimum."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from das.errors import NoPlanError
from das.model.energy import Tariff, fuel_l
from das.model.trip import Trip
from das.planner.result import Passing, Profile
from das.review.recordings.effort import Driven, driven
from das.review.recordings.entered import as_run
from das.review.recordings.gaps import Gap, gaps
from das.review.recordings.motion import moves
from das.review.recordings.recorded import Given, Recorded, open_recorded
from das.review.report import findings, notes
from das.review.report.findings import Loss, Overspeed
from das.review.report.parts import Part, joined, parts


@dataclass(frozen=True)
class Bill:
    """What a run took from the supply."""

    drawn_kwh: float
    regen_kwh: float
    fuel_l: float | None  # None for an electric train
    cost: float | None  # None without a tariff

    @property
    def energy_kwh(self) -> float:
        return self.drawn_kwh - self.regen_kwh


@dataclass(frozen=True, eq=False)
class Report:
    name: str
    trip: Trip
    driven: Driven
    optimum: Profile
    spent: Bill
    least: Bill  # the optimum's, with the same standing
    passings: tuple[Passing, ...]
    overspeeds: tuple[Overspeed, ...]
    followed_share: float | None  # None where no advice was recorded
    losses: tuple[Loss, ...]
    gaps: tuple[Gap, ...]
    handling_kwh: float | None  # that the best drivable plan adds; only a black box is asked
    remarks: tuple[str, ...]

    @property
    def excess_kwh(self) -> float:
        return self.spent.energy_kwh - self.least.energy_kwh

    @property
    def excess_share(self) -> float:
        return self.share(self.excess_kwh)

    @property
    def unavoidable_kwh(self) -> float | None:
        """The part of the excess that the best drivable plan has too."""
        if self.handling_kwh is None:
            return None
        return min(self.handling_kwh, max(self.excess_kwh, 0.0))

    @property
    def driver_kwh(self) -> float | None:
        """The rest of the excess."""
        return None if self.unavoidable_kwh is None else self.excess_kwh - self.unavoidable_kwh

    @property
    def left_out_s(self) -> float:
        return sum((gap.to_s - gap.from_s for gap in self.gaps if gap.left_out), 0.0)

    def share(self, energy_kwh: float) -> float:
        """Of the energy that the trip drew, or else regenerated: net energy may be near zero."""
        return energy_kwh / max(self.spent.drawn_kwh, self.least.regen_kwh, 1e-9)

    @property
    def late_s(self) -> float | None:
        """At the last timing point reached that has a time."""
        timed = [p for p in self.passings if np.isfinite(p.point.latest_s)]
        return timed[-1].time_s - timed[-1].point.latest_s if timed else None


def report_on(path: Path, given: Given, tariff: Tariff | None = None) -> Report:
    return report(open_recorded(path, given), tariff)


def report(recorded: Recorded, tariff: Tariff | None = None) -> Report:
    trace = recorded.trace()
    departure_s = recorded.departure_s(trace)
    trace = replace(trace, time_s=trace.time_s - departure_s)
    day = as_run(recorded.trip, trace, recorded.shown, departure_s)
    trip, unseen = day.trip, gaps(trace)
    if not (spells := moves(trace, trip)):
        raise recorded.error(f"the train never moves along {trip.route.name}")
    run = driven(trace, spells, day)
    passings = findings.passings(run.profile, trip, unseen)
    try:
        pieces = parts(run, unseen, passings, day)
    except NoPlanError as error:
        raise NoPlanError(f"{recorded.name}: by the route's and train's files, {error}") from error
    judged = [(part.driven, part.best) for part in pieces if part.best]
    if not judged:
        raise recorded.error(f"too little of it can be placed on {trip.route.name} to judge")
    least_kwh = sum(part.drawn_kwh for part in pieces), sum(part.regen_kwh for part in pieces)
    losses = [loss for part, best in judged for loss in findings.losses(part, best, trip)]
    remarks = (
        *notes.doubts(run),
        *notes.unseen(unseen, trip.route),
        *notes.happenings(day, trace),
        *notes.neutral_sections(run, trace, day),
        *(remark for _, best in judged for remark in best.remarks),
        *recorded.remarks,
    )
    return Report(
        recorded.name,
        trip,
        run,
        _with_standing(joined([part.profile for part in pieces]), run),
        _bill(run.drawn_kwh, run.regen_kwh, trip, tariff),
        _bill(*least_kwh, trip, tariff),
        passings,
        findings.overspeeds(run, unseen),
        findings.followed_share(run.profile, day.advice, trip.train) if day.advice else None,
        findings.worst(losses, run.drawn_kwh),
        tuple(unseen),
        _handling_kwh(pieces) if recorded.shown else None,
        remarks,
    )


def _handling_kwh(pieces: list[Part]) -> float | None:
    added_kwh = [part.best.handling_kwh() for part in pieces if part.best]
    return None if None in added_kwh else sum(filter(None, added_kwh), 0.0)


def _bill(drawn_kwh: float, regen_kwh: float, trip: Trip, tariff: Tariff | None) -> Bill:
    litres = fuel_l(trip.train, drawn_kwh)
    cost = tariff.cost(drawn_kwh, regen_kwh, litres) if tariff else None
    return Bill(drawn_kwh, regen_kwh, litres, cost)


def _with_standing(best: Profile, run: Driven) -> Profile:
    standing_kwh = run.profile.energy_kwh - run.running_kwh
    so_far_kwh = np.interp(best.distance_m, run.profile.distance_m, standing_kwh)
    return replace(best, energy_kwh=best.energy_kwh + so_far_kwh)
