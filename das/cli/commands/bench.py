"""`das bench`: run the benchmarks, and say which targets they meet."""

import argparse
from importlib import import_module

from das.errors import InputError
from das.flags import values

# Each is a package of das.bench, whose `benchmark` has `run(quick) -> int`.
BENCHMARKS = {
    "speed": "the planner against IPOPT; the cab's tick; growth with the length of the trip",
    "papers": "the five papers' methods against the planner",
    "trips": "seeded trips on the multi-mass simulator: incidents, savings, workload and meets",
    "cab": "start-up time, memory and processor use of the cab program",
}
TRIP_FLAGS = ("parts", "trips", "seed", "incident", "train", "jobs", "trace")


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
    _add_trip_flags(parser)
    jobs = "".join(f"  {name:8}{job}\n" for name, job in BENCHMARKS.items())
    parser.epilog = f"benchmarks:\n{jobs}\nexit status: 0 every target met, 1 a target missed"


def _add_trip_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("for `trips`").add_argument
    about = "safety, saving, gap, speed-only, meets or couplers; may be repeated"
    add("--part", dest="parts", action="append", metavar="PART", help=about)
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
    given = {name: value for name in TRIP_FLAGS if (value := getattr(options, name)) is not None}
    if given and options.name != "trips":
        flag = next(iter(given)).replace("parts", "part")
        raise InputError(f"--{flag} belongs to `das bench trips`")
    if options.case:
        if options.name != "speed":
            raise InputError("--case belongs to `das bench speed`")
        from das.bench.speed import benchmark as speed

        return speed.run(options.quick, options.case)
    if given:
        from das.bench.trips import benchmark as trips

        return trips.run(options.quick, **given)
    names = [options.name] if options.name else BENCHMARKS
    return max(
        int(import_module(f"das.bench.{name}.benchmark").run(options.quick)) for name in names
    )
