"""`das report`: recorded trips against the optimum, as a summary, JSON, a table or a page."""

import argparse
import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from das.cli.batch import each_file, files_in, in_parallel
from das.cli.display import unattended
from das.cli.progress import working
from das.cli.recordings import KINDS, add_trip, given_from
from das.errors import InputError
from das.flags import options as flags
from das.formats.output import write_atomically, write_csv
from das.model.text import plain

if TYPE_CHECKING:
    from collections.abc import Callable

    from das.review.recordings.given import Given
    from das.review.report.judging import Report

PAGE, TABLE, JSON = (".html", ".htm"), ".csv", ".json"
MOST_PLOTTED = 30  # of a fleet's trips, the worst: each adds about 300 kB to the page
EXAMPLES = """\
examples:
  das report trip.das -o trip.html
  das report trip.gpx --route line.csv --train 19e-coal --tariff 0.12 --json
  das report ~/.local/state/das/trips -o fleet.html
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help=f"{KINDS}; or a folder of them")
    add("-o", "--output", type=Path, metavar="PAGE", help="write .html with plots, .json or .csv")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    flags.add_units(parser)
    add_trip(parser)
    flags.add_tariff(parser)


def run(options: argparse.Namespace) -> int:
    _check_output(options)
    given = given_from(options)

    from das.planner.planning import warm_up

    with unattended(headless=True):
        warm_up(continuous=True)  # once, and not in every process
    one = len(options.files) == 1 and not options.files[0].is_dir()
    (_trip if one else _fleet)(options, given)
    return 0


def _check_output(options: argparse.Namespace) -> None:
    if (path := options.output) is None:
        return
    if path.suffix.lower() not in (*PAGE, TABLE, JSON):
        raise InputError(f"{plain(str(path))}: a report's name must end in .html, .json or .csv")
    named = (*flags.files_from(options), *options.files)
    inputs = {Path(name).resolve() for name in named if name}
    # A table that is already in a folder of trips may well be one of them.
    among = path.suffix.lower() == TABLE and path.exists() and inputs & set(path.resolve().parents)
    if among or path.resolve() in inputs:
        raise InputError(f"{plain(str(path))} is among the input: give -o another name")


def _trip(options: argparse.Namespace, given: "Given") -> None:
    from das.review.report.judging import report_on
    from das.review.report.record import trip_record
    from das.review.report.wording import Wording

    def page() -> str:
        from das.review.report.page import trip_page

        return trip_page(judged, flags.units_from(options))

    with working(f"judging {options.files[0]}"):
        judged = report_on(options.files[0], given, flags.tariff_from(options))
    summary = Wording(judged, flags.units_from(options)).summary()
    _deliver(options, [judged], summary, trip_record(judged), page)


def _fleet(options: argparse.Namespace, given: "Given") -> None:
    from das.review.report.judging import report_on
    from das.review.report.record import fleet_record
    from das.review.report.wording import fleet_table

    def page() -> str:
        from das.review.report.page import fleet_page, plots

        worst = range(len(ranked))[-MOST_PLOTTED:]
        drawn = in_parallel(partial(plots, units=units), ranked[-MOST_PLOTTED:], "drawing")
        return fleet_page(ranked, dict(zip(worst, drawn, strict=True)), skipped, units)

    units = flags.units_from(options)
    judge = partial(report_on, given=given, tariff=flags.tariff_from(options))
    ranked, skipped = each_file(judge, files_in(options.files, [options.output]), "judging trips")
    if not ranked:
        raise InputError("no file holds a trip that can be judged")
    ranked.sort(key=lambda report: (bool(report.flags), report.excess_share))
    table = fleet_table(ranked, units).text()
    _deliver(options, ranked, table, fleet_record(ranked, skipped), page)


def _deliver(
    options: argparse.Namespace,
    reports: list["Report"],
    text: str,
    record: dict[str, Any],
    page: "Callable[[], str]",
) -> None:
    """The figures come first, so that a file which cannot be written loses no work."""
    from das.review.report.record import figures

    print(json.dumps(record) if options.json else text, flush=True)
    kind = options.output and options.output.suffix.lower()
    if kind in PAGE:
        write_atomically(options.output, page())
    elif kind == JSON:
        write_atomically(options.output, json.dumps(record, indent=2) + "\n")
    elif kind == TABLE:
        rows = [figures(report) for report in reports]
        write_csv(options.output, list(rows[0]), (row.values() for row in rows))
