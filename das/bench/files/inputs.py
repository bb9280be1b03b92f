"""Invented files at and beyond each limit. Each function writes one of a given size."""

import zipfile
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from itertools import chain, islice, repeat
from pathlib import Path

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_HEADER = ("distance_m", "elevation_m", "speed_limit_kmh")
BATCH = 100  # lines that are written at once


def table(path: Path, rows: int) -> None:
    """A route with coordinates and curves, in which only the limit repeats."""
    header = ",".join((*_HEADER, "curve_radius_m", "lat", "lon"))
    lines = (
        f"{n * 2},{100 + n / 1e4:.4f},80,{900 + n / 100:.2f},"
        f"{40 + n * 1.8e-5:.7f},{5 + n / 1e7:.7f}\n"
        for n in range(rows)
    )
    write_text(path, chain([f"{header}\n"], lines))


def table_with_units(path: Path, rows: int) -> None:
    lines = (f"{n * 2:,} m;{100 + n / 1e4:.4f} m;80 km/h\n" for n in range(rows))
    write_text(path, chain(["Distance;Height;Speed limit\n"], lines))


def wide_table(path: Path, rows: int) -> None:
    """With 997 columns of words that are not read."""
    header = ",".join((*_HEADER, *(f"remark {n} (m)" for n in range(997))))
    lines = (f"{n},100,80" + "".join(f",s{n}h{c}" for c in range(997)) + "\n" for n in range(rows))
    write_text(path, chain([f"{header}\n"], lines))


def blank_lines(path: Path, rows: int) -> None:
    write_text(path, chain([",".join(_HEADER), "\n0,0,80\n900,0,80\n"], repeat(",,\n", rows)))


def workbook(path: Path, rows: int) -> None:
    _write_workbook(path, map(_row, range(2, rows + 2)))


def far_columns(path: Path, rows: int) -> None:
    """A short route, and under it an empty cell at the far end of every row."""
    empty = (f'<row r="{n}"><c r="XFD{n}"/></row>' for n in range(4, rows + 4))
    _write_workbook(path, chain(map(_row, (2, 3)), empty))


def merged_cells(path: Path, rows: int) -> None:
    """Each row's limit is merged with all the columns to its right."""
    merges = "".join(f'<mergeCell ref="C{n}:XFD{n}"/>' for n in range(2, rows + 2))
    _write_workbook(path, map(_row, range(2, rows + 2)), f"<mergeCells>{merges}</mergeCells>")


def padded_workbook(path: Path, kibibytes: int) -> None:
    """A small archive of a great many spaces."""
    _write_workbook(path, chain(map(_row, (2, 3)), repeat(" " * 1024, kibibytes)))


def feed(path: Path, mebibytes: int) -> None:
    """A GTFS feed in which the calls of one short trip come after those of all the others."""
    others = "".join(f"\nT{n // 20},6:00:00,6:00:00,A,{n % 20}" for n in range(20_000)).encode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("trips.txt", "trip_id,shape_id\nT,S")
        archive.writestr("stops.txt", "stop_id,stop_lat,stop_lon\nA,52,5\nB,52.1,5")
        header = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence"
        archive.writestr("shapes.txt", f"{header}\nS,52,5,1\nS,52.1,5,2")
        with archive.open("stop_times.txt", "w") as part:
            part.write(b"trip_id,arrival_time,departure_time,stop_id,stop_sequence")
            for _ in range(mebibytes * 2**20 // len(others)):
                part.write(others)
            part.write(b"\nT,6:00:00,6:00:00,A,1\nT,6:10:00,6:10:00,B,2")


def gpx(path: Path, points: int) -> None:
    """Ten fixes a second, at 80 km/h."""
    departure = datetime(2026, 3, 2)
    lines = (
        f'<trkpt lat="{20 + n * 2e-5:.6f}" lon="5.0"><ele>{100 + n % 7}</ele>'
        f"<time>{departure + timedelta(seconds=n / 10):%FT%T.%f}Z</time></trkpt>\n"
        for n in range(points)
    )
    start, end = '<gpx version="1.1" creator="das"><trk><trkseg>', "</trkseg></trk></gpx>"
    write_text(path, chain([start], lines, [end]))


def _row(n: int) -> str:
    figures = zip("ABC", (2 * n, f"{100 + n / 1e4:.4f}", 80), strict=True)
    cells = "".join(f'<c r="{column}{n}"><v>{figure}</v></c>' for column, figure in figures)
    return f'<row r="{n}">{cells}</row>'


def write_text(path: Path, lines: Iterable[str]) -> None:
    with path.open("wb") as file:
        _write(file.write, lines)


def _write(write: Callable[[bytes], object], lines: Iterable[str]) -> None:
    lines = iter(lines)
    while batch := "".join(islice(lines, BATCH)):
        write(batch.encode())


def _write_workbook(path: Path, rows: Iterable[str], after: str = "") -> None:
    def link(kind: str, target: str) -> str:
        one = f'<Relationship Id="a" Type="{_LINKS}/{kind}" Target="{target}"/>'
        return f"<Relationships>{one}</Relationships>"

    header = "".join(f'<c t="inlineStr"><is><t>{text}</t></is></c>' for text in _HEADER)
    start = f'<worksheet xmlns="{_MAIN}"><sheetData><row r="1">{header}</row>'
    sheets = '<sheets><sheet name="Line" sheetId="1" r:id="a"/></sheets>'
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("_rels/.rels", link("officeDocument", "book.xml"))
        archive.writestr("_rels/book.xml.rels", link("worksheet", "sheet.xml"))
        archive.writestr("book.xml", f'<workbook xmlns:r="{_LINKS}">{sheets}</workbook>')
        with archive.open("sheet.xml", "w") as part:
            _write(part.write, chain([start], rows, [f"</sheetData>{after}</worksheet>"]))
