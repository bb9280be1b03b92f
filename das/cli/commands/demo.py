"""`das demo`: the cab program and the simulated locomotive, joined in one process."""

import argparse
import math
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from das.cab.ports import READ_WAIT_S
from das.cli.display import add_display, add_speed_only, is_headless, show_hud, unattended
from das.flags import options as shared
from das.formats.routes.loading import load_route
from das.formats.timetables.loading import load_timetable
from das.formats.trains.loading import load_train
from das.model.trip import Trip

if TYPE_CHECKING:
    from das.cab.logbook import LogFile
    from das.dispatch.orders import Channel
    from firmware_sim.locomotive import Locomotive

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
    add("--speed", type=shared.not_negative, default=SPEED, metavar="X", help=about)
    add("--log", metavar="FILE", help="record a black box, for `das replay` and `das report`")
    about = "get the journey from a simulated dispatcher over SFERA, and meet another train"
    add("--meet", action="store_true", help=about)
    add_speed_only(parser)
    add_display(parser)


def run(options: argparse.Namespace) -> int:
    from das.advice.advisor import warm_up
    from das.cab.logbook import LogFile
    from firmware_sim.train.journey import Outcome

    log = None if options.log is None else LogFile(Path(options.log))
    route = load_route(LINE)
    trip = Trip(route, load_train(TRAIN), load_timetable(LINE, route))
    options.headless = is_headless(options)
    with unattended(headless=True):  # before the HUD has the screen, so that compiling can be told
        locomotive = _locomotive(trip)  # first, so that its kernels are compiled with the rest
        warm_up()
    port = _Cable(locomotive, ARRIVAL_SHOWN_S if options.speed and not options.headless else 0.0)
    with unattended(options.headless), ExitStack() as stack:
        ground = None
        if options.meet:
            ground, trip = _meet(trip, locomotive, port, stack)
        status = _drive(options, trip, port, log, ground)
    if locomotive.finished:
        print(locomotive.summary().as_text(), file=sys.stderr)
    return status or int(locomotive.journey.outcome not in (Outcome.RUNNING, Outcome.ARRIVED))


def _locomotive(trip: Trip) -> "Locomotive":
    from firmware_sim.locomotive import Locomotive
    from firmware_sim.settings import Settings

    # The driver waits for as long as the user keeps a signal at danger.
    settings = Settings(telemetry=True, patience_s=math.inf)
    return Locomotive(trip.route, trip.train, trip.timetable, settings)


def _meet(
    booked: Trip, locomotive: "Locomotive", cable: "_Cable", stack: ExitStack
) -> "tuple[Channel, Trip]":
    """The link to a dispatcher, and the trip as that sends it. The cab is told nothing else."""
    from das.dispatch.sfera.broker import Address, Broker
    from das.dispatch.sfera.ground import GroundLink
    from das.formats.sfera.journey import Givens
    from das.formats.sfera.messages import Sender
    from firmware_sim.dispatcher.brokers import HOST
    from firmware_sim.dispatcher.desk import Desk, dispatching
    from firmware_sim.dispatcher.meet import forecast
    from firmware_sim.dispatcher.profiles import OWNER
    from firmware_sim.settings import Incidents, Signal

    signals = (Signal(LOOP_M, OPPOSING_DUE_S),)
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
    ground = stack.enter_context(GroundLink(broker, sender, Givens(booked.train.length_m)))
    journey = ground.first_journey()
    return ground, Trip(journey.route, booked.train, journey.timetable)


def _drive(
    options: argparse.Namespace,
    trip: Trip,
    port: "_Cable",
    log: "LogFile | None",
    ground: "Channel | None",
) -> int:
    from das.cab.headless import print_stream
    from das.cab.inbox import Inbox
    from das.cab.live import LiveFeed
    from das.cab.logbook import recorded_cab
    from das.cab.step import Cab

    inbox, speed = Inbox(ground, options.speed_only), options.speed
    with ExitStack() as stack:
        cab, recorder = (
            stack.enter_context(recorded_cab(trip, log, fresh=True)) if log else (Cab(trip), None)
        )
        inbox.begin(cab)
        if options.headless:
            print_stream(cab, port, speed=speed, send_advice=True, inbox=inbox)
            return 0
        feed = LiveFeed(cab, port, recorder=recorder, speed=speed, send_advice=True, inbox=inbox)
        with feed:
            return show_hud(feed, options)


class _Cable:
    """A port with the locomotive at its far end. Only bytes pass, as on a serial link."""

    def __init__(self, locomotive: "Locomotive", linger_s: float) -> None:
        self._locomotive, self._linger_s = locomotive, linger_s
        self.before_epoch: Callable[[], None] = lambda: None

    def read(self) -> bytes | None:
        if not self._locomotive.finished:
            self.before_epoch()
            return self._locomotive.tick()
        if self._linger_s <= 0:
            return None
        time.sleep(READ_WAIT_S)
        self._linger_s -= READ_WAIT_S
        return b""

    def write(self, data: bytes) -> None:
        self._locomotive.receive(data)

    def close(self) -> None:
        """It holds nothing open."""
