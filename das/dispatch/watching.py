"""`--watch`: timetable and restriction files, taken up once they have changed and are whole."""

import queue
import threading
import time
from collections.abc import Callable
from pathlib import Path

from das.advice.advice import Advice
from das.advice.entries import Refusal
from das.dispatch.orders import Orders
from das.dispatch.writers import Writer, WriterWatch
from das.errors import InputError

LOOK_EVERY_S = 0.1
QUIET_S = 1.0  # a writer that adds line by line is taken to have finished after this long
UNENDED_QUIET_S = 5.0  # a last line that has lost its line break was more likely cut than saved so
STUCK_S = 10.0  # a file left open for this long is worth a warning

_Stamp = tuple[int, ...] | None  # None for a missing file


class WatchedFile:
    """Make it before the file is first read, so that no change can fall between the two."""

    def __init__(self, path: Path, kind: str, load: Callable[[], Orders]) -> None:
        self._path, self._kind, self._load = path, kind, load
        self._watch = WriterWatch(path)
        self._taken = self._seen = self._stamp()
        self._seen_at = time.monotonic()
        self._ended, self._warned = self._last_line_is_ended(), False

    def look(self, patient: bool = False) -> Orders | Refusal | None:
        """A patient look waits once for a closed file to fall quiet."""
        stamp, writer = self._stamp(), self._watch.writer()
        if stamp != self._seen:
            self._seen, self._seen_at, self._warned = stamp, time.monotonic(), False
        if stamp == self._taken:
            return None
        quiet_s = time.monotonic() - self._seen_at
        if writer is Writer.WRITING:
            if quiet_s < STUCK_S or self._warned:
                return None
            self._warned = True
            return Refusal(f"{self._kind} not taken up: still being written")
        if writer is not Writer.RENAMED or stamp is None:
            if quiet_s < QUIET_S and patient:
                time.sleep(QUIET_S - quiet_s)
                return self.look()
            cut = stamp is not None and self._ended and not self._last_line_is_ended()
            if quiet_s < (UNENDED_QUIET_S if cut else QUIET_S):
                return None
        return self._read(stamp)

    def close(self) -> None:
        self._watch.close()

    def _read(self, stamp: _Stamp) -> Orders | Refusal | None:
        news: Orders | Refusal
        try:
            news = self._load()
            self._ended = self._last_line_is_ended()
        except Exception as error:  # whatever a file holds, the last good data must stand
            cause = str(error) if isinstance(error, InputError) else repr(error)
            cause = cause.removeprefix(f"{self._path}: ").replace(str(self._path), self._path.name)
            news = Refusal(f"{self._kind} refused: {cause}")
        if self._stamp() != stamp:  # it changed under the reader
            return None
        self._taken = stamp
        return news

    def _stamp(self) -> _Stamp:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns

    def _last_line_is_ended(self) -> bool:
        try:
            with self._path.open("rb") as file:
                file.seek(-2, 2)  # two bytes, for UTF-16
                return file.read().removesuffix(b"\0").endswith((b"\n", b"\r"))
        except OSError:
            return False


class Files:
    """A channel of orders. Use it in a `with` block.

    On a live trip a thread looks at the files, so that no disk can delay advice. Where the data
    sets the clock, they are looked at `in_step`: before each reading, however long that takes.
    """

    health = ""

    def __init__(self, files: list[WatchedFile], in_step: bool) -> None:
        self._files, self._in_step = files, in_step
        self._found: queue.SimpleQueue[Orders | Refusal] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> "Files":
        if not self._in_step:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(QUIET_S)
        for file in self._files:
            file.close()

    def news(self, advice: Advice) -> list[Orders | Refusal]:
        if self._in_step:
            self._look()
        return [self._found.get() for _ in range(self._found.qsize())]

    def _run(self) -> None:
        while not self._closing.wait(LOOK_EVERY_S):
            self._look()

    def _look(self) -> None:
        for file in self._files:
            if (news := file.look(patient=self._in_step)) is not None:
                self._found.put(news)
