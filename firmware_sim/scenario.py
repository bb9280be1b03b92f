"""The run that the flags of `firmware-sim` stand for."""

import argparse
from dataclasses import replace
from typing import Any

from das.errors import InputError
from das.flags import options as shared
from das.model.route import Route
from das.model.timetable import Timetable, TimingPoint
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import KM
from firmware_sim.day import working_day
from firmware_sim.settings import Faults, Incidents, Settings, Style, Weights


def settings_from(options: argparse.Namespace, conditions: Conditions) -> Settings:
    """A flag for one of the day's errors overrules what --working-day draws for it."""
    settings = Settings(
        driver=Style(options.driver or Style.ADVISED),
        reaction_s=options.reaction,
        steady_mps=options.steady or Settings.steady_mps,
        reference=options.reference,
        weights=Weights(*options.weights),
        start_m=options.start,
        start_speed_mps=options.start_speed,
        mass_ratio=options.mass,
        drag_ratio=options.drag,
        conditions=conditions,
        rate_hz=options.rate,
        telemetry=options.telemetry or bool(options.slip or options.rear_pipe),
        start_utc=options.clock,
        faults=Faults(
            outages=tuple(options.outage),
            jumps=tuple(options.jump),
            slips=tuple(options.slip),
            unplugs=tuple(options.unplug),
            jump_m=options.jump_by,
            garbage=options.garbage,
            blips=tuple(options.blip),
            freezes=tuple(options.freeze),
        ),
        seed=options.seed,
        pull_ratio=options.pull,
        hold_ratio=options.hold,
        air_ratio=options.air,
        slowest_s=options.slowest,
        start_air=options.start_air,
        incidents=Incidents(
            own_air=tuple(options.own_air),
            failures=tuple(options.fail),
            failed_locomotives=options.failed,
            overrun_m=options.overrun,
            signals=tuple(options.signal),
            postponed_s=options.postpone,
            breakdowns=tuple(vars(options)["break"]),
        ),
        recharge_ratio=options.rear_pipe,
    )
    if options.working_day:
        settings = working_day(settings)
    fixes = _given(
        noise_m=options.noise,
        fix_age_s=options.fix_age,
        wander_m=options.wander,
        speed_noise_mps=options.speed_noise,
    )
    day = _given(
        wheel_ratio=options.wheel, survey_error_m=options.survey_error, gust_mps=options.gusts
    )
    return replace(settings, faults=replace(settings.faults, **fixes), **day)


def train_from(options: argparse.Namespace) -> Train:
    train = shared.train_from(options)
    rules = _given(recharge_s=options.recharge, release_above_mps=options.release_above)
    return replace(train, air_brake=replace(train.air_brake, **rules))


def timetable_from(options: argparse.Namespace, route: Route) -> Timetable:
    timetable = shared.timetable_from(options, route)
    end_m = timetable.points[-1].position_m
    for at_m in (*(at_m for at_m, _ in options.stop), *(s.position_m for s in options.signal)):
        if not options.start < at_m < end_m:
            raise InputError(f"a stop or signal at {at_m / KM:g} km is not within the trip")
    stops = (TimingPoint(at_m, dwell_s=dwell_s) for at_m, dwell_s in options.stop)
    by_place = {point.position_m: point for point in (*timetable.points, *stops)}
    return replace(timetable, points=tuple(by_place[at_m] for at_m in sorted(by_place)))


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
