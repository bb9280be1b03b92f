"""The `firmware-sim` command."""

import argparse
import math
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from das.errors import InputError
from das.flags import options as shared
from das.flags.status import EXIT_INTERRUPTED, exit_status
from das.formats.output import spare_inputs, write_atomically
from das.model.route import Route
from das.model.timetable import Timetable, TimingPoint
from firmware_sim.flags import parser
from firmware_sim.link.wire import Wire
from firmware_sim.settings import CRUISE_CONTROLLERS, UNADVISED, Settings, Style

if TYPE_CHECKING:
    from firmware_sim.locomotive import Locomotive

EXIT_NOT_ARRIVED = 1


def main(arguments: Sequence[str] | None = None) -> int:
    options = parser().parse_args(arguments)
    former = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return exit_status("firmware-sim", lambda: _run(options))
    finally:
        signal.signal(signal.SIGTERM, former)


def _run(options: argparse.Namespace) -> int:
    _check(options)
    return _simulate(options) if options.play is None else _play(options)


def _check(options: argparse.Namespace) -> None:
    linked, playing = _linked(options), options.play is not None
    spans = options.outage + options.jump + options.slip + options.unplug + options.freeze
    spans += options.blip + options.own_air + options.fail + options.stop + options.signal
    spans += vars(options)["break"]
    simulating = options.route or options.train or options.record or options.lock_step or spans
    self_driven = options.driver in UNADVISED or options.reference
    for wrong, message in (
        (playing and not linked, "--play needs --pty or --listen"),
        (playing and simulating, "--play sends a capture as it is: give only a link and --speed"),
        (not playing and not (options.route and options.train), "give ROUTE and --train"),
        (options.dispatcher is not None and (playing or not linked),
         "--dispatcher needs a simulated train, and --pty or --listen"),
        (options.lock_step and not linked, "--lock-step needs --pty or --listen"),
        (options.reference and options.driver not in CRUISE_CONTROLLERS,
         f"--reference needs --driver {' or '.join(CRUISE_CONTROLLERS)}"),
        (not (linked or self_driven), "give --pty or --listen for advice, or --driver steady"),
    ):  # fmt: skip
        if wrong:
            raise InputError(message)


def _simulate(options: argparse.Namespace) -> int:
    from firmware_sim.baseline import tune_steady
    from firmware_sim.locomotive import Locomotive
    from firmware_sim.scenario import settings_from, timetable_from, train_from
    from firmware_sim.serving import serve
    from firmware_sim.train.journey import Outcome

    spare_inputs(options.record, shared.files_from(options))
    route, train = shared.route_from(options), train_from(options)
    timetable = timetable_from(options, route)
    settings = settings_from(options, shared.conditions_from(options, route, train, timetable))
    if settings.reference:  # which heeds no stop
        timetable = Timetable((TimingPoint(timetable.points[-1].position_m, stop=False),))
    due_s = timetable.points[-1].latest_s
    if options.steady is None and math.isfinite(due_s):
        style = settings.driver if settings.driver in UNADVISED else Style.CAREFUL
        tuned, _ = tune_steady(route, train, timetable, settings, due_s, style)
        settings = replace(settings, steady_mps=tuned.steady_mps)
    locomotive = Locomotive(route, train, timetable, settings)
    with _recording(options.record) as capture, suppress(KeyboardInterrupt):
        if _linked(options):
            with (
                _dispatcher(options.dispatcher, route, timetable, settings, locomotive) as dispatch,
                _wire(options) as wire,
            ):

                def sent(epoch: bytes) -> None:
                    capture.extend(epoch)
                    dispatch()

                serve(locomotive, wire, _speed(options), options.lock_step, sent)
        while not locomotive.finished:
            capture.extend(locomotive.tick())
    summary = locomotive.summary()
    print(summary.as_json() if options.json else summary.as_text())
    statuses = {Outcome.ARRIVED: 0, Outcome.RUNNING: EXIT_INTERRUPTED}
    return statuses.get(summary.outcome, EXIT_NOT_ARRIVED)


def _play(options: argparse.Namespace) -> int:
    from firmware_sim.link.playback import play

    try:
        capture = Path(options.play).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {options.play}: {error.strerror}") from None
    with _wire(options) as wire:
        play(capture, wire, _speed(options))
    return 0


def _linked(options: argparse.Namespace) -> bool:
    return options.pty is not None or options.listen is not None


def _speed(options: argparse.Namespace) -> float:
    return 1.0 if options.speed is None else float(options.speed)


@contextmanager
def _recording(path: str | None) -> Iterator[bytearray]:
    """What is sent is written however the run ends. A bad folder is found before it starts."""
    if path is not None and (Path(path).is_dir() or not Path(path).parent.is_dir()):
        raise InputError(f"cannot write {path}: it is not a file in an existing folder")
    capture = bytearray()
    try:
        yield capture
    finally:
        if path is not None and capture:
            write_atomically(path, bytes(capture))


@contextmanager
def _dispatcher(
    port: int | None, route: Route, booked: Timetable, settings: Settings, locomotive: "Locomotive"
) -> Iterator[Callable[[], None]]:
    """It gives what the dispatcher does at each epoch."""
    if port is None:
        yield lambda: None
        return
    from firmware_sim.dispatcher.brokers import HOST
    from firmware_sim.dispatcher.desk import Desk, dispatching
    from firmware_sim.dispatcher.meet import forecast

    departure_s, restrictions = locomotive.start_utc.timestamp(), settings.conditions.restrictions
    with dispatching(Desk(route, booked, departure_s, restrictions, settings.start_m), port) as own:
        print(f"firmware-sim: dispatching on mqtt://{HOST}:{own.port}", file=sys.stderr, flush=True)
        yield lambda: own.revise(forecast(booked, settings.incidents, locomotive.time_s))


@contextmanager
def _wire(options: argparse.Namespace) -> Iterator[Wire]:
    wire: Wire
    if options.pty is None:
        from firmware_sim.link.loopback import Loopback

        wire = Loopback(options.listen)
    else:
        from firmware_sim.link.terminal import Terminal  # which only Unix can import

        wire = Terminal(Path(options.pty))
    try:
        wire.plug()
        print(f"firmware-sim: waiting on {wire.name}", file=sys.stderr, flush=True)
        yield wire
    finally:
        wire.unplug()
