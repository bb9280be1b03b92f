"""The depots that a cab holds. Each is a whole folder, and becomes current by one rename.

depot -> depots/EDITION       the one in use, which is what `das run --depot` is given
depots/next -> EDITION        the one that the cab takes when it is between trips
depots/previous -> EDITION    the one to go back to
depots/given-up -> EDITION    the one that it went back from, which it does not take again
"""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from das.errors import InputError
from das.formats.depot import copy_depot, load_depot
from das.formats.output import sync_folder

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DepotStore:
    link: Path  # to the depot in use

    @property
    def folder(self) -> Path:
        return self.link.with_name("depots")

    @property
    def current(self) -> str:
        return self.link.readlink().name if self.link.is_symlink() else ""

    def edition(self, role: str) -> str:
        """Of `next`, `previous` or `given-up`; empty if there is none."""
        link = self.folder / role
        return link.readlink().name if link.is_symlink() else ""

    def held(self) -> list[Path]:
        editions = self.current, self.edition("next"), self.edition("previous")
        return [self.folder / edition for edition in dict.fromkeys(editions) if edition]

    def stock(self, source: Path, edition: str) -> Path:
        """Keep a copy of a depot, if this release of das can read every working in it."""
        draft = self.folder / "draft"
        try:
            copy_depot(source, draft)
            depot = load_depot(source)
            for _, fault in depot.faults:
                raise InputError(fault)
            for working in depot.workings:
                if working.train_number:
                    working.load_train()
                else:
                    working.load_trip()
            shutil.rmtree(self.folder / edition, ignore_errors=True)
            _sync(draft.rename(self.folder / edition))
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        return self.folder / edition

    def offer(self, edition: str) -> None:
        """Make a stocked depot the next. A cab that has none takes it at once."""
        with locked(self.folder):
            (self.folder / "given-up").unlink(missing_ok=True)
            if edition == self.current:
                (self.folder / "next").unlink(missing_ok=True)
            elif edition != self.edition("next"):
                _point(self.folder / "next", edition)
            for folder in self.folder.glob("[0-9a-f]" * len(edition)):
                if folder not in self.held():
                    shutil.rmtree(folder)
        if not self.current:
            self.take_next()

    def take_next(self) -> bool:
        """For a cab that is between trips. False if it stays on the depot that it has."""
        try:
            if not self.edition("next"):
                return False
            with locked(self.folder):
                if (edition := self.edition("next")) not in ("", self.current):
                    if self.current:
                        _point(self.folder / "previous", self.current)
                    _point(self.link, f"{self.folder.name}/{edition}")
                    log.info(f"depot {edition} is now in use")
                (self.folder / "next").unlink(missing_ok=True)
        except OSError as error:
            log.warning(f"the next depot is not taken: {error.strerror}")
            return False
        return True

    def go_back(self) -> str:
        """Make the previous depot the next, and give its edition."""
        if not self.edition("previous"):
            raise InputError(f"{self.folder}: there is no depot to go back to")
        with locked(self.folder):
            _point(self.folder / "given-up", self.current)
            _point(self.folder / "next", self.edition("previous"))
            return self.edition("next")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for whoever else is changing a folder."""
    import fcntl  # which Windows lacks, and only a cab needs

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _point(link: Path, target: str) -> None:
    draft = link.with_name(f".{link.name}.new")
    draft.unlink(missing_ok=True)
    draft.symlink_to(target)
    draft.replace(link)
    sync_folder(link.parent)


def _sync(depot: Path) -> None:
    """Its files are on the disk already. Their names must be too, before a link leads there."""
    for folder in (*filter(Path.is_dir, depot.iterdir()), depot, depot.parent):
        sync_folder(folder)
