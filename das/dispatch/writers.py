"""Whether the program that changed a file has finished with it, as far as the system can tell."""

import sys
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path


class Writer(Enum):
    UNKNOWN = auto()  # it has closed the file, but may open it again to add more
    WRITING = auto()  # it has written, and still has the file open
    RENAMED = auto()  # it has moved a finished file into place


class WriterWatch:
    """Linux tells by inotify. Elsewhere, and on network folders, the writer stays unknown."""

    def __init__(self, path: Path) -> None:
        self._path, self._writer = path, Writer.UNKNOWN
        self._inotify = None
        if sys.platform == "linux":
            from inotify_simple import INotify

            with suppress(OSError):  # the user's allowance of them may be used up
                self._inotify = INotify()
        self.writer()

    def writer(self) -> Writer:
        if self._inotify is None:
            return Writer.UNKNOWN
        from inotify_simple import flags

        meanings = {
            flags.MODIFY: Writer.WRITING,
            flags.MOVED_TO: Writer.RENAMED,
            flags.CLOSE_WRITE: Writer.UNKNOWN,
            flags.DELETE: Writer.UNKNOWN,
        }
        # Each time, since a link may have come to point elsewhere, or the folder be a new one.
        with suppress(OSError, RuntimeError):
            target = self._path.resolve()
            folder = self._inotify.add_watch(target.parent, sum(meanings))
            for event in self._inotify.read(timeout=0):
                if event.mask & flags.Q_OVERFLOW:
                    self._writer = Writer.UNKNOWN
                elif (event.wd, event.name) == (folder, target.name):
                    self._writer = meanings.get(event.mask, Writer.UNKNOWN)
        return self._writer

    def close(self) -> None:
        if self._inotify is not None:
            self._inotify.close()
