"""Reports for other programs. What does not apply is None."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from das.review.events import Event
from das.review.plan_files import passing_record
from das.review.report.judging import Report

FORMAT = 1


def figures(report: Report) -> dict[str, Any]:
    """One row of a fleet's table."""
    run, spent, least = report.driven, report.spent, report.least
    return {
        "format": FORMAT,
        "file": report.name,
        "route": report.trip.route.name,
        "train": report.trip.train.name,
        "start_m": max(float(run.profile.distance_m[0]), 0.0),
        "end_m": float(run.profile.distance_m[-1]),
        "time_s": float(run.running_s[-1]) + run.standing_s,
        "standing_s": run.standing_s,
        "energy_kwh": spent.energy_kwh,
        **asdict(spent),
        "optimum_kwh": least.energy_kwh,
        **{f"optimum_{name}": value for name, value in asdict(least).items()},
        "optimum_time_s": float(report.optimum.time_s[-1]) + run.standing_s,
        "excess_kwh": report.excess_kwh,
        "excess_percent": 100 * report.excess_share,
        "late_s": report.late_s,
        "overspeed_mps": max((over.excess_mps for over in report.overspeeds), default=0.0),
        "followed_share": report.followed_share,
        "inferred_share": run.inferred_share,
        "unavoidable_kwh": report.unavoidable_kwh,
        "driver_kwh": report.driver_kwh,
        "left_out_s": report.left_out_s,
        "started": report.calendar.stamp(float(run.profile.time_s[0])),
        "doubtful_kwh": report.doubtful_kwh,
        "mass_ratio": run.weight_ratio,
        "flags": " ".join(report.flags),
    }


def trip_record(report: Report) -> dict[str, Any]:
    return figures(report) | {
        "timing_points": [passing_record(passing) for passing in report.passings],
        "overspeeds": [asdict(overspeed) for overspeed in report.overspeeds],
        "losses": [asdict(loss) for loss in report.losses],
        "gaps": [asdict(gap) for gap in report.gaps],
        "events": [_event(event, report) for event in report.events],
        "flags": list(report.flags),
        "notes": [*report.flags.values(), *report.remarks],
    }


def _event(event: Event, report: Report) -> dict[str, Any]:
    post_km = None if event.position_m is None else report.trip.route.post_km(event.position_m)
    return asdict(event) | {"time": report.calendar.stamp(event.time_s), "post_km": post_km}


def fleet_record(ranked: Sequence[Report], skipped: Mapping[str, str]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "energy_kwh": sum(report.spent.energy_kwh for report in ranked),
        "optimum_kwh": sum(report.least.energy_kwh for report in ranked),
        "trips": [trip_record(report) for report in ranked],
        "skipped": [{"file": name, "cause": cause} for name, cause in skipped.items()],
    }
