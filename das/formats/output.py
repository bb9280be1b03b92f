"""Writing files so that a reader finds the old one or the new one, never a part."""

import csv
import io
import os
import secrets
import select
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from das.errors import InputError
from das.model.text import plain

# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
FORMULA_STARTS = ("=", "+", "-", "@")


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Replace a file in one step. A pipe or a device, such as /dev/stdout, is just written."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)
        else:
            _replace(Path(path).resolve(), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {plain(str(path))}: {error.strerror}") from error


def sync_folder(folder: Path) -> None:
    """So that the names in it outlast a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def has_room(stream: TextIO, wait_s: float = 0.0) -> bool:
    """Whether a line can be written without waiting for whoever reads it."""
    try:
        return bool(select.select([], [stream], [], wait_s)[1])
    except (OSError, ValueError):  # it has no descriptor, or this is Windows
        return True


def spare_inputs(output: str | Path | None, inputs: Iterable[str | Path | None]) -> None:
    """Refuse, before any work is done, to write over a file that the same command reads."""
    if output is None or not os.path.isfile(output):  # noqa: PTH113 (never raises)
        return
    for name in filter(None, inputs):
        with suppress(OSError):  # a bundled name, or a file that its reader will complain of
            if Path(name).samefile(output):
                raise InputError(f"{plain(str(name))} would be lost: give the output another name")


def write_csv(
    path: str | Path,
    header: Sequence[str],
    rows: Iterable[Iterable[object]],
    version: int = 1,
    figures: int = 0,
) -> None:
    """Write a UTF-8 table. None is an empty cell, and text can never act as a formula.

    `version` is the oldest format in which the table means what it should. The first `figures`
    columns hold nothing but numbers, and so are spared the check.
    """
    buffer = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="")
    if version > 1:
        buffer.write(f"# das format {version}\n")
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_as_text, header))
    for row in map(list, rows):
        if len(row) > figures:
            row[figures:] = [_as_text(c) if isinstance(c, str) else c for c in row[figures:]]
        writer.writerow(row)
    write_atomically(path, buffer.detach().getvalue())


def _as_text(cell: str) -> str:
    cell = plain(cell)
    is_number = cell.removeprefix("-").replace(".", "", 1).isdecimal()
    return f"'{cell}" if cell.lstrip().startswith(FORMULA_STARTS) and not is_number else cell


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".das-{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
