"""`das bench`: run the benchmarks, and say which targets they meet."""

import argparse
from importlib import import_module

from das.errors import InputError

# Each is a package of das.bench, whose `benchmark` has `run(quick) -> int`.
BENCHMARKS = {
    "speed": "the planner against IPOPT; the cab's tick; growth with the length of the trip",
    "papers": "the five papers' methods against the planner",
    "trips": "seeded trips on the multi-mass simulator, advised and unadvised",
    "cab": "start-up time, memory and processor use of the cab program",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", choices=BENCHMARKS, help="which one (default: all)")
    parser.add_argument("--quick", action="store_true", help="fewer and shorter cases")
    parser.add_argument(
        "--case",
        nargs=2,
        action="append",
        default=[],
        metavar=("ROUTE", "TRAIN"),
        help="one more case for `speed`; may be repeated",
    )
    jobs = "".join(f"  {name:8}{job}\n" for name, job in BENCHMARKS.items())
    parser.epilog = f"benchmarks:\n{jobs}\nexit status: 0 every target met, 1 a target missed"


def run(options: argparse.Namespace) -> int:
    if options.case:
        if options.name != "speed":
            raise InputError("--case belongs to `das bench speed`")
        from das.bench.speed import benchmark as speed

        return speed.run(options.quick, options.case)
    names = [options.name] if options.name else BENCHMARKS
    return max(
        int(import_module(f"das.bench.{name}.benchmark").run(options.quick)) for name in names
    )
