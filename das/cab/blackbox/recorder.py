"""Appends records to a black box from a thread of its own, so that no disk can delay advice."""

import errno
import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from das.advice.entries import Entry, Refusal, SetTrain, Update
from das.cab.blackbox.file import frame
from das.cab.blackbox.records import Noted, Progress, Record
from das.formats.output import sync_folder
from das.model.trip import Trip

log = logging.getLogger(__name__)

WRITE_EVERY_S = 0.05
SYNC_EVERY_S = 0.5  # half of the second that a power cut may cost; the rest is the disk's
SLOW_DISK_S = 3.0
CLOSE_WAIT_S = 5.0
BACKLOG_BYTES = 16 << 20  # kept in memory while the disk fails: hours of input at 1 Hz
# Without its trip a recording is useless, so the trip is written again and again: first two disk
# blocks on, then at gaps that grow until the copies are a small share of the file.
FIRST_COPY_GAP_BYTES = 8192
COPY_GAP_GROWTH = 8


def in_force(entries: tuple[Entry, ...]) -> tuple[Entry, ...]:
    """Without the news and the trains that later ones have replaced, which no restart needs."""
    kept, replaced = [], set[str]()
    for entry in reversed(entries):
        parts = {type(entry).__name__} if isinstance(entry, Refusal | SetTrain) else set()
        if isinstance(entry, Update):
            parts = {p for p in ("timetable", "restrictions") if getattr(entry, p) is not None}
        if not parts or parts - replaced:
            kept.append(entry)
        replaced |= parts
    return tuple(reversed(kept))


class Recorder:
    """Takes records at once, and holds them until `open` has said where they go."""

    def __init__(self, trip: Trip) -> None:
        self._trip = frame(trip)
        self._backlog = bytearray(self._trip)
        self._since_copy, self._copy_gap = 0, FIRST_COPY_GAP_BYTES
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None
        self._failure = ""
        self._cycled_at = time.monotonic()

    def open(self, prepare: Callable[[], Path]) -> None:
        """Append to the path that `prepare` returns. It is called again while it fails."""
        self._cycled_at = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(prepare,), daemon=True)
        self._thread.start()

    def continue_trip(self, trip: Trip) -> None:
        """Before `open`: the recording goes on with this trip, which began with older files."""
        with self._lock:
            given, self._trip = self._trip, frame(trip)
            self._backlog = self._backlog.replace(given, self._trip)

    @property
    def opened(self) -> bool:
        return self._thread is not None

    @property
    def fault(self) -> str:
        """In a few words for the driver; empty when all is well."""
        stuck = self._thread is not None and self._thread.is_alive()
        stuck = stuck and time.monotonic() - self._cycled_at > SLOW_DISK_S
        return self._failure or ("disk slow" if stuck else "")

    def write(self, record: Record) -> None:
        if isinstance(record, Progress):  # one comes each second, and an update holds a timetable
            record = replace(record, entries=in_force(record.entries))
        framed = frame(record)
        with self._lock:
            if len(self._backlog) > BACKLOG_BYTES + len(self._trip):
                return
            self._backlog += framed
            self._since_copy += len(framed)
            if self._since_copy >= self._copy_gap:
                self._backlog += self._trip
                self._since_copy, self._copy_gap = 0, self._copy_gap * COPY_GAP_GROWTH

    def close(self) -> None:
        with self._lock:
            self._backlog += self._trip
        self._closing.set()
        if self._thread is not None:
            self._thread.join(CLOSE_WAIT_S)

    def _run(self, prepare: Callable[[], Path]) -> None:
        descriptor, synced_at, unsynced, last = None, 0.0, False, False
        while not last:
            last = self._closing.wait(SYNC_EVERY_S if self._failure else WRITE_EVERY_S)
            try:
                if descriptor is None:
                    descriptor = _open_for_append(prepare())
                unsynced |= self._drain(descriptor)
                if unsynced and (last or time.monotonic() - synced_at >= SYNC_EVERY_S):
                    synced_at = time.monotonic()
                    os.fsync(descriptor)
                    unsynced = False
                self._report("")
            except OSError as error:
                full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
                self._report("disk full" if full else (error.strerror or str(error)).lower())
            self._cycled_at = time.monotonic()
        if descriptor is not None:
            with suppress(OSError):
                os.close(descriptor)

    def _report(self, failure: str) -> None:
        if failure != self._failure:
            self._failure = failure
            text = f"black box: {failure or 'recording again'}"
            log.warning(text)
            self.write(Noted(text))

    def _drain(self, descriptor: int) -> bool:
        """Write the backlog. What a full disk refuses stays, so no record is torn by it."""
        wrote = False
        while self._backlog:
            with self._lock:
                data = bytes(self._backlog[: 1 << 20])
            count = os.write(descriptor, data)
            with self._lock:
                del self._backlog[:count]
            wrote = True
        return wrote


def in_use(path: Path) -> bool:
    """Whether a running program is recording to a file."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                _lock(file.fileno(), shared=True)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _lock(descriptor: int, shared: bool) -> None:
    """Until the file is closed. Windows has no such lock, but lets no open file be moved."""
    with suppress(ImportError):
        import fcntl

        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)


def _open_for_append(path: Path) -> int:
    flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0)
    descriptor = os.open(path, flags, 0o644)
    with suppress(OSError):
        _lock(descriptor, shared=False)
    with suppress(OSError):  # the new name must outlast a power cut too, where folders can sync
        sync_folder(path.parent)
    return descriptor
