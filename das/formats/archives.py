"""Packed files (zip, gzip, bzip2 and xz) and folders, read in blocks and within a limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from das.formats.sizes import MAX_FILE_BYTES
from das.formats.source import Source

BLOCK_BYTES = 2**16
MOST_MEMBERS = 20_000  # each costs time and memory before any is read
_MEMBER_MARK = b"PK\x01\x02"  # starts its entry in the archive's directory
# Other methods unpack without bound from a single read, and no spreadsheet or feed uses them.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


def unpacked(source: Source) -> Source:
    """What a file in gzip, bzip2 or xz holds. Any other comes back as it is."""
    opener = next((o for mark, o in _STREAMS.items() if re.match(mark, source.data)), None)
    if opener is None:
        return source
    whole = io.BytesIO()
    try:
        with opener(io.BytesIO(source.data)) as stream:
            while whole.tell() <= MAX_FILE_BYTES and (block := stream.read(BLOCK_BYTES)):
                whole.write(block)
    except _DAMAGE as error:
        raise source.error(f"the archive is damaged or cut short ({error})") from error
    if whole.tell() > MAX_FILE_BYTES:
        raise source.error(f"unpacks to over the limit of {MAX_FILE_BYTES // 2**20} MiB")
    if not whole.tell():
        raise source.error("the archive is empty")
    return Source(source.name, whole.getvalue())


def is_zip(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04")


class Folder:
    """Read as the archive that it was unpacked from."""

    def __init__(self, source: Source, folder: Path, most_bytes: int) -> None:
        self._source, self._folder, self._most_bytes = source, folder, most_bytes
        self._read: dict[str, int] = {}
        self.names = frozenset(path.name for path in folder.glob("*") if path.is_file())

    def blocks(self, name: str) -> Iterator[bytes]:
        try:
            self._read[name] = (self._folder / name).stat().st_size
            if sum(self._read.values()) > self._most_bytes:
                raise self._source.error(f"over the limit of {self._most_bytes // 2**20} MiB")
            with (self._folder / name).open("rb") as file:
                while block := file.read(BLOCK_BYTES):
                    yield block
        except OSError as error:
            raise self._source.error(f"cannot read {name}: {error.strerror}") from error


class Archive:
    """The members that are read may unpack to `most_bytes` between them."""

    def __init__(self, source: Source, title: str, most_bytes: int) -> None:
        self.source, self._title, self._most_bytes = source, title, most_bytes
        self._read: dict[str, int] = {}
        if source.data.count(_MEMBER_MARK) > MOST_MEMBERS:
            raise source.error(f"the archive holds over the limit of {MOST_MEMBERS:,} files")
        with self._reading():
            self._zip = zipfile.ZipFile(io.BytesIO(source.data))
        self.names = frozenset(self._zip.namelist())

    def blocks(self, name: str, size: int = BLOCK_BYTES) -> Iterator[bytes]:
        if name not in self.names:
            raise self.damaged(f"{name} is missing")
        member = self._zip.getinfo(name)
        self._read[name] = member.file_size  # zipfile gives no more than the directory states
        if sum(self._read.values()) > self._most_bytes:
            raise self.source.error(f"unpacks to over the limit of {self._most_bytes // 2**20} MiB")
        if member.compress_type not in _METHODS:
            raise self.damaged("it is packed in an unusual way; zip it again")
        with self._reading(), self._zip.open(member) as file:
            while block := file.read(size):
                yield block

    def damaged(self, cause: object) -> Exception:
        return self.source.error(f"not a readable {self._title} ({cause})")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise self.damaged(error) from error
