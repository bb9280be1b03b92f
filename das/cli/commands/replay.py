"""`das replay`: a recorded trip through the same advisor as in the cab."""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from das.advice.entries import SetSpeedOnly
from das.cli.display import add_display, add_speed_only, is_headless, show_hud, unattended
from das.cli.progress import counted, working
from das.cli.recordings import KINDS, add_trip, given_from
from das.flags import options as flags
from das.model.text import plain

if TYPE_CHECKING:
    from das.review.recordings.recorded import Recorded

SPEED = 10.0
EXAMPLES = """\
examples:
  das replay trip.das
  das replay trip.das --diff
  das replay export.csv --route line.csv --train 19e-coal --wheel 40.5/42 --headless
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help=KINDS)
    about = f"times real time; 0 is as fast as possible (default: {SPEED:g}, or 0 when headless)"
    add("--speed", type=flags.not_negative, metavar="X", help=about)
    add("--diff", action="store_true", help="list where today's advice differs from a black box's")
    add_speed_only(parser)
    add_display(parser)
    add_trip(parser)


def run(options: argparse.Namespace) -> int:
    given = given_from(options)

    from das.advice.advisor import warm_up
    from das.review.recordings.recorded import open_recorded
    from das.review.replay.advising import replayable

    with working(f"reading {options.file}"):
        recorded = open_recorded(options.file, given)
        if options.diff and recorded.box is None:
            raise recorded.error("only a black box holds advice for --diff to compare")
        recorded = replayable(recorded)
    if options.speed_only:
        recorded = replace(recorded, preset=(SetSpeedOnly(True),))
    if not recorded.readings:
        raise recorded.error("it holds no readings")
    for remark in recorded.remarks:
        print(plain(f"das: {recorded.name}: {remark}"), file=sys.stderr)
    with unattended(headless=True):  # before the HUD has the screen, so that compiling can be told
        warm_up()
        if options.diff:
            return _list_differences(recorded)
        if is_headless(options):
            return _print_lines(recorded, options.speed or 0.0)

    from das.review.replay.player import Player

    speed = SPEED if options.speed is None else options.speed
    with unattended(headless=False), Player(recorded, speed) as player:
        return show_hud(player, options)


def _print_lines(recorded: "Recorded", speed: float) -> int:
    from das.cab.lines import json_line
    from das.cab.timing import Pace
    from das.review.replay.advising import replayed

    pace = Pace(speed)
    for rerun in replayed(recorded):
        if wait_s := pace.wait_s(rerun.reading.time_s, time.monotonic()):
            time.sleep(wait_s)
        print(json_line(rerun.advice), flush=bool(speed))
    return 0


def _list_differences(recorded: "Recorded") -> int:
    from das.review.replay.advising import replayed
    from das.review.replay.differences import differences, differences_text

    reruns = counted(replayed(recorded), "advising again", len(recorded.readings))
    print(differences_text(*differences(reruns), recorded.trip.route))
    return 0
