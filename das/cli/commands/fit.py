"""`das fit`: a better route and train, from recorded trips."""

import argparse
import sys
from functools import partial
from pathlib import Path

from das.cli.batch import each_file, files_in
from das.cli.fleets import check_outputs, files_from
from das.cli.progress import working
from das.cli.recordings import add_trip
from das.errors import InputError
from das.flags import options as flags
from das.formats.output import write_atomically
from das.formats.routes.loading import write_route
from das.formats.source import find_source

EXAMPLES = """\
example:
  das fit trips --route line.csv --train freight.toml \\
      --route-out fitted.csv --train-out fitted.toml -o fit.html

Trips may run either way. --reverse speaks only for those that do not show which.

exit status: 0 written, 1 the fit was no better and is not written, 2 bad usage or input
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    add = parser.add_argument
    about = "a black box or an event recorder's table, of one line; or a folder of them"
    add("files", nargs="+", type=Path, metavar="FILE", help=about)
    add("--route-out", required=True, type=Path, metavar="FILE", help="write the better route")
    add("--train-out", required=True, type=Path, metavar="FILE", help="write the better train")
    add(
        "-o",
        "--output",
        type=Path,
        metavar="PAGE",
        help="write the grades before and after as HTML",
    )
    add_trip(parser)
    flags.add_units(parser)


def run(options: argparse.Namespace) -> int:
    from das.fit import balance, fitting, wording
    from das.fit.opening import read_run
    from das.formats.trains.fitted import fitted_text
    from das.formats.trains.keys import FittedKeys

    files, units = files_from(options), flags.units_from(options)
    if files.given.route is None or files.given.train is None:
        raise InputError("give the --route and the --train that are to be bettered")
    outputs = options.route_out, options.train_out, options.output
    paths = files_in(options.files, [options.output])
    check_outputs(options, outputs, paths)
    runs, skipped = each_file(partial(read_run, files=files), paths, "reading trips")
    with working("fitting", fitting.STAGES) as done:
        fit = fitting.fit(runs, files.given.route, done)
    print(wording.summary(fit, units), flush=True)
    if fit.better:
        a, b, c = fit.factors[balance.RESISTANCE].tolist()
        train = fitted_text(find_source(options.train, "train"), FittedKeys(a, b, c, fit.air))
        write_route(options.route_out, fit.route)
        write_atomically(options.train_out, train)
    else:
        print("das: no route or train is written; keep those that you have", file=sys.stderr)
    if options.output:
        from das.fit.page import fit_page

        write_atomically(
            options.output, fit_page(fit, files.given.train.name, skipped.values(), units)
        )
    return int(not fit.better)
