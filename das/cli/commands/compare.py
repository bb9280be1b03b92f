"""`das compare`: what later trips saved over earlier ones, like for like."""

import argparse
import json
import sys
from functools import partial
from pathlib import Path

from das.cli.batch import each_file, files_in
from das.cli.fleets import check_outputs, files_from
from das.cli.recordings import KINDS, add_trip
from das.errors import InputError
from das.flags import options as flags
from das.formats.output import write_atomically, write_csv
from das.model.text import plain

EXAMPLES = """\
examples:
  das compare --before april --after may --fuel-price 1.20 -o saving.html --csv trips.csv
  das compare --before april --after may --metered fuel.csv --json
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    add = parser.add_argument
    for side, about in ("before", f"{KINDS}; or a folder of them"), ("after", "the later trips"):
        add(
            f"--{side}",
            required=True,
            nargs="+",
            action="extend",
            type=Path,
            metavar="FILE",
            help=about,
        )
    about = "a table of each trip's metered fuel or energy, and if known its mass"
    add("--metered", type=Path, metavar="FILE", help=about)
    add("-o", "--output", type=Path, metavar="PAGE", help="write a page of HTML")
    add("--csv", type=Path, metavar="FILE", help="write a row for each trip")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add_trip(parser)
    flags.add_tariff(parser)
    flags.add_units(parser)


def run(options: argparse.Namespace) -> int:
    from das.compare import wording
    from das.compare.comparing import compare
    from das.compare.hauls import read_haul
    from das.compare.meters import Meters

    files, spared = files_from(options), (options.output, options.metered)
    sides = [files_in(paths, spared) for paths in (options.before, options.after)]
    paths = list(dict.fromkeys(sides[0] + sides[1]))
    check_outputs(options, (options.output, options.csv), [*paths, options.metered])
    meters = options.metered and Meters(options.metered, files.given.hints)
    read, skipped = each_file(partial(read_haul, files=files), paths, "reading trips")
    hauls = {haul.name: haul for haul in read}
    if meters:
        hauls, lacking = meters.metered(read)
        skipped |= lacking
        for cause in lacking.values():
            print(f"das: skipped {cause}", file=sys.stderr)
    before, after = ([hauls[n] for p in side if (n := plain(str(p))) in hauls] for side in sides)
    if not (before and after):
        raise InputError(
            f"no file of --{'after' if before else 'before'} holds a trip that can be used"
        )
    units = flags.units_from(options)
    found = compare(before, after, flags.tariff_from(options), bool(meters))
    print(
        json.dumps(wording.record(found, skipped))
        if options.json
        else wording.summary(found, units),
        flush=True,
    )
    if options.csv:
        rows = wording.trip_rows(found)
        write_csv(options.csv, list(rows[0]) if rows else [], (row.values() for row in rows))
    if options.output:
        from das.compare.page import comparison_page

        write_atomically(options.output, comparison_page(found, skipped, units))
    return 0
