"""`das run`: the cab loop."""

import argparse
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from das.cab import ports
from das.cab.config import with_config
from das.cli.display import add_display, add_speed_only, is_headless, unattended
from das.errors import InputError
from das.flags import options as flags
from das.flags.sfera import add_ground

if TYPE_CHECKING:
    from das.cab.logbook import Logbook
    from das.shift.assignments import Assignment
    from das.shift.running import Runner

MEGABYTE = 1e6
DEFAULT_KEEP_MB = 1000
OF_A_WORKING = (
    "route", "reverse", "geometry", "train", "train_number", "time", "timetable", "restrictions"
)  # fmt: skip
EXAMPLES = """\
examples:
  das run line.csv --train 19e-coal --time 7200 --port /dev/ttyUSB0
  das run line.csv --train 19e-coal --timetable 4711.csv --port - --headless < trip.nmea
  das run --sfera mqtts://dispatch.example --company 1084 --train-number 4711 \\
      --train 19e-coal --port /dev/ttyUSB0
  das run --depot /var/lib/das/depot --units us --port /dev/ttyUSB0
  das run --config /etc/das/das.toml
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    add = parser.add_argument
    add("route", nargs="?", metavar="ROUTE", help="a table, a SFERA journey or a bundled name")
    flags.add_reverse(parser)
    flags.add_geometry(parser)
    flags.add_train(parser, required=False)
    flags.add_timing(parser)
    about = "metres along the route where the head stands; needed if it has no coordinates"
    add("--start", type=flags.not_negative, metavar="M", help=about)
    add("--config", metavar="FILE", help="a TOML file of these flags, which the flags overrule")
    add("--check", action="store_true", help="try the settings, the files and the port, and end")
    add("--exit-on-arrival", action="store_true", help="end at the last stop")

    add = parser.add_argument_group(
        "a shift, in place of ROUTE, the train and the times"
    ).add_argument
    add("--depot", metavar="FOLDER", help="the driver picks from its workings, trip after trip")
    about = "run this one first, with no questions; give it again for the next"
    add("--working", action="append", default=[], metavar="N", help=about)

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
    add("--keep-mb", type=flags.positive, metavar="MB", help=about)
    add("--fresh", action="store_true", help="do not resume an interrupted trip")
    add_speed_only(parser)
    add_display(parser)
    flags.add_conditions(parser)
    flags.add_table_flags(parser)


def run(options: argparse.Namespace) -> int:
    if options.config is not None:
        options = with_config(options, add_arguments)
    options.baud = options.baud or ports.DEFAULT_BAUD  # only now, or it would overrule the file
    _check(options)
    live = ports.is_live(options.port, options.send_advice)
    logbook = _logbook(options, live)

    from das.shift.assignments import from_flags
    from das.shift.checks import try_cab
    from das.shift.running import Runner
    from das.shift.screen import on_screen
    from das.shift.shift import Shift

    if options.check:
        return try_cab(options, live, logbook)
    given = None if options.depot or options.sfera else from_flags(options)
    options.headless = is_headless(options)
    if options.depot and options.headless and not options.working:
        raise InputError("with no screen to pick a working on, --depot needs --working")
    with ExitStack() as stack:
        stack.enter_context(unattended(options.headless))
        runner = Runner(
            lambda: stack.enter_context(closing(_open(options, live))),
            logbook,
            0.0 if options.headless else 1.0,
            options.send_advice,
            options.speed_only,
        )
        work: Callable[[], None] = partial(_one_trip, options, runner, given)
        if options.depot:
            work = Shift(
                options, runner, live or (options.port == "-" and not options.headless)
            ).work
        if options.headless:
            work()
            return 0
        if not live:  # a file that is missing is told, and a pipe gives the keyboard back
            _ = runner.port
        return on_screen(work, runner, options)


def _one_trip(options: argparse.Namespace, runner: "Runner", given: "Assignment | None") -> None:
    from das.shift.shift import BackError, awaited

    with ExitStack() as stack, suppress(BackError):
        assignment = given or awaited(options, flags.train_from(options), runner, stack)
        runner.run(assignment, options.fresh, options.exit_on_arrival)


def _check(options: argparse.Namespace) -> None:
    train = {"--company": options.company, "--train-number": options.train_number}
    trip = (train if options.sfera else {"ROUTE": options.route}) | {"--train": options.train}
    needed = ({} if options.depot else trip) | {"--port": options.port}
    if options.working and not options.depot:
        raise InputError("--working needs --depot")
    for key in OF_A_WORKING if options.depot else ():
        if getattr(options, key) not in (None, False):
            flag = "ROUTE" if key == "route" else f"--{key.replace('_', '-')}"
            raise InputError(f"--depot brings each trip, so it takes no {flag}")
    if options.sfera and options.route:
        raise InputError(
            "--sfera brings the route; to take coordinates from a file, use --geometry"
        )
    if options.sfera and (
        options.time or options.timetable or (options.watch and not options.depot)
    ):
        raise InputError("--sfera brings the times, so it takes no --time, --timetable or --watch")
    if options.sfera and options.reverse:
        raise InputError("a SFERA journey has its own direction, so it takes no --reverse")
    if missing := [name for name, value in needed.items() if not value]:
        raise InputError(f"run needs {', '.join(missing)}, on the command line or from --config")
    if ports.is_live(options.port, options.send_advice):
        ports.check_port(options.port, options.baud, options.send_advice)
    elif options.send_advice:
        raise InputError(f"{options.port}: --send-advice needs a device or a URL as --port")


def _open(options: argparse.Namespace, live: bool) -> ports.Port:
    from das.cab.link import Link
    from das.shift.running import LineByLine

    if live:
        return Link(options.port, options.baud, live)
    if options.port == "-" and not options.headless:
        return Link(ports.take_standard_input(), options.baud)
    port = ports.open_port(options.port)
    return LineByLine(port) if len(options.working) > 1 else port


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
