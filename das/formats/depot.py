"""A depot: the folder of routes, trains, timetables and restrictions, and its table of workings."""

import re
import shutil
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

from das.errors import InputError
from das.formats.hints import NO_HINTS, Hints
from das.formats.output import write_atomically
from das.formats.readers import SFERA, reader_of
from das.formats.restrictions import load_restrictions
from das.formats.routes.loading import read_route
from das.formats.routes.reshaping import run_backwards
from das.formats.sizes import MAX_TIMED_ROWS
from das.formats.source import read_source, suggestion
from das.formats.tables.columns import Column
from das.formats.tables.table import Table, read_table
from das.formats.tables.zones import zone_named
from das.formats.timetables.loading import load_timetable
from das.formats.trains.loading import load_train
from das.model.route import Route
from das.model.text import plain
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Conditions, Restriction, Trip

WORKINGS = "workings.csv"
FOLDERS = {  # by the column whose cells name a file there
    "route": "routes",
    "train": "trains",
    "timetable": "timetables",
    "restrictions": "restrictions",
}
COLUMNS = (
    *map(Column, ("working", "route", "direction", "train", "timetable", "name")),
    Column("restrictions", "restriction slow-orders"),
    Column("sfera", "train-number"),
    Column("timezone", "zone"),
)
NEEDS = ("working", "train", "route or sfera")
TRAIN_NUMBER = r"[0-9A-Za-z-]{1,8}"  # as SFERA allows


@dataclass(frozen=True)
class Working:
    """One row of the table. Its files are read only when asked for, and afresh each time.

    With a `train_number`, SFERA brings the line and the times. There is then no `timetable`, and a
    `route` only lends its coordinates.
    """

    number: str  # as `--working` gives it; it may hold letters
    train: Path
    route: Path | None = None
    reverse: bool = False
    timetable: Path | None = None
    restrictions: Path | None = None
    train_number: str | None = None
    name: str = ""  # the office's words for it
    hints: Hints = NO_HINTS

    def load_route(self) -> Route:
        """In the direction of travel."""
        if self.route is None:
            raise InputError(f"working {self.number} takes its route from SFERA")
        source = read_source(self.route)
        if reader_of(source) is SFERA:
            raise source.error(
                "a SFERA journey is no route of a depot; give its number under `sfera`"
            )
        route = read_route(source, self.hints)
        return run_backwards(route) if self.reverse else route

    def load_train(self) -> Train:
        return load_train(self.train)

    def load_timetable(self, route: Route) -> Timetable:
        if self.timetable is None:
            raise InputError(f"working {self.number} takes its times from SFERA")
        return load_timetable(self.timetable, route, self.hints)

    def load_restrictions(
        self, route: Route, timetable: Timetable | None
    ) -> tuple[Restriction, ...]:
        path = self.restrictions
        return load_restrictions(path, route, self.hints, timetable) if path else ()

    @property
    def lacks_restrictions(self) -> bool:
        """Whether the office has sent newer ones, which do not fit this depot's route."""
        return self.restrictions is not None and refusal_mark(self.restrictions).exists()

    def load_trip(self) -> Trip:
        """On a route with no coordinates, the head is taken to stand at its start."""
        route = self.load_route()
        timetable = self.load_timetable(route)
        conditions = Conditions(self.load_restrictions(route, timetable))
        start_m = 0.0 if route.lat_deg is None else None
        return Trip(route, self.load_train(), timetable, conditions, start_m)


@dataclass(frozen=True)
class Depot:
    """A faulty row costs only its own working, so that the other trains still run."""

    folder: Path
    workings: tuple[Working, ...]
    faults: tuple[tuple[str, str], ...] = ()  # of the rows left out: the number, and a message

    def working(self, number: str) -> Working:
        for fault in (fault for of, fault in self.faults if of == number):
            raise InputError(fault)
        by_number = {working.number: working for working in self.workings}
        if number not in by_number:
            close = suggestion(number, by_number)
            raise InputError(plain(f"{self.folder / WORKINGS}: no working is '{number}'{close}"))
        return by_number[number]


def load_depot(folder: str | Path, hints: Hints = NO_HINTS) -> Depot:
    """A link is followed now, so that every file comes from one depot even if the link moves."""
    folder = Path(folder).resolve() if Path(folder).is_symlink() else Path(folder)
    depot = read_workings(folder, hints)
    workings = []
    for working in depot.workings:
        latest = latest_restrictions(folder, working.number)
        workings.append(replace(working, restrictions=latest) if latest.exists() else working)
    return replace(depot, workings=tuple(workings))


def latest_restrictions(folder: Path, number: str) -> Path:
    """Where a cab's depot keeps what the office has last sent for a working."""
    return folder / ".latest" / f"restrictions-{quote(number, safe='')}"


def refusal_mark(latest: Path) -> Path:
    return latest.with_name(f"refused-{latest.name}")


def read_workings(folder: Path, hints: Hints = NO_HINTS) -> Depot:
    """The depot just as its table gives it."""
    source = read_source(folder / WORKINGS)
    table = read_table(source, COLUMNS, NEEDS, NO_HINTS, most_rows=MAX_TIMED_ROWS)
    if not len(table):
        raise source.error("there are no workings in it")
    for header in table.unread:
        if close := suggestion(header, (column.key for column in COLUMNS)):
            raise source.error(f"the column '{header}' is not known{close}")
        source.warn(f"the column '{header}' is not read")
    files = {key: visible_files(folder / name) for key, name in FOLDERS.items()}
    columns = {column.key: table.names(column.key) for column in COLUMNS}
    workings, faults, rows_of = [], [], Counter(columns["working"])
    for index, number in enumerate(columns["working"]):
        row = _Row(table, index, {key: cells[index] for key, cells in columns.items()}, [])
        if not number or rows_of[number] > 1:
            row.fault("working", "does not tell this working from the others")
        if working := row.working(files, replace(hints, daily=True)):
            workings.append(working)
        faults += [(number, fault) for fault in row.faults]
    return Depot(folder, tuple(workings), tuple(faults))


def depot_files(folder: Path) -> list[Path]:
    """All that belongs to a depot. Anything else in its folder is the office's own."""
    named = [path for name in FOLDERS.values() for path in visible_files(folder / name)]
    return [*filter(Path.is_file, [folder / WORKINGS]), *named]


def copy_depot(folder: Path, copy: Path) -> None:
    """In place of whatever is at `copy`."""
    shutil.rmtree(copy, ignore_errors=True)
    copy.mkdir()
    for path in depot_files(folder):
        target = copy / path.relative_to(folder)
        target.parent.mkdir(exist_ok=True)
        write_atomically(target, path.read_bytes())


def visible_files(folder: Path) -> list[Path]:
    """Without the hidden files and the locks that editors leave. A missing folder has none."""
    paths = sorted(folder.glob("*"))
    return [path for path in paths if path.is_file() and not path.name.startswith((".", "~$"))]


@dataclass(frozen=True)
class _Row:
    table: Table
    index: int
    cells: dict[str, str]
    faults: list[str]

    def fault(self, key: str, cause: str) -> None:
        cause = cause if key in self.table else f"the column '{key}' is needed"
        self.faults.append(str(self.table.error(self.index, key, cause)))

    def working(self, files: dict[str, list[Path]], hints: Hints) -> Working | None:
        """None if it has any fault, and `faults` then has them all."""
        cells, sfera = self.cells, self.cells["sfera"]
        for key in ("train",) if sfera else ("route", "train", "timetable"):
            if not cells[key]:
                self.fault(key, f"names no file in {FOLDERS[key]}/")
        paths = {key: self._file(key, files[key]) for key in FOLDERS if cells[key]}
        if cells["route"] and cells["direction"].lower() not in ("forward", "reverse"):
            self.fault("direction", "is neither forward nor reverse")
        if sfera and not re.fullmatch(TRAIN_NUMBER, sfera):
            self.fault("sfera", "is not up to eight letters and figures")
        if sfera and cells["timetable"]:
            self.fault("timetable", "does not go with a train number, for SFERA brings the times")
        if cells["timezone"]:
            try:
                hints = replace(hints, timezone=zone_named(cells["timezone"]), utc_offset_s=None)
            except ValueError:
                self.fault("timezone", "is no zone such as America/Chicago")
        if self.faults or not (train := paths["train"]):
            return None
        return Working(
            cells["working"],
            train,
            paths.get("route"),
            cells["direction"].lower() == "reverse",
            paths.get("timetable"),
            paths.get("restrictions"),
            sfera or None,
            cells["name"],
            hints,
        )

    def _file(self, key: str, files: list[Path]) -> Path | None:
        cell = self.cells[key]
        found = [p for p in files if p.name == cell] or [p for p in files if p.stem == cell]
        if len(found) == 1:
            return found[0]
        if found:
            self.fault(key, f"could be {' or '.join(path.name for path in found)}")
        else:
            close = suggestion(cell, (path.stem for path in files))
            self.fault(key, f"names no file in {FOLDERS[key]}/{close}")
        return None
