"""The flags and the output that `das tradeoff` and `das sweep` share."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from das.cli.display import unattended
from das.flags import options as flags
from das.formats.output import spare_inputs, write_csv
from das.model.trip import Trip

if TYPE_CHECKING:
    from das.review.studies.study import Study, StudyRows

MOST_VALUES = 1000  # each is a plan or two
CSV_DECIMALS = 3


def add_study(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--continuous", action="store_true", help="no notches or handling rules: the bound")
    add("--csv", type=Path, metavar="FILE", help="write the table")
    add("--plot", type=Path, metavar="FILE", help="draw it, as .png, .svg or .pdf")
    flags.add_conditions(parser)
    flags.add_tariff(parser)


def study_from(options: argparse.Namespace) -> "Study":
    spare_inputs(options.csv, flags.files_from(options))
    route, train = flags.route_from(options), flags.train_from(options)
    timetable = flags.timetable_from(options, route, on_the_clock=False)
    trip = Trip(route, train, timetable, flags.conditions_from(options, route, train, timetable))

    from das.planner.planning import warm_up
    from das.review.studies.study import Study

    with unattended(headless=True):
        warm_up(options.continuous)
    return Study(trip, options.continuous, flags.tariff_from(options))


def values(text: str) -> list[float]:
    """A list such as 1,2,5, or a range with both ends such as 0:100:25."""
    if ":" not in text:
        found = [flags.finite(part) for part in text.split(",")]
    elif text.count(":") == 2:
        first, last, step = map(flags.finite, text.split(":"))
        if step <= 0 or last < first:
            raise argparse.ArgumentTypeError(f"{text!r} must rise, by a step above zero")
        steps = math.floor(min((last - first) / step + 1e-9, MOST_VALUES))
        found = [round(first + index * step, 9) for index in range(steps + 1)]
    else:
        raise argparse.ArgumentTypeError(f"{text!r} is neither A,B,C nor FROM:TO:STEP")
    if len(found) > MOST_VALUES:
        raise argparse.ArgumentTypeError(f"more than {MOST_VALUES:,} values")
    return sorted(set(found))


def show(sheet: "StudyRows", options: argparse.Namespace) -> None:
    """The table comes first, so that a file which cannot be written loses no work."""
    print(sheet.table().text(), flush=True)
    if options.csv:
        cells = ([row.get(name) for name in sheet.names] for row in sheet.rows)
        rows = ([round(c, CSV_DECIMALS) if isinstance(c, float) else c for c in r] for r in cells)
        write_csv(options.csv, sheet.names, rows)
    if options.plot:
        _plot(sheet, options.plot)


def _plot(sheet: "StudyRows", path: Path) -> None:
    from das.review.plots.style import save, xy_figure
    from das.review.studies.study import heading

    series = {heading(name): sheet.series(name) for name in sheet.plotted}
    across = sheet.series(sheet.across)
    if sheet.across == "leg":  # by number, and without the total
        across = list(range(1, len(sheet.rows)))
        series = {name: cells[:-1] for name, cells in series.items()}
    save(xy_figure(sheet.title, heading(sheet.across), across, series), path)
