"""A plan as a table and as JSON."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from das.formats.output import write_csv
from das.model.energy import Tariff
from das.model.route import Route
from das.planner.result import Passing, Plan


def write_plan(path: Path, plan: Plan, route: Route) -> None:
    """One line a row of the profile, unrounded: near a stop, rows lie millimetres apart."""
    profile = plan.profile
    names = {
        int(np.abs(profile.distance_m - passing.point.position_m).argmin()): passing.point.name
        for passing in plan.passings
    }
    columns = {
        "distance_m": profile.distance_m,
        "time_s": profile.time_s,
        "speed_mps": profile.speed_mps,
        "notch": profile.notch if plan.continuous else profile.notch.round().astype(int),
        "air_brake": profile.air_brake,
        "limit_mps": profile.limit_mps,
        "elevation_m": np.interp(profile.distance_m, route.distance_m, route.elevation_m),
        "motor_force_n": profile.motor_force_n,
        "air_force_n": profile.air_force_n,
        "energy_kwh": profile.energy_kwh,
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    write_csv(path, [*columns, "name"], [(*row, names.get(n, "")) for n, row in enumerate(rows)])


def plan_record(plan: Plan, tariff: Tariff | None) -> dict[str, Any]:
    """The figures of a plan. What does not apply is None."""
    return {
        "time_s": plan.time_s,
        "energy_kwh": plan.energy_kwh,
        "drawn_kwh": plan.drawn_kwh,
        "regen_kwh": plan.regen_kwh,
        "fuel_l": plan.fuel_l,
        "cost": tariff and tariff.cost(plan.drawn_kwh, plan.regen_kwh, plan.fuel_l),
        "price_kwh_per_s": _finite(plan.price_kwh_per_s),
        "continuous": plan.continuous,
        "start_m": float(plan.profile.distance_m[0]),
        "end_m": float(plan.profile.distance_m[-1]),
        "peak_draft_n": plan.peak_draft_n,
        "peak_buff_n": plan.peak_buff_n,
        "timing_points": [passing_record(passing) for passing in plan.passings],
    }


def passing_record(passing: Passing) -> dict[str, Any]:
    point = passing.point
    return {
        "name": point.name,
        "position_m": point.position_m,
        "stop": point.stop,
        "time_s": passing.time_s,
        "earliest_s": _finite(point.earliest_s),
        "latest_s": _finite(point.latest_s),
        "missed_by_s": passing.missed_by_s,
    }


def _finite(value: float) -> float | None:
    """JSON has no infinity."""
    return float(value) if math.isfinite(value) else None
