"""One contact of a cab with the office: fetch the depot, hand in boxes, and report."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from das import __version__
from das.cab.fleet import boxes, rsync
from das.cab.fleet.delivery import Delivery
from das.cab.fleet.state import CABS, DEPOT, START_FAULT, STATE, CabState
from das.cab.fleet.store import DepotStore, locked
from das.cab.logbook import COLLECTED, LogFolder, is_cramped
from das.errors import DasError, InputError
from das.formats.output import write_atomically

HANDING_IN_S = 60.0  # further boxes wait for the next contact, which brings restrictions first


class Sync:
    """Each step that fails leaves a fault, and the other steps go on."""

    def __init__(self, office: str, home: Path, locomotive: str) -> None:
        """`office` is as rsync takes it, and `home` is the cab's own folder."""
        self._office = office if office.endswith((":", "/")) else f"{office}/"
        self._home, self._locomotive = home, locomotive
        self._store = DepotStore(home / DEPOT)
        self._trips = LogFolder(home / "trips", keep_bytes=float("inf"))
        self._incoming = self._store.folder / "incoming"
        self._published = self._store.folder / "published"  # the latest manifest's time
        self._trip_faults = home / "trip-faults.txt"  # of the last box that was handed in
        self._faults: list[str] = []

    def run(self) -> tuple[CabState, list[str]]:
        """The state that the office is told, and the faults of this contact."""
        if self._store.link.exists() and not self._store.current:
            raise InputError(f"{self._store.link} is in the way of the office's depot: move it")
        for folder in self._incoming, self._trips.path:
            folder.mkdir(parents=True, exist_ok=True)
        with locked(self._incoming):
            with self._trying("the disk"):
                (self._trips.path / COLLECTED).touch()
            self._trips.prune()  # with no bound on their size, only to make room
            with self._trying("the depot has not all come"):
                rsync.fetch(self._office + DEPOT, self._incoming)
            if any(self._incoming.iterdir()):
                with self._trying("the office's depot is not taken"):
                    self._take_delivery(complete=not self._faults)
            with self._trying("not handed in"):
                self._report()  # first, so that no box is read while there is no contact
                self._hand_in()
            state = self._state()
            with suppress(rsync.TransferError, OSError):
                self._report()
                (self._home / START_FAULT).unlink(missing_ok=True)
            return state, self._faults

    def _take_delivery(self, complete: bool) -> None:
        delivery = Delivery(self._incoming)
        published, edition = delivery.manifest.published, delivery.manifest.edition
        if published < _text(self._published):  # as from a stick that lay in a pocket
            raise InputError(f"it is from {published}, and this cab has had a later one")
        if published > _text(self._published):
            write_atomically(self._published, published)
        for held in self._store.held():
            faults = delivery.pass_into(held)
            self._faults += faults if held.name == self._store.current else []
        if delivery.broken and complete:
            raise InputError(f"{delivery.broken[0]} is not as it was published")
        if edition == self._store.edition("given-up"):
            raise InputError(f"this cab has gone back from {edition}")
        if not delivery.broken:
            if self._store.folder / edition not in self._store.held():
                self._faults += delivery.pass_into(self._store.stock(self._incoming, edition))
            self._store.offer(edition)

    def _hand_in(self) -> None:
        until = time.monotonic() + HANDING_IN_S
        for box in boxes.finished(self._trips):
            name, faults = boxes.read_box(box, self._locomotive)
            with self._parcel() as parcel:
                (parcel / name).symlink_to(box.path.absolute())
            box.mark_handed_in()
            with suppress(InputError):
                write_atomically(self._trip_faults, "\n".join(faults))
            if time.monotonic() > until:
                break

    def _report(self) -> None:
        with self._parcel() as parcel:
            (parcel / STATE).write_bytes(msgspec.json.encode(self._state()))

    def _state(self) -> CabState:
        faults = self._faults + ["the disk is nearly full"] * is_cramped(self._home)
        if cause := _text(self._home / START_FAULT):
            faults.append(f"das does not start: {cause}")
        faults += [f"last trip: {each}" for each in _text(self._trip_faults).splitlines()]
        return CabState(
            __version__,
            self._store.current,
            self._store.edition("next"),
            _text(self._published),
            sum(not box.handed_in for box in self._trips.boxes()),
            tuple(faults),
        )

    @contextmanager
    def _parcel(self) -> Iterator[Path]:
        """A folder whose files then go to the office. It is apart from the disk that may fill."""
        with tempfile.TemporaryDirectory(dir=os.environ.get("RUNTIME_DIRECTORY")) as parcel:
            yield Path(parcel)
            rsync.send(Path(parcel), f"{self._office}{CABS}/{self._locomotive}")

    @contextmanager
    def _trying(self, failure: str) -> Iterator[None]:
        try:
            yield
        except (DasError, OSError) as error:
            cause = error.strerror if isinstance(error, OSError) else str(error)
            self._faults.append(f"{failure}: {cause}".replace(f"{self._incoming}/", ""))


def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace") if path.exists() else ""
