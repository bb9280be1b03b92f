"""`das run`: the cab loop."""

import argparse
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from das.cab import ports
from das.cab.config import with_config
from das.cli.display import add_display, add_speed_only, is_headless, show_hud, unattended
from das.errors import InputError
from das.flags import options as shared
from das.flags.ground import add_ground, broker_from, sender_from
from das.model.route import Route
from das.model.trip import Trip

if TYPE_CHECKING:
    from das.cab.blackbox.recorder import Recorder
    from das.cab.inbox import Inbox
    from das.cab.logbook import Logbook
    from das.cab.step import Cab
    from das.dispatch.orders import Channel
    from das.dispatch.watching import WatchedFile

MEGABYTE = 1e6
DEFAULT_KEEP_MB = 1000
EXAMPLES = """\
examples:
  das run line.csv --train 19e-coal --time 7200 --port /dev/ttyUSB0
  das run line.csv --train 19e-coal --timetable 4711.csv --port - --headless < trip.nmea
  das run --sfera mqtts://dispatch.example --company 1084 --train-number 4711 \\
      --train 19e-coal --port /dev/ttyUSB0
  das run --config /etc/das/das.toml
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    add = parser.add_argument
    add("route", nargs="?", metavar="ROUTE", help="a table, a SFERA journey or a bundled name")
    shared.add_reverse(parser)
    shared.add_geometry(parser)
    shared.add_train(parser, required=False)
    shared.add_timing(parser)
    about = "metres along the route where the head stands; needed if it has no coordinates"
    add("--start", type=shared.not_negative, metavar="M", help=about)
    add("--config", metavar="FILE", help="a TOML file of these flags, which the flags overrule")
    add("--exit-on-arrival", action="store_true", help="end at the last stop")

    add = parser.add_argument_group("link").add_argument
    add("--port", metavar="PORT", help="a device, a pyserial URL, a file, or - for standard input")
    add("--baud", type=_baud, help=f"default: {ports.DEFAULT_BAUD}")
    add("--send-advice", action="store_true", help="write $PDASA sentences to the port")

    add = parser.add_argument_group("dispatch").add_argument
    add("--watch", action="store_true", help="take up changes to the timetable and restrictions")
    add_ground(parser)

    box = parser.add_argument_group("black box, on by default on a device or URL")
    add = box.add_mutually_exclusive_group().add_argument
    add("--log", metavar="FILE", help="record to this file")
    add("--log-dir", metavar="FOLDER", help="record here (default: ~/.local/state/das/trips)")
    add("--no-log", action="store_true", help="record nothing")
    add = box.add_argument
    about = f"prune the folder's old trips to this size (default: {DEFAULT_KEEP_MB})"
    add("--keep-mb", type=shared.positive, metavar="MB", help=about)
    add("--fresh", action="store_true", help="do not resume an interrupted trip")
    add_speed_only(parser)
    add_display(parser)
    shared.add_conditions(parser)
    shared.add_table_flags(parser)


def run(options: argparse.Namespace) -> int:
    if options.config is not None:
        options = with_config(options, add_arguments)
    options.baud = options.baud or ports.DEFAULT_BAUD  # only now, or it would overrule the file
    _check(options)
    live = ports.is_live(options.port, options.send_advice)
    logbook = _logbook(options, live)
    if options.sfera:
        with ExitStack() as stack:
            ground, trip = _connect(options, logbook, stack)
            return _run_trip(options, trip, live, logbook, ground)
    route = shared.route_from(options)
    watched = _watched(options, route) if options.watch else []
    return _run_trip(options, _trip(options, route), live, logbook, watched=watched)


def _run_trip(
    options: argparse.Namespace,
    trip: Trip,
    live: bool,
    logbook: "Logbook | None",
    channel: "Channel | None" = None,
    watched: "Sequence[WatchedFile]" = (),
) -> int:
    from das.cab.inbox import Inbox
    from das.cab.link import Link
    from das.cab.logbook import recorded_cab
    from das.cab.step import Cab
    from das.dispatch.watching import Files

    options.headless = is_headless(options)
    with ExitStack() as stack:
        stack.enter_context(unattended(options.headless))
        port = stack.enter_context(closing(_open(options, live)))
        if watched:
            in_step = options.headless and not isinstance(port, Link)
            channel = stack.enter_context(Files(list(watched), in_step))
        handover = None
        while True:  # a new path begins a new trip, on the same port and the same link
            inbox, recorder = Inbox(channel, options.speed_only), None
            with ExitStack() as recording:
                if logbook is None:
                    inbox.begin(cab := Cab(trip, inbox.follow))
                else:
                    box = recorded_cab(trip, logbook, options.fresh or bool(handover), inbox)
                    cab, recorder = recording.enter_context(box)
                if handover:
                    inbox.take_over(cab, handover)
                status = _advise(options, cab, port, recorder, inbox)
            if status or not (handover := inbox.handover(cab)):
                return status
            trip = handover.trip


def _advise(
    options: argparse.Namespace,
    cab: "Cab",
    port: ports.Port,
    recorder: "Recorder | None",
    inbox: "Inbox",
) -> int:
    from das.cab.headless import LivePrinter, print_stream
    from das.cab.link import Link
    from das.cab.live import LiveFeed
    from das.cab.watchdog import Watchdog

    if options.headless and not isinstance(port, Link):
        print_stream(cab, port, close_on_arrival=options.exit_on_arrival, inbox=inbox)
        return 0
    printer = LivePrinter() if options.headless else None
    with LiveFeed(
        cab,
        port,
        recorder=recorder,
        speed=0.0 if isinstance(port, Link) else 1.0,
        send_advice=options.send_advice,
        close_on_arrival=options.exit_on_arrival,
        answered=printer.answered if printer else None,
        inbox=inbox,
    ) as feed:
        watchdog = Watchdog(lambda: feed.hung)
        if printer is None:
            return show_hud(feed, options, watchdog.beat)
        printer.run(feed, watchdog.beat)
    return 0


def _check(options: argparse.Namespace) -> None:
    train = {"--company": options.company, "--train-number": options.train_number}
    needed = (train if options.sfera else {"ROUTE": options.route}) | {
        "--train": options.train,
        "--port": options.port,
    }
    if options.sfera and options.route:
        raise InputError(
            "--sfera brings the route; to take coordinates from a file, use --geometry"
        )
    if options.sfera and (options.time or options.timetable or options.watch):
        raise InputError("--sfera brings the times, so it takes no --time, --timetable or --watch")
    if options.sfera and options.reverse:
        raise InputError("a SFERA journey has its own direction, so it takes no --reverse")
    if missing := [name for name, value in needed.items() if not value]:
        raise InputError(f"run needs {', '.join(missing)}, on the command line or from --config")
    if ports.is_live(options.port, options.send_advice):
        ports.check_port(options.port, options.baud, options.send_advice)
    elif options.send_advice:
        raise InputError(f"{options.port}: --send-advice needs a device or a URL as --port")


def _connect(
    options: argparse.Namespace, logbook: "Logbook | None", stack: ExitStack
) -> "tuple[Channel, Trip]":
    """The link to the ground, which lasts as long as the stack, and the trip that it has sent."""
    from das.cab.watchdog import Watchdog
    from das.dispatch.sfera import keeping
    from das.dispatch.sfera.ground import GroundLink
    from das.flags.journeys import givens_from
    from das.formats.sfera.journey import with_stops

    broker, sender, train = broker_from(options), sender_from(options), shared.train_from(options)
    givens = givens_from(options, shared.hints_from(options), train)
    path = logbook.journey_path if logbook else None
    kept = keeping.kept(path, givens) if path and not options.fresh else None
    if kept and not options.start_date:
        began = keeping.still_running(kept, sender, time.time())
        sender = replace(sender, start_date=began or sender.start_date)
    kept = kept if kept and sender.is_meant_by(kept.profile) else None
    with unattended(headless=True):  # the HUD has no trip to show yet
        ground = stack.enter_context(GroundLink(broker, sender, givens, path))
        journey = ground.first_journey(kept, Watchdog(hung=lambda: False).beat)
    route = with_stops(journey)
    own = shared.conditions_from(options, route, train, journey.timetable)
    ground.own_restrictions, options.journey = own.restrictions, journey
    return ground, _trip(options, route)


def _watched(options: argparse.Namespace, route: Route) -> "list[WatchedFile]":
    from das.dispatch.orders import Orders
    from das.dispatch.watching import WatchedFile

    first = shared.timetable_from(options, route)

    def restrictions() -> Orders:
        conditions = shared.conditions_from(options, route, timetable=first)
        return Orders(None, conditions.restrictions, counted_from=first)

    loaders = {
        "timetable": lambda: Orders(shared.timetable_from(options, route)),
        "restrictions": restrictions,
    }
    paths = {kind: Path(name) for kind in loaders if (name := getattr(options, kind))}
    files = [
        WatchedFile(path, kind, loaders[kind]) for kind, path in paths.items() if path.is_file()
    ]
    if not files:
        raise InputError("--watch needs a file that exists as --timetable or --restrictions")
    return files


def _trip(options: argparse.Namespace, route: Route) -> Trip:
    train, journey = shared.train_from(options), shared.journey_from(options)
    if not (options.time or options.timetable or journey):
        raise InputError("run needs --time or --timetable, on the command line or from --config")
    timetable = shared.timetable_from(options, route)
    end_m = timetable.points[-1].position_m
    if options.start is None and route.lat_deg is None:
        borrow = "name a route that has them with --geometry, or " * bool(journey)
        raise InputError(
            f"{options.route or route.name}: no coordinates, so {borrow}say where the head of "
            "the train stands, as in --start 0"
        )
    if options.start is not None and options.start >= end_m:
        raise InputError(f"--start {options.start:g} m is not short of the last stop, {end_m:g} m")
    return Trip(
        route,
        train,
        timetable,
        shared.conditions_from(options, route, train, timetable),
        options.start,
    )


def _open(options: argparse.Namespace, live: bool) -> ports.Port:
    from das.cab.link import Link

    if live:
        return Link(options.port, options.baud, live)
    if options.port == "-" and not options.headless:
        return Link(ports.take_standard_input(), options.baud)
    return ports.open_port(options.port)


def _logbook(options: argparse.Namespace, live: bool) -> "Logbook | None":
    from das.cab.logbook import LogFile, LogFolder, default_folder

    if options.log is not None:
        return LogFile(Path(options.log))
    if options.no_log or not (live or options.log_dir):
        return None
    keep_bytes = (options.keep_mb or DEFAULT_KEEP_MB) * MEGABYTE
    return LogFolder(Path(options.log_dir or default_folder()), keep_bytes)


def _baud(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) <= ports.MAX_BAUD:
        raise argparse.ArgumentTypeError(f"{text!r} is not a baud rate")
    return int(text)
