"""One recorded trip, judged against the optimum."""

from dataclasses import dataclass, replace

import numpy as np

from das.errors import NoPlanError
from das.model.energy import Tariff, fuel_l
from das.model.trip import Trip
from das.planner.result import Passing, Plan, Profile
from das.review.recordings.effort import Driven, driven
from das.review.recordings.entered import as_entered
from das.review.recordings.motion import gaps_s, moves
from das.review.recordings.recorded import Recorded
from das.review.recordings.traces import Trace
from das.review.report import findings
from das.review.report.findings import Loss, Overspeed
from das.review.report.optimum import optimum

TOLD_WEIGHT = 0.05  # a smaller error in the mass is within that of its estimate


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
    remarks: tuple[str, ...]

    @property
    def excess_kwh(self) -> float:
        return self.spent.energy_kwh - self.least.energy_kwh

    @property
    def excess_share(self) -> float:
        """Of the energy that the trip drew, or else regenerated: net energy may be near zero."""
        return self.excess_kwh / max(self.spent.drawn_kwh, self.least.regen_kwh, 1e-9)

    @property
    def late_s(self) -> float | None:
        """At the last timing point reached that has a time."""
        timed = [p for p in self.passings if np.isfinite(p.point.latest_s)]
        return timed[-1].time_s - timed[-1].point.latest_s if timed else None


def report(recorded: Recorded, tariff: Tariff | None = None) -> Report:
    trace = recorded.trace()
    departure_s = recorded.departure_s(trace)
    trace = replace(trace, time_s=trace.time_s - departure_s)
    trip, given = recorded.trip, None
    if recorded.box:
        trip, given = as_entered(recorded.box, trip, departure_s)
    if not (spells := moves(trace, trip)):
        raise recorded.error(f"the train never moves along {trip.route.name}")
    run = driven(trace, spells, trip)
    passings = findings.passings(run.profile, trip)
    try:
        best, remarks = optimum(run, passings, trip)
    except NoPlanError as error:
        raise NoPlanError(f"{recorded.name}: by the route's and train's files, {error}") from error
    return Report(
        recorded.name,
        trip,
        run,
        _with_standing(best, run),
        _bill(run.drawn_kwh, run.regen_kwh, trip, tariff),
        _bill(best.drawn_kwh + run.standing_kwh, best.regen_kwh, trip, tariff),
        passings,
        findings.overspeeds(run),
        findings.followed_share(run.profile, given, trip.train) if given else None,
        findings.losses(run, best, trip),
        (*_doubts(run, trace), *remarks, *recorded.remarks),
    )


def _bill(drawn_kwh: float, regen_kwh: float, trip: Trip, tariff: Tariff | None) -> Bill:
    litres = fuel_l(trip.train, drawn_kwh)
    cost = tariff.cost(drawn_kwh, regen_kwh, litres) if tariff else None
    return Bill(drawn_kwh, regen_kwh, litres, cost)


def _with_standing(best: Plan, run: Driven) -> Profile:
    standing_kwh = run.profile.energy_kwh - run.running_kwh
    so_far_kwh = np.interp(best.profile.distance_m, run.profile.distance_m, standing_kwh)
    return replace(best.profile, energy_kwh=best.profile.energy_kwh + so_far_kwh)


def _doubts(run: Driven, trace: Trace) -> list[str]:
    doubts = []
    if run.inferred_share >= 0.005:
        doubts.append(
            f"The notch was not recorded for {run.inferred_share:.0%} of the running time. There,"
            " forces are inferred from the speed and the train's file, dynamic brake first."
            " Power used against the air brake cannot be seen."
        )
    if run.blur_s:
        doubts.append(
            f"Speed was not recorded, so it comes from positions smoothed over {run.blur_s:.0f} s."
            " That hides brief moves, and the energy reads low where there are many stops."
        )
    if abs(run.weight_ratio - 1) > TOLD_WEIGHT:
        doubts.append(
            f"The train answers its levers as if it had {run.weight_ratio:.0%} of its file's mass."
            " The optimum is for the file: correct it with --load or --wagons."
        )
    if len(gaps := gaps_s(trace)):
        doubts.append(
            f"The train ran unseen for {np.diff(gaps).sum():,.0f} s in all, and is taken to have"
            " run smoothly there."
        )
    return doubts
