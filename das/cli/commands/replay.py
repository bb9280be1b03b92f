"""`das replay`: a recorded trip, with the advice that was shown and the advice of today."""

import argparse
import json
import sys
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from das.cli.display import add_display, add_speed_only, is_headless, unattended
from das.cli.progress import working
from das.cli.recordings import KINDS, add_trip, given_from
from das.errors import InputError
from das.flags import options as flags
from das.formats.output import spare_inputs
from das.model.text import plain

if TYPE_CHECKING:
    from das.review.replay.opening import Replay

SPEED = 10.0
EXAMPLES = """\
examples:
  das replay trip.das --recorded --from 42
  das replay trip.das --csv trip.csv --unpack trip
  das replay boxes --diff --check --route new-line.csv
  das replay export.csv --route line.csv --train 19e-coal --wheel 40.5/42 --headless
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help=f"{KINDS}; for --diff, folders too")
    add("--recorded", action="store_true", help="play the advice that a black box has stored")
    add("--from", dest="place", metavar="PLACE", help="start at a post, a time, a name or the end")
    about = f"times real time; 0 is as fast as possible (default: {SPEED:g}, or 0 when headless)"
    add("--speed", type=flags.not_negative, metavar="X", help=about)
    add("--csv", type=Path, metavar="FILE", help="write a row for each second")
    add("--unpack", type=Path, metavar="FOLDER", help="write the files that a black box holds")
    add_speed_only(parser)
    add = parser.add_argument_group("accepting a change").add_argument
    add("--diff", action="store_true", help="list where today's advice differs from black boxes'")
    add("--check", action="store_true", help="exit with 1 if a difference bears on safety")
    add("--json", action="store_true", help="print the differences as one JSON object")
    add_display(parser)
    add_trip(parser)


def run(options: argparse.Namespace) -> int:
    from das.advice.entries import SetSpeedOnly
    from das.review.replay.opening import open_replay
    from das.review.replay.seeking import time_at

    _check_usage(options)
    preset = (SetSpeedOnly(True),) * options.speed_only
    if options.diff:
        return _accept(options)
    with working(f"reading {options.files[0]}"):
        replay = open_replay(options.files[0], given_from(options), preset)
    for remark in replay.remarks:
        print(plain(f"das: {replay.name}: {remark}"), file=sys.stderr)
    if options.recorded:
        replay.require_shown("--recorded")
    from_s = time_at(options.place or "start", replay, flags.units_from(options))
    if options.unpack:
        from das.review.replay.unpacking import unpack

        command = unpack(replay.require_shown("--unpack").box, options.unpack)
        print(plain(f"das: to play the unpacked files, run: {command}"), file=sys.stderr)
    if not options.recorded and (options.csv or options.headless or not options.unpack):
        _warm_up()
    if options.csv:
        from das.review.replay.seconds import write_seconds

        with working(f"writing {options.csv}"):
            write_seconds(options.csv, replay, options.recorded, from_s)
    if (options.csv or options.unpack) and not options.headless:
        return 0
    if is_headless(options):
        with unattended(headless=True):
            return _print_lines(replay, options, from_s)
    return _show(replay, options, from_s)


def _check_usage(options: argparse.Namespace) -> None:
    played = {"--recorded": options.recorded, "--from": options.place, "--csv": options.csv}
    played |= {"--unpack": options.unpack, "--speed-only": options.speed_only}
    if options.diff and (flag := next((flag for flag in played if played[flag]), None)):
        raise InputError(f"--diff compares whole trips as they were run, so it takes no {flag}")
    if not options.diff and (options.check or options.json):
        raise InputError("--check and --json go with --diff")
    if not options.diff and (options.files[1:] or options.files[0].is_dir()):
        raise InputError("only --diff takes a folder or several files")
    spare_inputs(options.csv, (*options.files, *flags.files_from(options)))


def _warm_up() -> None:
    from das.advice.advisor import warm_up

    with unattended(headless=True):  # before the HUD has the screen, so that compiling can be told
        warm_up()


def _print_lines(replay: "Replay", options: argparse.Namespace, from_s: float) -> int:
    from das.cab.lines import json_line
    from das.cab.timing import Pace

    if options.recorded and (shown := replay.shown):
        rows = range(shown.time_s.searchsorted(from_s), len(shown))
        advised = ((float(shown.time_s[row]), shown.advice(row)) for row in rows)
    else:
        from_s = from_s if options.place else -float("inf")
        today = (each for each in replay.today() if each.reading.time_s >= from_s)
        advised = ((each.reading.time_s, each.advice) for each in today)
    pace = Pace(options.speed or 0.0)
    for time_s, advice in advised:
        if wait_s := pace.wait_s(time_s, time.monotonic()):
            time.sleep(wait_s)
        print(json_line(advice), flush=bool(options.speed))
    return 0


def _show(replay: "Replay", options: argparse.Namespace, from_s: float) -> int:
    from das.hud.app import show
    from das.review.replay.player import Player
    from das.review.replay.screen import ReplayScreen

    speed, units = SPEED if options.speed is None else options.speed, options.units or "kmh"
    with unattended(headless=False), Player(replay, speed, options.recorded) as player:
        if options.place:
            player.stop_at(from_s)
        return show(player, units=units, night=options.night, bell=options.bell, kind=ReplayScreen)


def _accept(options: argparse.Namespace) -> int:
    from das.cli.batch import each_file, files_in
    from das.review.replay.acceptance import acceptance_record, acceptance_text, is_safe
    from das.review.replay.differences import compared

    given, paths = given_from(options), files_in(options.files)
    _warm_up()  # once, and not in every process
    boxes, skipped = each_file(partial(compared, given=given), paths, "advising again")
    if not boxes:
        raise InputError("no black box could be compared")
    for box in (box for box in boxes if box.damaged_bytes):
        print(f"das: {box.name}: {box.damaged_bytes:,} bytes are damaged", file=sys.stderr)
    text = acceptance_text(boxes, skipped, flags.units_from(options))
    print(json.dumps(acceptance_record(boxes, skipped)) if options.json else text)
    return int(options.check and not is_safe(boxes))
