"""The `das` command: find the subcommand, and import only that one."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from das import __version__
from das.cli.journal import screen_beside_journal
from das.flags.help import Parser
from das.flags.status import exit_status

# Each is a module of `commands` with `add_arguments(parser)` and `run(options) -> int`.
COMMANDS = {
    "demo": "watch a simulated coal train follow the advice",
    "run": "advise a driver, from a receiver on a serial port",
    "plan": "plan one trip",
    "replay": "play a recorded trip through the advisor",
    "report": "compare recorded trips with the optimum",
    "fit": "learn a line's heights and a fleet's resistance from recorded trips",
    "compare": "give the saving between two sets of recorded trips",
    "monitor": "show what a receiver sends",
    "depot": "check a depot, publish it, or fetch it to a cab",
    "fleet": "show each cab's version, depot, last contact and faults",
    "route": "import a route, or look at one",
    "timetable": "import a timetable from a GTFS feed",
    "train": "look at a train",
    "tradeoff": "show energy against running time",
    "sweep": "show energy and time as one thing varies",
    "bench": "measure the planner, the advice and the cab",
}
EXAMPLES = """\
examples:
  das demo
  das plan synthetic-coal-line --train 19e-coal --slack 10
  das route import survey.xlsx -o line.csv
  das run line.csv --train 19e-coal --time 7200 --port /dev/ttyUSB0

exit status: 0 done, 1 a check failed, 2 bad usage or input, 3 no such plan
"""


def main(arguments: Sequence[str] | None = None) -> int:
    # Before numpy is loaded. On matrices as small as das's, its threads only wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = sys.argv[1:] if arguments is None else arguments
    options = _parser(arguments[0] if arguments else None).parse_args(arguments)

    def job() -> int:
        with screen_beside_journal():
            return int(import_module(f"das.cli.commands.{options.command}").run(options))

    return exit_status("das", job)


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = Parser(
        prog="das",
        description="Driver advice for heavy-haul trains: on time, on the least energy.",
        epilog=EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"das {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, job in COMMANDS.items():
        command = commands.add_parser(name, help=job, description=job)
        if name == chosen:
            import_module(f"das.cli.commands.{name}").add_arguments(command)
    return parser
