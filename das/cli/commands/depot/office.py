"""`das depot check` and `das depot publish`."""

import argparse
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from das.cab.fleet import publishing
from das.cab.fleet.manifest import sums_of
from das.cli.batch import in_parallel
from das.cli.display import unattended
from das.errors import InputError
from das.flags import options as flags
from das.formats.depot import Depot, load_depot
from das.formats.hints import NO_HINTS, Hints
from das.model.text import plain
from das.model.wording import Units
from das.planner.planning import warm_up
from das.review.depot.changes import changes
from das.review.depot.faults import Findings, check_the_rest, check_working, warnings_into
from das.review.words import TextTable, amount, duration

WORKINGS_A_PROCESS = 8  # fewer are planned sooner than another process can start


def check(options: argparse.Namespace) -> int:
    found = _check(
        options.folder, options.before, flags.hints_from(options), flags.units_from(options)
    )
    return int(any(each.unreadable or each.unplanned for each in found))


def publish(options: argparse.Namespace) -> int:
    """With no flags for its tables, as a cab reads it.

    A working with no plan holds nothing up: the cause may be the very restriction that must go out.
    """
    sums = sums_of(options.folder)
    found = _check(options.folder, None, NO_HINTS, flags.units_from(options))
    if any(each.unreadable for each in found):
        print("Nothing is published")
        return 1
    manifest = publishing.publish(options.folder, options.office, sums)
    unplanned = any(each.unplanned for each in found)
    print(f"Depot {manifest.edition} is published" + ", in spite of its plans" * unplanned)
    return int(unplanned)


def _check(folder: Path, before: Path | None, hints: Hints, units: Units) -> list[Findings]:
    if not folder.is_dir():
        raise InputError(f"{plain(str(folder))}: no such folder")
    table = Findings()
    depot = table.read(partial(load_depot, folder, hints)) or Depot(folder, ())
    job, workings = partial(check_working, units=units), depot.workings
    with unattended(headless=True):  # once, and not in each process
        warm_up(continuous=False)
    many = len(workings) > WORKINGS_A_PROCESS
    each_working = list(in_parallel(job, workings, "Planning") if many else map(job, workings))
    found = [table, check_the_rest(depot, hints), *each_working]

    faults = _listed(
        depot, ((f.number, text) for f in found for text in f.unreadable + f.unplanned)
    )
    doubts = _listed(depot, ((f.number, text) for f in found for text in f.doubts))
    parts = [_plans(depot, each_working, units), *_changes(depot, before, hints, units)]
    parts += [TextTable("Warnings", (), doubts), TextTable("Faults", (), faults)]
    for part in parts:
        if part.rows:
            print(part.text(), end="\n\n")
    print(f"Workings: {len(workings)}. Faults: {len(faults)}. Warnings: {len(doubts)}")
    return found


def _plans(depot: Depot, found: list[Findings], units: Units) -> TextTable:
    rows = []
    for working, findings in zip(depot.workings, found, strict=True):
        figures = ["-", "-", "by SFERA" if working.train_number else "no plan"]
        if plan := findings.planned:
            energy = amount(plan.energy_kwh, "kWh")
            fuel = plan.fuel_l and amount(plan.fuel_l / units.fuel.size, units.fuel.name)
            figures = [duration(plan.time_s), duration(plan.spare_s), fuel or energy]
        route = working.route.stem + ", reverse" * working.reverse if working.route else "-"
        rows.append((working.number, route, working.train.stem, *figures))
    header = ("Working", "Route", "Train", "Time", "Spare", "Energy")
    return TextTable("Plans", header, rows, (3, 4, 5))


def _changes(depot: Depot, before: Path | None, hints: Hints, units: Units) -> list[TextTable]:
    folder = before or depot.folder / publishing.LAST_PUBLISHED
    if not (depot.workings and (before or folder.exists())):
        return []
    title = f"Changes since {before or 'it was last published'}"
    with warnings_into([]):  # each is told already, or is past
        try:
            rows = _listed(depot, changes(load_depot(folder, hints), depot, units))
        except InputError as error:
            if before:
                raise
            rows = [(f"not known: {error}",)]
    return [TextTable(title, (), rows or [("none",)])]


def _listed(depot: Depot, found: Iterable[tuple[str, str]]) -> list[tuple[str]]:
    """Each text once, with all the workings that it bears on."""
    numbers = defaultdict[str, dict[str, None]](dict)
    for number, text in found:
        numbers[text.replace(f"{depot.folder}/", "")][number] = None
    return [(f"{', '.join(of)}: {text}".removeprefix(": "),) for text, of in numbers.items()]
