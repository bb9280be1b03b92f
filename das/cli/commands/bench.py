"""`das bench`: run the benchmarks, and say which targets they meet."""

import argparse
from importlib import import_module
from pathlib import Path

from das.errors import InputError
from das.flags import values

# Each is a package of das.bench, whose `benchmark` has `run(quick) -> int`.
BENCHMARKS = {
    "speed": "plans against IPOPT and fatrop; the cab's tick; growth with the length of the trip",
    "optima": "the energy of continuous and drivable plans against the optimum",
    "papers": "the five papers' methods against the planner",
    "trips": "seeded trips on the multi-mass simulator: incidents, savings, workload and meets",
    "cab": "start-up time, memory and processor use of the cab program",
    "files": "time and memory to read or refuse the biggest files",
    "heights": "error in grade from a height model and from GPS, and its cost in energy",
    "fit": "what `das fit` learns and how fast; how often `das compare` is right",
}
# For each further argument of a `run`: its flag, and the benchmarks that take it.
FLAGS = {
    "more_cases": ("--case", ("speed", "optima")),
    "against": ("--against", ("speed",)),
    "parts": ("--part", ("speed", "optima", "trips", "fit")),
    **{
        name: (f"--{name}", ("trips",))
        for name in ("trips", "seed", "incident", "train", "jobs", "trace")
    },
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", choices=BENCHMARKS, help="which one (default: all)")
    parser.add_argument("--quick", action="store_true", help="fewer and shorter cases")
    parser.add_argument(
        "--case",
        nargs=2,
        action="append",
        dest="more_cases",
        metavar=("ROUTE", "TRAIN"),
        help="one more case for `speed` or `optima`; may be repeated",
    )
    about = "another checkout of das, whose tick `speed` measures in the same run"
    parser.add_argument("--against", type=Path, metavar="TREE", help=about)
    about = (
        "of `speed`: plans, growth, ticks, timing-points, first-start or vectors; "
        "of `optima`: continuous or drivable; of `fit`: grades, savings or size; "
        "of `trips`: safety, alarms, saving, gap, falls, split, speed-only, meets or couplers; "
        "may be repeated"
    )
    parser.add_argument("--part", dest="parts", action="append", metavar="PART", help=about)
    _add_trip_flags(parser)
    jobs = "".join(f"  {name:8}{job}\n" for name, job in BENCHMARKS.items())
    parser.epilog = f"benchmarks:\n{jobs}\nexit status: 0 every target met, 1 a target missed"


def _add_trip_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("for `trips`").add_argument
    add("--trips", type=values.count, metavar="N", help="so many; of `safety` if no part is named")
    add("--seed", type=_seed, metavar="N", help="of the first trip (default: 0)")
    add("--incident", metavar="NAME", help="stage this on every trip (default: each in turn)")
    add("--train", metavar="TRAIN", help="drive this on every trip (default: drawn by the seed)")
    add("--jobs", type=values.count, metavar="N", help="trips at once (default: one for each core)")
    add("--trace", metavar="FILE", help="drive one trip, and write each second of it as CSV")


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def run(options: argparse.Namespace) -> int:
    given = {name: value for name in FLAGS if (value := getattr(options, name)) is not None}
    for flag, takers in map(FLAGS.__getitem__, given):
        if options.name not in takers:
            commands = " and ".join(f"`das bench {name}`" for name in takers)
            raise InputError(f"{flag} belongs to {commands}")
    names = [options.name] if options.name else BENCHMARKS
    modules = (import_module(f"das.bench.{name}.benchmark") for name in names)
    return max(int(module.run(options.quick, **given)) for module in modules)
