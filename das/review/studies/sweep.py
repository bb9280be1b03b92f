"""Energy and time as one thing varies."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from das.errors import InputError, NoPlanError
from das.model.trip import Trip
from das.model.units import KM
from das.planner.accounts import continuous_plan
from das.planner.result import Plan
from das.planner.table.course import CRAWL_MPS, exact_course
from das.planner.table.envelopes import coast_on
from das.planner.table.pricing import FLAT_OUT
from das.planner.table.schedule import times_of_s
from das.review.studies.study import Cell, Study, StudyRows, heading, on_every_core

Row = dict[str, Cell]


def sweep(
    base: Study, column: str, values: Sequence[float], row: Callable[[float], Row]
) -> StudyRows:
    """A value with no plan keeps its row, with the reason. With no plan at all, that is raised."""

    def tried(value: float) -> Row | NoPlanError:
        try:
            return row(value)
        except NoPlanError as error:
            return error

    found = on_every_core(tried, values)
    failures = [each for each in found if isinstance(each, NoPlanError)]
    if len(failures) == len(found):
        raise failures[-1]
    rows: list[Row] = [
        {column: value, **({"note": str(each)} if isinstance(each, NoPlanError) else each)}
        for value, each in zip(values, found, strict=True)
    ]
    title = f"{base.trip.train.name} on {base.trip.route.name}, by {heading(column)}"
    return StudyRows(title, rows, column, ("energy_kwh", "time_s"))


def within(study: Study, time_s: float) -> Row:
    """The least energy in the time. A train that cannot make it runs flat out, and is late."""
    fastest = study.plan()
    if fastest.time_s > time_s:
        note = f"{fastest.time_s - time_s:,.1f} s late, flat out"
        return {"fastest_s": fastest.time_s, **study.figures(fastest), "note": note}
    run = study.plan(time_s) if time_s < math.inf else fastest
    return {"fastest_s": fastest.time_s, **study.figures(run)}


def coasting(study: Study, from_m: float) -> Row:
    """Flat out to a point and no power beyond it, beside the optimum for the same time."""
    run = _coasted(study.trip, from_m)
    optimum = study.bound(run.time_s)
    return {**study.figures(run), "optimum_kwh": optimum.energy_kwh}


def _coasted(trip: Trip, from_m: float) -> Plan:
    course, kinetic = exact_course(trip, 0.0, 0.0, None)
    train, line, at_m = course.train, course.line, course.line.position_m
    if not 0 < from_m <= at_m[-1]:
        raise InputError(f"a coasting point lies above 0 and up to {at_m[-1] / KM:g} km")
    first = min(int(at_m.searchsorted(from_m)), len(at_m) - 1)
    coast_on(train, line, first, kinetic)
    standing = np.flatnonzero(kinetic[first:-1] < CRAWL_MPS**2 / 2)
    if standing.size:
        stand_m = float(at_m[first + standing[0]])
        raise NoPlanError(f"the train comes to a stand at {trip.route.where(stand_m)}", stand_m)
    times_s = times_of_s(line, kinetic, course.points)
    return continuous_plan(course, kinetic, times_s, FLAT_OUT)
