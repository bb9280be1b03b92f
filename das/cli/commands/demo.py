"""`das demo`: the cab program and the simulated locomotive, joined in one process."""

import argparse
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from das.cli.display import add_display, add_speed_only, is_headless, unattended
from das.errors import InputError
from das.flags import options as flags
from das.formats.routes.loading import load_route
from das.formats.timetables.loading import load_timetable
from das.formats.trains.loading import load_train
from das.model.trip import Trip

if TYPE_CHECKING:
    from das.cab.logbook import Logbook
    from das.dispatch.sfera.ground import GroundLink
    from das.shift.simulated import Cable

LINE, TRAIN = "synthetic-demo-line", "19e-coal"
SPEED = 20.0  # power, coasting and braking all come in the first minute, and can still be read
ARRIVAL_SHOWN_S = 8.0
# The meet: a loop's signal, when the opposing train is due in, and how late that turns out to be.
LOOP_M, OPPOSING_DUE_S, OPPOSING_LATE_S = 6500.0, 810.0, 60.0
COMPANY, TRAIN_NUMBER = "1099", "4711"  # invented
ON_THE_AIR_S = 0.05  # an epoch takes at least this while news is on its way, even at --speed 0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    about = f"times real time; 0 is as fast as possible (default: {SPEED:g})"
    add("--speed", type=flags.not_negative, default=SPEED, metavar="X", help=about)
    add("--log", metavar="FILE", help="record a black box, for `das replay` and `das report`")
    about = "get the journey from a simulated dispatcher over SFERA, and meet another train"
    add("--meet", action="store_true", help=about)
    about = "work a shift from a synthetic depot: pick a train, set out cars and run back"
    add("--shift", action="store_true", help=about)
    add_speed_only(parser)
    add_display(parser)


def run(options: argparse.Namespace) -> int:
    from das.advice.advisor import warm_up
    from das.cab.logbook import LogFile
    from das.shift.assignments import Assignment
    from das.shift.running import Runner
    from das.shift.screen import on_screen
    from das.shift.simulated import SETTINGS, Cable
    from firmware_sim.locomotive import Locomotive
    from firmware_sim.train.journey import Outcome

    log = None if options.log is None else LogFile(Path(options.log))
    route = load_route(LINE)
    trip = Trip(route, load_train(TRAIN), load_timetable(LINE, route))
    options.headless = is_headless(options)
    if options.shift and (options.headless or options.meet):
        raise InputError("--shift needs a terminal, and goes with neither --headless nor --meet")
    with unattended(headless=True):  # before the HUD has the screen, so that compiling can be told
        # First, so that its kernels are compiled with the rest.
        locomotive = Locomotive(route, trip.train, trip.timetable, SETTINGS)
        warm_up()
    if options.shift:
        return _shift(options, log)
    cable = Cable(locomotive, ARRIVAL_SHOWN_S if options.speed and not options.headless else 0.0)
    runner, status = Runner(lambda: cable, log, options.speed, True, options.speed_only), 0
    with unattended(options.headless), ExitStack() as stack:
        assignment = Assignment(trip)
        if options.meet:
            ground, trip = _meet(trip, cable, stack)
            assignment = replace(assignment, trip=trip, ground=ground)
        work = partial(runner.run, assignment, fresh=True)
        if options.headless:
            work()
        else:
            status = on_screen(work, runner, options)
    if locomotive.finished:
        print(locomotive.summary().as_text(), file=sys.stderr)
    return status or int(locomotive.journey.outcome not in (Outcome.RUNNING, Outcome.ARRIVED))


def _shift(options: argparse.Namespace, log: "Logbook | None") -> int:
    """As `das run --depot` does it, but for the far end of the port."""
    from das.cli.commands import run
    from das.formats.depot import load_depot
    from das.shift.running import Runner
    from das.shift.screen import on_screen
    from das.shift.shift import Shift
    from das.shift.simulated import ShiftCable, Typing

    depot, parser = str(files("das_routes") / "depot"), argparse.ArgumentParser()
    run.add_arguments(parser)
    of_run = flags.changed(parser.parse_args(["--depot", depot, "--fresh"]), units=options.units)
    first = load_depot(depot).workings[0].load_trip()
    runner: Runner = Runner(
        lambda: ShiftCable(first, lambda: runner.cab), log, options.speed, True, options.speed_only
    )
    with unattended(headless=False):
        return on_screen(Shift(of_run, runner, live=True).work, runner, options, Typing())


def _meet(booked: Trip, cable: "Cable", stack: ExitStack) -> "tuple[GroundLink, Trip]":
    """The link to a dispatcher, and the trip as that sends it. The cab is told nothing else."""
    from das.dispatch.sfera.broker import Address, Broker
    from das.dispatch.sfera.ground import GroundLink
    from das.formats.sfera.journey import CabFacts
    from das.formats.sfera.messages import Sender
    from firmware_sim.dispatcher.brokers import HOST
    from firmware_sim.dispatcher.desk import Desk, dispatching
    from firmware_sim.dispatcher.meet import forecast
    from firmware_sim.dispatcher.profiles import OWNER
    from firmware_sim.settings import Incidents, Signal

    locomotive, signals = cable.locomotive, (Signal(LOOP_M, OPPOSING_DUE_S),)
    locomotive.stage(meet := Incidents(signals=signals, postponed_s=OPPOSING_LATE_S))
    desk = Desk(booked.route, booked.timetable, locomotive.start_utc.timestamp())
    dispatcher = stack.enter_context(dispatching(desk))

    def dispatch() -> None:
        dispatcher.revise(forecast(booked.timetable, meet, locomotive.time_s))
        if not dispatcher.understood:
            time.sleep(ON_THE_AIR_S)

    cable.before_epoch = dispatch
    broker = Broker(Address.parse(f"mqtt://{HOST}:{dispatcher.port}"))
    sender = Sender(COMPANY, TRAIN_NUMBER, locomotive.start_utc.date(), "demo", OWNER)
    ground = stack.enter_context(GroundLink(broker, sender, CabFacts(booked.train.length_m)))
    journey = ground.first_journey()
    return ground, Trip(journey.route, booked.train, journey.timetable)
