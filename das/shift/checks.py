"""`das run --check`: try all that the cab will need, and change nothing."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain

from das.cab import ports
from das.cab.logbook import Logbook, LogFile, is_cramped
from das.errors import InputError
from das.flags import options as flags
from das.flags.sfera import broker_from
from das.formats.depot import Depot, load_depot
from das.model.text import plain
from das.model.trip import Trip
from das.sensing.nmea.tally import Tally
from das.shift import assignments
from das.shift.assignments import Assignment, Options

LISTEN_S = 5.0  # two epochs of the slowest receivers
ENOUGH_FIXES = 2


def try_cab(options: Options, live: bool, logbook: Logbook | None) -> int:
    """The settings have been read already. Each check says how it went, or raises InputError."""
    print(plain(f"ok     settings: {options.config or 'the flags'} can be used"))
    equipment: dict[str, Callable[[], str]] = {
        "black box": partial(_try_logbook, logbook),
        "port": partial(_try_port, options.port, options.baud, live),
    }
    failed = False
    for part, check in chain(_file_checks(options), equipment.items()):
        try:
            if said := check():
                print(plain(f"ok     {part}: {said}"), flush=True)
        except InputError as error:
            print(plain(f"WRONG  {part}: {error}"), flush=True)
            failed = True
    return int(failed)


def _file_checks(options: Options) -> Iterator[tuple[str, Callable[[], str]]]:
    if options.sfera:
        yield "dispatch", partial(_try_login, options)
    if not options.depot:
        yield "files", partial(_try_trip, options)
        return
    opened: list[Depot] = []

    def open_depot() -> str:
        opened.append(load_depot(options.depot, flags.hints_from(options)))
        return f"{opened[0].folder} has {len(opened[0].workings)} workings"

    yield "depot", open_depot
    for depot in opened:  # which is filled once that check has passed
        numbers = *(each.number for each in depot.workings), *dict(depot.faults), *options.working
        for number in dict.fromkeys(numbers):
            yield f"working {number}", partial(_try_working, options, depot, number)


def _try_login(options: Options) -> str:
    broker_from(options)
    return "its address and login are well formed; the broker is not called"


def _try_trip(options: Options) -> str:
    if options.sfera:
        return f"{flags.train_from(options).name} can be read"
    trip = _unwatched(assignments.from_flags(options))
    return f"{trip.train.name} on {trip.route.name} can be read"


def _try_working(options: Options, depot: Depot, number: str) -> str:
    """It says nothing of a sound one, since a depot may have hundreds."""
    working = depot.working(number)
    options = assignments.with_working(options, working)
    train = flags.train_from(options)
    if not working.train_number:
        _unwatched(assignments.from_working(options, working, train))
    return ""


def _unwatched(assignment: Assignment) -> Trip:
    for file in assignment.watched:
        file.close()
    return assignment.trip


def _try_port(name: str, baud: int, live: bool) -> str:
    """Nothing is written to it. A receiver with no fix passes, as it may be in a shed."""
    if name == "-":
        return "standard input is not read"
    tally, received, until = Tally(), 0, time.monotonic() + LISTEN_S
    with closing(ports.open_port(name, baud, live)) as port:
        while tally.fixes < ENOUGH_FIXES and time.monotonic() < until:
            if (data := port.read()) is None:
                break
            received += len(data)
            tally.feed(data)
    tally.flush()
    if not received:
        raise InputError(f"{name} is silent: check its power and wiring")
    if not tally.decoder.heard:
        raise InputError(f"{name} gives no NMEA at {baud} baud: try `das monitor --find-baud`")
    if not tally.epochs:
        raise InputError(f"{name} sends no RMC, GGA or GNS: set the receiver to send one")
    return f"{name} gives fixes" if tally.fixes else f"{name} has no fix yet: check the antenna"


def _try_logbook(logbook: Logbook | None) -> str:
    """It leaves nothing behind, since a folder that root has made would shut the service out."""
    if logbook is None:
        return "nothing is recorded"
    path = logbook.path.absolute()
    folder = path.parent if isinstance(logbook, LogFile) else path
    folder = next(each for each in (folder, *folder.parents) if each.exists())
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(b"das")
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None
    if is_cramped(folder):
        raise InputError(f"the disk of {folder} is nearly full")
    return f"trips are recorded in {path}"
