"""A depot's workings in turn: those that the flags give, and then those that the driver picks."""

import logging
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from textwrap import wrap

from das.advice.advice import Advice, Status
from das.cab.blackbox.file import Recording, last_progress
from das.cab.blackbox.records import Progress
from das.cab.fleet.store import DepotStore
from das.cab.logbook import Box, LogFolder, name_part
from das.cab.resume import LONGEST_GAP_S, Interruption
from das.errors import DasError, InputError
from das.flags import options as flags
from das.formats.depot import Working, load_depot
from das.hud.asking.cars import ask_consist
from das.hud.dialog import Dialog, Echo, yes_or_no
from das.hud.pages import Page, Row
from das.hud.shared_screen import SharedScreen
from das.model.train import Train
from das.shift import assignments
from das.shift.assignments import Assignment, Options
from das.shift.briefing import briefing_page, summary
from das.shift.idle_port import IdlePort
from das.shift.running import Run, Runner
from das.shift.working_list import MOVES, WorkingList, from_and_to

log = logging.getLogger(__name__)

NEW_DEPOT_EVERY_S = 2.0  # how often a cab that waits looks for one
NO_ADVICE = Advice(Status.NO_POSITION)


class BackError(Exception):
    """The driver has pressed Esc."""


class Shift:
    def __init__(self, options: Options, runner: Runner, live: bool) -> None:
        """A `live` port is read between trips as well. The depot must be whole enough to open."""
        self._options, self._runner, self._live = options, runner, live
        self._store, self._done, self._note = DepotStore(Path(options.depot)), set[str](), ""
        self._idle_port = IdlePort(None)
        self._last = None if options.fresh else self._last_box()
        if self._last is None or self._last[1].over:
            self._store.take_next()
        self._depot = load_depot(options.depot, flags.hints_from(options))
        for number in options.working:
            assignments.with_working(options, self._depot.working(number))

    def work(self) -> None:
        screen, numbers = self._runner.screen, self._still_to_run()
        for left, number in zip(range(len(numbers), 0, -1), numbers, strict=True):
            goes_on = screen is None and left > 1
            with suppress(BackError):
                run = self._run_given(number, goes_on or self._options.exit_on_arrival)
                if not (run.arrived or run.ended):  # the input has ended
                    return
            self._reopen()
        if screen is None or (numbers and self._options.exit_on_arrival):
            return
        while self._run_picked(screen):
            self._reopen()

    def _still_to_run(self) -> list[str]:
        """After a restart, the list goes on from the working of the last black box."""
        numbers: list[str] = self._options.working
        if self._last is None or not self._live:
            return numbers
        (box, progress), parts = self._last, [name_part(number) for number in numbers]
        # A clock that was set back counts as no gap, since a cab may wake with any date.
        if box.working not in parts or time.time() - box.path.stat().st_mtime > LONGEST_GAP_S:
            return numbers
        at = parts.index(box.working) + progress.over
        if at:
            self._done.update(numbers[:at])
            log.warning(f"{', '.join(numbers[:at])} already run; --fresh begins the list again")
        return numbers[at:]

    def _run_given(self, number: str, until_arrival: bool) -> Run:
        working, screen = self._depot.working(number), self._runner.screen
        options = assignments.with_working(self._options, working)
        with ExitStack() as stack:
            assignment = self._assigned(options, working, flags.train_from(options), stack)
            run = self._runner.run(assignment, self._options.fresh, until_arrival)
        self._done.add(number)
        if screen is None:
            for row in filter(any, summary(run, flags.units_from(self._options))):
                log.info(f"working {number}: {row.label.lower() or 'and'}: {row.text}")
        elif run.ended:
            self._sum_up(screen, number, run)
        return run

    def _run_picked(self, screen: SharedScreen) -> bool:
        """False once the shift is over."""
        with ExitStack() as stack:
            try:
                with self._read_port() as idle_port:
                    working, cut_off = self._pick(screen, idle_port)
                    if working is None:
                        return False
                    assignment = self._prepare(screen, working, cut_off, stack)
            except BackError:
                return True
            except DasError as error:
                log.warning(error)
                self._tell(screen, "THIS WORKING CANNOT RUN", str(error))
                return True
            run = self._runner.run(assignment, not cut_off, self._options.exit_on_arrival)
        self._done.add(working.number)
        self._idle_port = IdlePort(None)  # the cab has moved
        if run.ended:
            self._sum_up(screen, working.number, run)
        return run.ended

    def _pick(
        self, screen: SharedScreen, idle_port: IdlePort
    ) -> tuple[Working | None, Recording | None]:
        """A trip that was cut off goes on by itself, if a fix shows the train still on it."""
        listing, looked_s = WorkingList(self._depot, self._done), time.monotonic()
        cut_off, judged = self._cut_off(), None
        while True:
            if cut_off and (reading := idle_port.latest) and reading is not judged:
                working, recording, interruption = cut_off
                if goes_on := interruption.goes_on(judged := reading):
                    return working, recording
                cut_off = cut_off if goes_on is None else None
            if not cut_off and time.monotonic() > looked_s + NEW_DEPOT_EVERY_S:
                looked_s = time.monotonic()
                if self._store.take_next():
                    self._reopen()
                    listing = WorkingList(self._depot, self._done)
            listing.read_more()
            note = cut_off and f"{cut_off[0].number} was cut off: wait for GPS, and it may go on"
            screen.showing = page = listing.page(idle_port.latest, screen.units, note or self._note)
            if (key := screen.key()) == "q":
                with suppress(BackError):
                    _answer(screen, replace(page, dialog=yes_or_no("END THE SHIFT?", None)))
                    return None, None
            elif picked := listing.pressed(key, page):
                return picked, None

    def _prepare(
        self, screen: SharedScreen, working: Working, cut_off: Recording | None, stack: ExitStack
    ) -> Assignment:
        options = assignments.with_working(self._options, working)
        if cut_off:
            options.locomotives = cut_off.trip.conditions.working_locomotives
            return self._assigned(options, working, cut_off.trip.train, stack)
        title, train = f"WORKING {working.number} {working.name}".strip(), flags.train_from(options)
        fitted = train.locomotives
        count = min(options.locomotives or fitted, fitted)
        dialog = ask_consist(assignments.stock_from(options), train, screen.units, count)
        rows: tuple[Row, ...] = (Row("TRAIN", train.name),)
        if not working.train_number:
            route = working.load_route()
            rows = (Row("FROM, TO", from_and_to(route, working.load_timetable(route))), *rows)
        train, count = _answer(screen, Page(title, rows, dialog=dialog)).value
        options.locomotives = count if count < fitted else None
        screen.showing = Page(title, note="Working out the briefing: wait")
        assignment = self._assigned(flags.changed(options, fresh=True), working, train, stack)
        _read(screen, briefing_page(assignment, screen.units))
        return assignment

    def _assigned(
        self, options: Options, working: Working, train: Train, stack: ExitStack
    ) -> Assignment:
        if working.train_number:
            assignment = awaited(options, train, self._runner, stack, working)
        else:
            assignment = assignments.from_working(options, working, train)
        for file in assignment.watched:  # the driver may yet turn back
            stack.callback(file.close)
        return assignment

    def _sum_up(self, screen: SharedScreen, number: str, run: Run) -> None:
        page = Page(f"WORKING {number} IS OVER", summary(run, screen.units), (("Enter", "go on"),))
        with self._read_port(), suppress(BackError):
            _read(screen, replace(page, status="SUMMARY"))

    def _tell(self, screen: SharedScreen, title: str, text: str) -> None:
        rows = tuple(Row("", line) for line in wrap(text, 60))
        with self._read_port(), suppress(BackError):
            _read(screen, Page(title, rows, (("Enter", "go back"),), "Call the office"))

    def _read_port(self) -> IdlePort:
        self._idle_port = IdlePort(
            self._runner.port if self._live else None, self._idle_port.latest
        )
        return self._idle_port

    def _reopen(self) -> None:
        """Between trips. A depot that has gone bad leaves the cab with the last good one."""
        self._last, self._note = None, ""
        self._options = flags.changed(self._options, start=None)  # that was the first trip's
        self._store.take_next()
        try:
            self._depot = load_depot(self._options.depot, flags.hints_from(self._options))
        except InputError as error:
            log.warning(f"the depot is not reopened: {error}")
            self._note = "The depot has a fault, so this list may be old: call the office"

    def _last_box(self) -> tuple[Box, Progress] | None:
        """The latest that has a position."""
        logbook = self._runner.logbook
        for box in reversed(logbook.boxes() if isinstance(logbook, LogFolder) else []):
            with suppress(InputError):
                if progress := last_progress(box.path):
                    return box, progress
        return None

    def _cut_off(self) -> tuple[Working, Recording, Interruption] | None:
        if self._last is None or self._last[1].over:
            return None
        box, progress = self._last
        for working in self._depot.workings:
            if name_part(working.number) == box.working:
                with suppress(InputError):
                    recording = Recording(box.path)
                    return (
                        working,
                        recording,
                        Interruption(recording.trip, progress, lambda _: None),
                    )
        return None


def awaited(
    options: Options, train: Train, runner: Runner, stack: ExitStack, working: Working | None = None
) -> Assignment:
    """A journey from SFERA, with the screen up meanwhile. Raises BackError."""

    def waiting(health: str) -> None:
        if (screen := runner.screen) is None:
            return runner.watchdog.beat()
        state = "dispatch is being asked" if health == "ok" else health
        rows = Row("TRAIN NUMBER", options.train_number), Row("DISPATCH", state)
        note = "NO ADVICE yet. If this lasts, call dispatch and drive by the signals"
        screen.showing = Page("WAITING FOR THE JOURNEY", rows, (("Esc", "give up"),), note)
        if screen.key() in ("escape", "q"):
            raise BackError
        return None

    return assignments.from_sfera(options, train, runner.logbook, stack, waiting, working)


def _answer(screen: SharedScreen, page: Page) -> Echo:
    """To the page's question. Raises BackError."""
    outcome: Dialog | Echo | None = page.dialog
    while isinstance(outcome, Dialog):
        screen.showing = replace(page, dialog=outcome)
        outcome = outcome.pressed(key, NO_ADVICE) if (key := screen.key()) else outcome
    if outcome is None:
        raise BackError
    return outcome


def _read(screen: SharedScreen, page: Page) -> None:
    """Until Enter. Keys that were pressed before the page was up do not count."""
    screen.forget_keys()
    screen.showing = page
    while (key := screen.key()) != "enter":
        if key in ("escape", "q"):
            raise BackError
        cursor = min(max(page.cursor + MOVES.get(key, 0), 0), len(page.rows))
        screen.showing = page = replace(page, cursor=cursor) if key else page
