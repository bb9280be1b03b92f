"""The `das` command: find the subcommand, import it, and turn failures into exit statuses."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from das.errors import DasError

# Each is a module here with `add_arguments(parser)` and `run(options) -> int`.
COMMANDS = {
    "demo": "watch a simulated coal train follow the advice",
    "run": "advise a driver, from a receiver on a serial port",
    "plan": "plan one trip",
    "replay": "play a recorded trip through the advisor",
    "report": "compare recorded trips with the optimum",
    "monitor": "show what a receiver sends",
    "route": "import a route, or look at one",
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

exit status: 0 done, 2 bad usage or input, 3 no such plan
"""
EXIT_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    options = _parser(arguments[0] if arguments else None).parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may hold what the terminal cannot show
        sys.stdout.reconfigure(errors="replace")
    try:
        status: int = import_module(f"das.cli.{options.command}").run(options)
        sys.stdout.flush()
    except DasError as error:
        print(f"das: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        # The reader has what it wanted. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="das",
        description="Driver advice for heavy-haul trains: on time, on the least energy.",
        epilog=EXAMPLES,
        formatter_class=layout,
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, job in COMMANDS.items():
        command = commands.add_parser(name, help=job, description=job, formatter_class=layout)
        if name == chosen:
            import_module(f"das.cli.{name}").add_arguments(command)
    return parser
