"""The tables of a GTFS feed. They can be huge, so only the rows that are asked for are parsed."""

import codecs
import csv
import posixpath
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from das.errors import InputError
from das.formats.archives import Archive, Folder, is_zip
from das.formats.sizes import MAX_LINE_BYTES, MAX_UNPACKED_BYTES
from das.formats.source import Source
from das.model.text import plain

MOST_RECORDS = 20_000  # in one answer: more than any trip has stops, or any service has dates
_FIELD = rb'(?> *"(?:[^"\n]|"")*+" *,|[^,\n]*+,)'


@dataclass(frozen=True)
class Record:
    """One row. A field that it lacks is blank."""

    source: Source
    table: str
    line: int
    fields: dict[str, str]

    def __getitem__(self, key: str) -> str:
        return self.fields.get(key, "")

    def number(self, key: str, least: float, most: float) -> float:
        try:
            if least <= (value := float(self[key])) <= most:
                return value
        except ValueError:
            pass
        raise self.error(key, f"is not a number from {least:g} to {most:g}")

    def error(self, key: str, cause: str) -> InputError:
        place = f"{self.table}, line {self.line}, {key}"
        return self.source.error(f"{place}: '{self[key][:40]}' {cause}")


class GtfsFeed:
    def __init__(self, source: Source) -> None:
        self.source = source
        self._archive: Archive | Folder
        if source.folder is not None:
            self._archive = Folder(source, source.folder, MAX_UNPACKED_BYTES)
        elif is_zip(source):
            self._archive = Archive(source, "GTFS feed", MAX_UNPACKED_BYTES)
        else:
            raise source.error("a GTFS feed is a zip archive or a folder, and this is neither")
        # People zip the folder as often as the files in it.
        trips = [name for name in self._archive.names if posixpath.basename(name) == "trips.txt"]
        if not trips:
            raise source.error("no GTFS feed: it holds no trips.txt")
        self._folder = posixpath.dirname(min(sorted(trips), key=len))

    def __contains__(self, table: str) -> bool:
        return posixpath.join(self._folder, table) in self._archive.names

    def find(self, table: str, key: str, values: Collection[str]) -> list[Record]:
        """The rows whose `key` is one of the values. None, where the feed lacks the table."""
        records: list[Record] = []
        for record in self.records(table, key, values):
            records.append(record)
            if len(records) > MOST_RECORDS:
                raise record.error(key, f"is in over the limit of {MOST_RECORDS:,} rows")
        return records

    def records(
        self, table: str, key: str | None = None, values: Collection[str] = ()
    ) -> Iterator[Record]:
        """As `find`, one at a time. Without a key, every row."""
        if table not in self:
            return
        header: list[str] = []
        wanted = [value.replace('"', '""').encode(errors="replace") for value in values]
        pattern, line = re.compile(rb"\n(?=[^\n])"), 0
        for block in self._whole_lines(table):
            start = 0
            if not header:
                start = block.index(b"\n", 1)
                header = self._cells(table, 1, block[1:start].removeprefix(codecs.BOM_UTF8))
                if key and key not in header:
                    return
                pattern = _rows_with(header.index(key), wanted) if key else pattern
            line += block.count(b"\n", 0, start)
            absent = len(wanted) == 1 and wanted[0] not in block
            for match in () if absent else pattern.finditer(block, start):
                line += block.count(b"\n", start, match.start())
                start = match.start()
                cells = self._cells(
                    table, line + 1, block[start + 1 : block.index(b"\n", start + 1)]
                )
                yield Record(self.source, table, line + 1, dict(zip(header, cells, strict=False)))
            line += block.count(b"\n", start) - 1

    def credit(self) -> str:
        """Those whom the feed asks to be named, or else who publishes it."""
        for table, key in (
            ("attributions.txt", "organization_name"),
            ("feed_info.txt", "feed_publisher_name"),
            ("agency.txt", "agency_name"),
        ):
            rows = zip(range(5), self.records(table), strict=False)
            if names := dict.fromkeys(filter(None, (record[key] for _, record in rows))):
                return plain(f"From the GTFS feed of {', '.join(names)}")
        return ""

    def _whole_lines(self, table: str) -> Iterator[bytes]:
        """Blocks that start and end with a line break. GTFS allows none within a field."""
        rest = b"\n"
        for block in self._archive.blocks(posixpath.join(self._folder, table)):
            text = rest + block
            end = text.rindex(b"\n")
            rest = text[end:]
            if len(rest) > MAX_LINE_BYTES:
                raise self.source.error(
                    f"{table}: a line is over {MAX_LINE_BYTES // 2**20} MiB long"
                )
            if end:
                yield text[: end + 1]
        yield rest + b"\n"

    def _cells(self, table: str, line: int, data: bytes) -> list[str]:
        try:
            text = data.decode()
        except UnicodeDecodeError:  # which the standard forbids, and which can spoil only a name
            text = data.decode("cp1252", "replace")
        try:
            return [cell.strip() for cell in next(csv.reader([text], skipinitialspace=True))]
        except csv.Error as error:
            raise self.source.error(f"{table}, line {line}: not CSV ({error})") from None


def _rows_with(column: int, values: list[bytes]) -> re.Pattern[bytes]:
    choices = b"|".join(map(re.escape, values))
    return re.compile(rb'\n(?=%b{%d} *+"?(?:%b)"? *+[,\r\n])' % (_FIELD, column, choices))
