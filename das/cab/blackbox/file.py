"""The black box as a file: framed records, each of which stands alone.

    "\\xc1DAS" | version u8 | length u32 | CRC-32 of payload | CRC-32 of these 13 bytes | payload

The header has its own checksum, so a reader finds the next record after damage in linear time.
"""

import mmap
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from das.cab.blackbox import schema
from das.cab.blackbox.records import Progress, Record
from das.errors import InputError
from das.model.trip import Trip

# Each version adds fields or entries that the one before would pass over, and so replay another
# trip. All of them are read.
VERSION = 3
MARK = b"\xc1DAS"  # 0xc1 starts nothing in msgpack or UTF-8, so it is rare elsewhere
_FIELDS = struct.Struct("<4sBII")
_CHECK = struct.Struct("<I")
HEADER_BYTES = _FIELDS.size + _CHECK.size

Bytes = bytes | mmap.mmap


def frame(record: Record) -> bytes:
    payload = schema.pack(record)
    fields = _FIELDS.pack(MARK, VERSION, len(payload), zlib.crc32(payload))
    return fields + _CHECK.pack(zlib.crc32(fields)) + payload


def is_black_box(path: Path) -> bool:
    """Whether a file has a record's header anywhere, since its first ones may be damaged."""
    try:
        with _contents(path) as data:
            return next(_headers(data), None) is not None
    except InputError:
        return False


class Recording:
    """A black box opened for reading. Records are read as they are asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.damaged_bytes = 0  # in what the latest pass has read so far
        trip = next((record for record in self._all() if isinstance(record, Trip)), None)
        if trip is None:
            raise InputError(f"{path}: not a black box, or every copy of its trip is damaged")
        self.trip = trip

    def records(self) -> Iterator[Record]:
        """Every whole record in order, but for the copies of the trip."""
        return (record for record in self._all() if not isinstance(record, Trip))

    def payloads(self) -> Iterator[bytes]:
        """Each whole record still packed, for a reader that has use for only a few."""
        self.damaged_bytes = end = 0
        with _contents(self.path) as data:
            at = data.find(MARK, 0)
            while at >= 0:
                if payload := _payload_at(data, at, self.path):
                    self.damaged_bytes += at - end
                    end = at + HEADER_BYTES + len(payload)
                    yield payload
                at = data.find(MARK, max(end, at + 1))
            self.damaged_bytes += len(data) - end

    def _all(self) -> Iterator[Record]:
        for payload in self.payloads():
            if (record := schema.unpack(payload)) is None:
                self.damaged_bytes += HEADER_BYTES + len(payload)
            else:
                yield record


def last_progress(path: Path) -> Progress | None:
    """How far the recorded trip had come, found from the end of the file."""
    with _contents(path) as data:
        at = len(data)
        while (at := data.rfind(MARK, 0, at)) >= 0:
            record = schema.unpack(_payload_at(data, at, path))
            if isinstance(record, Progress):
                return record
    return None


@contextmanager
def _contents(path: Path) -> Iterator[Bytes]:
    try:
        if not path.stat().st_size:  # which is also true of a pipe or a device
            yield b""
            return
        with path.open("rb") as file:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    with data:
        yield data


def _headers(data: Bytes) -> Iterator[int]:
    at = -1
    while (at := data.find(MARK, at + 1)) >= 0:
        if _header_at(data, at):
            yield at


def _header_at(data: Bytes, at: int) -> tuple[int, int, int] | None:
    """The version, and the payload's length and checksum."""
    header = data[at : at + HEADER_BYTES]
    fields = header[: _FIELDS.size]
    if header[_FIELDS.size :] != _CHECK.pack(zlib.crc32(fields)):
        return None
    return _FIELDS.unpack(fields)[1:]


def _payload_at(data: Bytes, at: int, path: Path) -> bytes:
    """That of the record which starts here; empty unless it is whole."""
    if (header := _header_at(data, at)) is None:
        return b""
    version, length, checksum = header
    if version > VERSION:
        raise InputError(
            f"{path}: a black box of version {version}; this das reads up to {VERSION}"
        )
    payload = data[at + HEADER_BYTES : at + HEADER_BYTES + length]
    return payload if len(payload) == length and zlib.crc32(payload) == checksum else b""
