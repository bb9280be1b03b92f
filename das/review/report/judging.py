"""One recorded trip, judged against the optimum."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from das.errors import NoPlanError
from das.model.energy import Tariff, fuel_l
from das.model.trip import Trip
from das.model.wording import METRIC
from das.planner.result import Passing, Profile
from das.review.calendar import Calendar
from das.review.events import Event, Kind, in_order, recorded_events
from das.review.recordings.driven import Driven, driven
from das.review.recordings.entered import as_run
from das.review.recordings.gaps import Gap, gaps, without_misfits
from das.review.recordings.given import Given
from das.review.recordings.motion import moves
from das.review.recordings.recorded import Recorded, open_recorded
from das.review.recordings.shown import Shown
from das.review.report import findings, following, notes
from das.review.report.findings import Loss, Overspeed
from das.review.report.parts import Part, joined, parts

MEASURABLE_SHARE = 0.01  # of the energy drawn: a smaller excess is within the error of measurement
TOLD_SHARE = 0.05  # a smaller doubt would hardly move a trip in a ranking
MOST_LEFT_OUT = 0.1
FOLLOWED = 0.8  # a driver who follows so much is taken to use the air only when he is told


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
    events: tuple[Event, ...]  # their times count from departure, like all here
    calendar: Calendar
    advised: Profile | None  # the run with the advised levers
    doubtful_kwh: float  # of the regeneration, which may have been air braking

    @property
    def flags(self) -> dict[str, str]:
        """Each reason not to lean on the excess, by a short name."""
        run, most = self.driven, self.share(self.excess_kwh + self.doubtful_kwh)
        found = {
            "air": self.share(self.doubtful_kwh) > TOLD_SHARE
            and f"If it braked with air and not the dynamic brake, the excess is up to {most:.0%}.",
            "mass": abs(run.weight_ratio - 1) > TOLD_SHARE
            and "The train does not answer its levers as its file says.",
            "gaps": self.left_out_s > MOST_LEFT_OUT * np.ptp(run.profile.time_s)
            and "Much of the trip is left out.",
            "files": self.excess_share < -MEASURABLE_SHARE
            and "No lawful run beats the optimum: look for overspeeds, and check the train's mass"
            " and the route's heights.",
        }
        return {name: words for name, words in found.items() if words}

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
        return sum((gap.running_s for gap in self.gaps if gap.left_out), 0.0)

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
    trip = day.trip
    if not (spells := moves(trace, trip)):
        raise recorded.error(f"the train never moves along {trip.route.name}")
    run, unseen = driven(trace, spells, day), without_misfits(gaps(trace), spells)
    passings = findings.passings(run.profile, trip, unseen)
    try:
        pieces = parts(run, unseen, passings, day)
    except NoPlanError as error:
        raise NoPlanError(f"{recorded.name}: by the route's and train's files, {error}") from error
    judged = [(part.driven, part.best) for part in pieces if part.best]
    if not judged:
        raise recorded.error(f"too little of it can be placed on {trip.route.name} to judge")
    least_kwh = sum(part.drawn_kwh for part in pieces), sum(part.regen_kwh for part in pieces)
    losses = [loss for part, best in judged for loss in findings.losses(part, best)]
    remarks = (
        *notes.doubts(run),
        *notes.unseen(unseen, trip.route),
        *notes.happenings(day, trace),
        *notes.neutral_sections(run, trace, day),
        *(remark for _, best in judged for remark in best.remarks),
        *recorded.remarks,
    )
    overspeeds, advised, followed = findings.overspeeds(run, unseen), None, None
    could_be_air = np.ones_like(run.running_s)
    if day.advice:
        advised = following.advised_along(run.profile, day.advice)
        followed = following.followed_share(run.profile, trace, day.advice, trip.train)
        if (followed or 0.0) >= FOLLOWED:
            could_be_air = np.nan_to_num(advised.air_brake, nan=1.0)
    return Report(
        recorded.name,
        trip,
        run,
        _with_standing(joined([part.profile for part in pieces]), run),
        _bill(run.drawn_kwh, run.regen_kwh, trip, tariff),
        _bill(*least_kwh, trip, tariff),
        passings,
        overspeeds,
        followed,
        findings.worst(losses, run.drawn_kwh),
        tuple(unseen),
        _handling_kwh(pieces) if recorded.shown else None,
        remarks,
        _events(recorded.shown, overspeeds, departure_s),
        recorded.calendar.counting_from(departure_s),
        advised,
        findings.doubtful_kwh(run, trace, trip.train, could_be_air),
    )


def _events(
    shown: Shown | None, overspeeds: tuple[Overspeed, ...], departure_s: float
) -> tuple[Event, ...]:
    """The overspeeds are the report's own, which has seen the whole trip."""
    stored = recorded_events(shown) if shown else ()
    found = [replace(e, time_s=e.time_s - departure_s) for e in stored if e.kind != Kind.OVERSPEED]
    for over in overspeeds:
        words = f"{METRIC.pace.whole(over.excess_mps)} over the limit of "
        words += METRIC.pace.whole(over.limit_mps)
        found.append(Event(Kind.OVERSPEED, over.time_s, over.start_m, words, over.duration_s))
    return tuple(in_order(found))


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
