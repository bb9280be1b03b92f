"""`das timetable`: make a timetable of one trip in a GTFS feed."""

import argparse
from datetime import date, datetime
from pathlib import Path

from das.cli.progress import working
from das.errors import InputError
from das.flags import options as flags
from das.formats.gtfs.calls import seconds_of
from das.formats.gtfs.timetable import import_trip
from das.formats.output import spare_inputs
from das.formats.timetables.writing import write_timetable
from das.review.words import TextTable

EXAMPLES = """\
examples:
  das route import feed.zip --trip 101 --limit 100 -o line.csv
  das timetable import feed.zip --trip 101 --date 2026-03-04 --route line.csv -o times.csv
"""
YEARS = range(1970, 3000)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    jobs = parser.add_subparsers(dest="job", metavar="JOB", required=True)
    making = jobs.add_parser("import", help="make a timetable of one trip in a GTFS feed")
    add = making.add_argument
    add("feed", metavar="FEED", help="a GTFS feed, as a zip archive or a folder")
    add("--trip", required=True, metavar="ID", help="the trip's id, or its train number")
    add("--date", required=True, type=_date, metavar="YYYY-MM-DD", help="the day of service")
    add("--route", required=True, metavar="ROUTE", help="the route on which to place the stops")
    add("--start", type=_time_s, metavar="HH:MM", help="which run, of a trip that repeats")
    add("-o", "--output", required=True, type=Path, metavar="FILE", help="the CSV to write")
    flags.add_table_flags(making)


def run(options: argparse.Namespace) -> int:
    if options.output.suffix.lower() in (".xlsx", ".json", ".zip"):
        raise InputError(f"a timetable is written as CSV, so it cannot be named {options.output}")
    spare_inputs(options.output, (options.feed, options.route))
    with working(f"importing {options.feed}"):
        route = flags.route_from(options)
        trip = import_trip(options.feed, options.trip, options.date, route, options.start)
        write_timetable(options.output, trip.bookings, route, trip.credit)
    rows = [
        (
            f"{route.post_km(row.position_m):z.2f}",
            row.name,
            _clock(row.arrival) if row.stop else "passes",
            _clock(row.departure),
        )
        for row in trip.bookings
    ]
    table = TextTable(
        f"Wrote {options.output}", ("km", "", "arrives", "leaves"), rows, figures=(0,)
    )
    print(table.text(), *(f"  {r}" for r in (*trip.remarks, trip.credit) if r), sep="\n")
    return 0


def _clock(moment: datetime | None) -> str:
    return f"{moment:%H:%M:%S}" if moment else ""


def _date(text: str) -> date:
    try:
        if (day := date.fromisoformat(text)).year in YEARS:
            return day
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2026-03-04")


def _time_s(text: str) -> float:
    try:
        return seconds_of(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r} {error}") from error
