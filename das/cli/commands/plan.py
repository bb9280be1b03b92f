"""`das plan`: one least-energy run, as a summary, a table, JSON or a plot."""

import argparse
import json
import math
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import numpy as np

from das.cli import text_chart
from das.cli.display import unattended
from das.errors import InputError, NoPlanError
from das.flags import options as flags
from das.formats.output import spare_inputs
from das.formats.positions import ROUNDING_M, along_m
from das.formats.source import Source
from das.model.route import Place, Route
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import KM
from das.model.wording import US, Phrase, Units
from das.planner.result import Plan
from das.review.plan_files import plan_record, write_plan
from das.review.studies.locomotives import fewest_locomotives

SLOWEST_RUN = 2.0  # times a journey's booked time; no plan meets a restriction that starts later
EXAMPLES = """\
examples:
  das plan synthetic-coal-line --train 19e-coal --slack 10
  das plan synthetic-commuter-line --train commuter --fastest --csv plan.csv --plot plan.png
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    flags.add_route(parser)
    flags.add_train(parser)
    add = flags.add_timing(parser).add_argument
    add("--slack", type=flags.not_negative, metavar="PERCENT", help="time over the fastest run's")
    add("--fastest", action="store_true", help="the least time, whatever the energy")
    add("--price", type=flags.positive, metavar="KWH", help="the energy that a second is worth")

    add = parser.add_argument_group("the run").add_argument
    add("--continuous", action="store_true", help="no notches or handling rules: the bound")
    about = "along the route; with --units us, a milepost"
    add("--start", type=flags.not_negative, metavar="M", help=about)
    add("--end", type=flags.not_negative, metavar="M", help=about)
    add("--start-speed", type=flags.not_negative, default=0.0, metavar="KMH")
    add("--end-speed", type=flags.not_negative, default=0.0, metavar="KMH")
    add("--stage", type=flags.positive, metavar="M", help="the length of the planner's steps")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the figures as one JSON object")
    add("--csv", type=Path, metavar="FILE", help="write the plan row by row")
    add("--plot", type=Path, metavar="FILE", help="draw the plan, as .png, .svg or .pdf")
    flags.add_units(parser)
    flags.add_conditions(parser)
    flags.add_tariff(parser)


def run(options: argparse.Namespace) -> int:
    for output in (options.csv, options.plot):
        spare_inputs(output, flags.files_from(options))
    route, train = flags.route_from(options), flags.train_from(options)
    solve, conditions = _solver(options, route, train)
    started_s, units = time.perf_counter(), flags.units_from(options)
    try:
        plan = solve()
    except NoPlanError as error:
        error.args = (units.say(Phrase.placed(str(error), route, error.position_m)),)
        raise
    solve_ms = 1000 * (time.perf_counter() - started_s)

    tariff, fewest = flags.tariff_from(options), None
    timed = plan.passings[-1].point.latest_s < math.inf
    if timed and min(conditions.working_locomotives or math.inf, train.locomotives) > 1:
        fewest = fewest_locomotives(plan, solve, conditions, train.locomotives)
    if options.plot:
        _plot(options.plot, route, train, plan, units)
    if options.csv:
        write_plan(options.csv, plan, route)
    if options.json:
        needs = fewest and asdict(fewest)
        print(json.dumps({**plan_record(plan, tariff), "fewest": needs, "solve_ms": solve_ms}))
    else:
        from das.review.plan_summary import summarise

        print(summarise(route, train, plan, tariff, fewest, units), end="\n\n")
        print(_chart(route, plan, units))
    return 0


def _solver(
    options: argparse.Namespace, route: Route, train: Train
) -> tuple[Callable[..., Plan], Conditions]:
    """The planner with every file read and its compiled code loaded, ready to be timed."""
    goals = (options.time, options.slack, options.price, options.fastest or None)
    journey, has_goal = flags.journey_from(options), any(goal is not None for goal in goals)
    if not (has_goal or options.timetable or journey):
        raise InputError("plan needs one of --time, --timetable, --slack, --fastest and --price")
    timetable = None if has_goal else flags.timetable_from(options, route, False)
    booked = timetable or (journey.timetable if journey else None)
    conditions = flags.conditions_from(options, route, train, booked)
    if journey and booked:  # a plan keeps to every restriction that it is given, whatever its times
        over_s = max(SLOWEST_RUN * booked.points[-1].latest_s, options.time or 0.0)
        met = tuple(each for each in conditions.restrictions if each.from_s < over_s)
        conditions = replace(conditions, restrictions=met)

    from das.planner.planning import plan, warm_up

    with unattended(headless=True):
        warm_up(options.continuous)
    units = flags.units_from(options)
    start_m, end_m = (_position_m(at, route, units) for at in (options.start, options.end))
    solve = partial(
        plan,
        route,
        train,
        time_s=options.time,
        timetable=timetable,
        slack_percent=options.slack,
        price_kwh_per_s=options.price,
        conditions=conditions,
        continuous=options.continuous,
        start_m=start_m or (journey.start_m if journey else 0.0),
        start_speed_mps=options.start_speed * units.pace.size,
        end_m=end_m,
        end_speed_mps=options.end_speed * units.pace.size,
        stage_m=options.stage and options.stage * units.length.size,
    )
    return solve, conditions


def _position_m(typed: float | None, route: Route, units: Units) -> float | None:
    if typed is None or units is not US:
        return typed
    at_m = float(along_m(Source(route.name, b""), route, np.array([typed * units.posts.size]))[0])
    if not -ROUNDING_M <= at_m <= route.length_m + ROUNDING_M:
        span = units.stretch(route, 0, route.length_m)
        raise InputError(f"{units.posts.name} {typed:g} is not on the route, which is {span}")
    return min(max(at_m, 0.0), route.length_m)


def _chart(route: Route, plan: Plan, units: Units) -> str:
    """Each column shows its lowest speed and limit, so that no stop or restriction can hide."""
    rows = plan.profile
    at_m = text_chart.columns(rows.distance_m[0], rows.distance_m[-1])
    column = np.searchsorted((at_m[1:] + at_m[:-1]) / 2, rows.distance_m)
    speed_mps = np.sqrt(np.interp(at_m, rows.distance_m, rows.speed_mps**2))
    limit_mps = rows.limit_mps[rows.distance_m.searchsorted(at_m, "right") - 1]
    np.minimum.at(speed_mps, column, rows.speed_mps)
    np.minimum.at(limit_mps, column, rows.limit_mps)
    pace, length, posts = units.pace, units.length, units.posts
    heights = np.interp(at_m, route.distance_m, route.elevation_m) / length.size
    title = f"Speed, and the limit (-), {pace.name}"
    parts = (
        text_chart.panel(title, speed_mps / pace.size, 11, line=limit_mps / pace.size),
        text_chart.panel(f"Height, {length.name}", heights, 5, floor=float(heights.min())),
        text_chart.axis(
            at_m, posts.name, lambda position_m: route.post_km(position_m) * KM / posts.size
        ),
    )
    return "\n".join(parts)


def _plot(path: Path, route: Route, train: Train, plan: Plan, units: Units) -> None:
    from das.review.plots.run import run_figure
    from das.review.plots.style import save

    places = [Place(passing.point.position_m, passing.point.name) for passing in plan.passings]
    title = f"{train.name} on {route.name}"
    save(run_figure(route, plan.profile, title=title, places=places, units=units), path)
