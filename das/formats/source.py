"""Finding an input, on disk or among the bundled files, and reading it."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from importlib.resources import files
from pathlib import Path
from typing import Literal

from das.errors import InputError
from das.formats.sizes import MAX_FILE_BYTES
from das.model.text import plain

Kind = Literal["route", "train", "timetable"]
_FOLDERS = {"route": "lines", "train": "trains", "timetable": "timetables"}


@dataclass(frozen=True)
class Source:
    """A file's bytes, and what messages call it."""

    name: str
    data: bytes
    folder: Path | None = None  # in place of bytes, for a GTFS feed that has been unpacked

    @property
    def stem(self) -> str:
        return Path(self.name).stem

    def error(self, cause: str) -> InputError:
        return InputError(plain(f"{self.name}: {cause}"))

    def cause(self, error: InputError) -> str:
        """Of one of its own errors, for a reader that can go on with a warning."""
        return str(error).removeprefix(f"{self.name}: ")

    def warn(self, doubt: str) -> None:
        """Say what was assumed. Unless logging is set up otherwise, it goes to standard error."""
        logging.getLogger("das").warning(plain(f"{self.name}: {doubt}"))

    def warn_of_passing_over(self, first_fault: str, count: int) -> None:
        self.warn(
            f"{first_fault}, and is passed over" + f", as are {count - 1:,} more" * (count > 1)
        )


def read_source(path: str | Path) -> Source:
    try:
        with Path(path).open("rb") as file:
            source = Source(plain(str(path)), file.read(MAX_FILE_BYTES + 1))
    except OSError as error:
        raise InputError(f"cannot read {plain(str(path))}: {error.strerror}") from error
    if len(source.data) > MAX_FILE_BYTES:
        raise source.error(f"larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    if not source.data:
        raise source.error("the file is empty")
    return source


def find_source(name_or_path: str | Path, kind: Kind) -> Source:
    """The file at a path or, when there is none, the bundled one of that name."""
    path, name = Path(name_or_path), str(name_or_path)
    bundled = {Path(f.name).stem: f for f in (files("das_routes") / _FOLDERS[kind]).iterdir()}
    if name in bundled and not path.is_file():
        return Source(name, bundled[name].read_bytes())
    if kind != "train" and any(path.glob("stop_times.txt")):
        return Source(plain(name), b"", path)
    try:
        return read_source(path)
    except InputError as error:
        if path.suffix or path.name != name or not isinstance(error.__cause__, FileNotFoundError):
            raise
    raise InputError(
        f"no file or bundled {kind} is named '{plain(name)}'{suggestion(name, bundled)}"
        f" (bundled: {', '.join(sorted(bundled))})"
    )


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message about a misspelt word; empty when nothing is close."""
    close = get_close_matches(word.lower(), list(known), n=1)
    return f"; did you mean '{close[0]}'?" if close else ""
