"""Workbooks: merged cells, formulas, number formats, and how different programs write them."""

import io
import re
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, InlineFont, TextBlock
from openpyxl.utils.datetime import MAC_EPOCH
from pytest import approx

from das.errors import InputError
from das.formats.hints import NO_HINTS
from das.formats.routes.loading import load_route
from das.formats.source import Source
from das.formats.tables.header import sheets_in
from das.formats.timetables.loading import load_timetable
from das.model.units import FOOT, KMH, MPH

HEADER = ["distance_m", "elevation_m", "Speed limit (km/h)"]


def book(rows, merged=(), formats=(), epoch=None):
    made = openpyxl.Workbook()
    made.epoch = epoch or made.epoch
    for row in rows:
        made.active.append(row)
    for cells in merged:
        made.active.merge_cells(cells)
    for column, code in dict(formats).items():
        for cell in made.active[column][1:]:
            cell.number_format = code
    made.save(buffer := io.BytesIO())
    return buffer.getvalue()


def edited(data, *changes):
    """With each pair of a pattern and its replacement applied to every part."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(buffer := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, replacement in changes:
                text = re.sub(pattern, replacement, text)
            new.writestr(name, text)
    assert buffer.getvalue() != data
    return buffer.getvalue()


@pytest.fixture
def route(file):
    return lambda data: load_route(file(data, "line.xlsx"))


def test_a_merged_cell_holds_in_every_row_and_column_that_it_covers(route):
    rows = [
        ["distance_m", "elevation_m", "Passenger", "Speed limit (km/h)", "Radius (m)"],
        [0, 100, 100, 80, 500],
        [1000, 101, 30, None],
        [1500, 102],
        [2000, 102, 100, 80],
        [3000, 100, 100, 80],
    ]
    line = route(book(rows, ["C3:D4", "E2:E4"]))
    assert line.limit_mps / KMH == approx([80, 30, 30, 80, 80])
    assert line.curvature_per_m == approx([1 / 500] * 3 + [0, 0])


def test_what_a_merged_cell_hides_is_not_read(route):
    data = book([HEADER, [0, 0, 30], [500, 0, 120], [900, 0, 60]])
    hiding = '</sheetData><mergeCells><mergeCell ref="C2:C3"/></mergeCells>'
    assert route(edited(data, ("</sheetData>", hiding))).limit_mps / KMH == approx([30, 30, 60])


def test_a_name_merged_down_is_one_place(route):
    rows = [[*HEADER, "name"], [0, 0, 50, "Yard"], [400, 0, 50], [900, 0, 50, "Mine"]]
    assert [place.name for place in route(book(rows, ["D2:D3"])).places] == ["Yard", "Mine"]


@pytest.mark.parametrize(
    ("header", "merged"),
    [
        ([["Line"], HEADER], ["A1:C1"]),
        ([["Distance (m)", "Height", "Speed limit"], [None, "m", "km/h"]], ["A1:A2"]),
        ([HEADER, []], ["A1:A2", "B1:B2", "C1:C2"]),
        ([[], HEADER], ["C2:D2", "C3:D3", "C4:D4"]),
    ],
)
def test_merged_headers(header, merged, route):
    line = route(book([*header, [0, 5, 36], [900, 6, 72]], merged))
    assert (line.length_m, *line.elevation_m, *line.limit_mps) == approx((900, 5, 6, 10, 20))


def test_one_header_over_two_limits_is_refused(route):
    with pytest.raises(InputError, match=r"row 3: the merged header 'Speed limit"):
        route(book([HEADER, [0, 0, 80, 80], [500, 0, 80, 30], [900, 0, 80]], ["C1:D1"]))


FORMULAS = book([HEADER, [0, "=5-5", 80], [1000, "=B2+5", 80], [3000, "=B3+5", 80]])
NO_VALUE = r"</f><v\s*(/>|></v>)"
ZEROS = NO_VALUE, "</f><v>0</v>"
NO_FLAG = r'fullCalcOnLoad="1"', ""


@pytest.mark.parametrize(
    "changes",
    [
        [ZEROS],
        [ZEROS, NO_FLAG],
        [(NO_VALUE, "</f>")],
        [(r'(<c r="B\d")><f>', r'\1 t="str"><f>')],
        [(r"<f>B3\+5</f>", '<f t="shared" si="0"/>'), (NO_VALUE, "</f><v>5</v>")],
    ],
)
def test_formulas_that_were_never_calculated_are_refused(changes, route):
    with pytest.raises(InputError, match=r"row \d, column 'elevation_m'.*recalculate"):
        route(edited(FORMULAS, *changes))


def test_formulas_that_were_calculated_are_read_even_as_zero(route, caplog):
    results = [(r"(B2\+5</f>)<v\s*/>", r"\1<v>5</v>"), (r"(B3\+5</f>)<v\s*/>", r"\1<v>10</v>")]
    assert list(route(edited(FORMULAS, *results, ZEROS)).elevation_m) == [0, 5, 10]
    assert "row 2, column 'elevation_m': a formula gives zero" in caplog.text
    signed = r"<Application>[^<]*", "<Application>LibreOffice/7.4"
    assert list(route(edited(FORMULAS, ZEROS, NO_FLAG, signed)).elevation_m) == [0, 0, 0]


def test_formulas_in_columns_that_are_not_read_do_no_harm(route):
    assert route(book([[*HEADER, "Check"], [0, 0, 50, "=A2"], [900, 0, 50, "=A3"]])).length_m == 900


@pytest.mark.parametrize(
    ("header", "code", "length_m"),
    [
        ("Chainage (km)", '0"+"000', 4200.5),
        ("Chainage (km)", r"0\+000.00", 4200.5),
        ("Chainage (km)", "#0+000", 4200.5),
        ("Chainage (m)", '"Ch "0"+"000;[Red]-0"+"000', 4200.5),
        ("Chainage (m)", '"Ch. "0.0', 4200.5),
        ("Chainage", '"km "0"+"000', 4200.5),
        ("Chainage (km)", '[<1000]"0+"000;0"+"000', 4200.5),
        ("Chainage (km)", "[<1000]0;0.000,", 4200.5),
        ("Chainage (ft)", '0.0,,"M"', 4200.5 * FOOT),
        ("Chainage (km)", '0"/"000', 4200.5),
        ("Chainage (m)", '0"+"00', 4200.5),
        ("Chainage (ft)", '0"+"00', 4200.5 * FOOT),
        ("Chainage (km)", "0.000,", 4200.5),
        ("Chainage (km)", "#,##0.0,_);(#,##0.0,)", 4200.5),
        ("Chainage (km)", "0,.0", 4200.5),
        ("Chainage (km)", r"0\.000", 4200.5),
        ("Chainage (m)", '0.0," km"', 4200.5),
        ("Chainage (m)", '0,"k"', 4200.5),
        ("Chainage (m)", "#,##0", 4200.5),
        ("Chainage (m)", r"#\ ##0", 4200.5),
        ("Chainage (m)", "0.00E+00", 4200.5),
        ("Chainage (m)", "# ?/?", 4200.5),
        ("Chainage (m)", '_-* #,##0.00_-;-* #,##0.00_-;_-* "-"??_-;_-@_-', 4200.5),
        ("Chainage (m)", '0" approx."', 4200.5),
        ("Chainage", 'General" ft"', 4200.5 * FOOT),
    ],
)
def test_a_figure_means_what_its_format_shows(header, code, length_m, route):
    rows = [[header, *HEADER[1:]], [0, 0, 50], [50, 0, 50], [4200.5, 0, 50]]
    line = route(book(rows, formats={"A": code}))
    assert line.distance_m == approx([0, length_m * 50 / 4200.5, length_m])


def test_a_split_that_does_not_fit_its_header_is_refused(route):
    rows = [["Chainage (km)", *HEADER[1:]], [0, 0, 50], [4200, 0, 50]]
    with pytest.raises(InputError, match="is not a number"):
        route(book(rows, formats={"A": '0"+"00'}))


@pytest.mark.parametrize(
    ("code", "stored"), [("0.0%", -0.005), ('0.0"%"', -0.5), ('0"‰"', -5), ('"1 in "0', -200)]
)
def test_a_unit_in_a_format_counts(code, stored, route):
    rows = [["km", "Gradient", "Limit (km/h)"], [0, stored, 50], [1, stored, 50]]
    line = route(book(rows, formats={"B": code, "C": '0" mph"'}))
    assert (line.elevation_m[-1], line.limit_mps[0]) == approx((-5, 50 * MPH))


@pytest.mark.parametrize("epoch", [None, MAC_EPOCH])
def test_dates_in_either_calendar(epoch, file, route):
    rows = [["km", "date", "dep (UTC)"], [0, date(2026, 3, 4), time(8)], [1, None, time(8, 5)]]
    line = route(book([HEADER, [0, 0, 50], [1000, 0, 50]]))
    timetable = load_timetable(file(book(rows, epoch=epoch)), line)
    assert timetable.departure_posix_s == datetime.fromisoformat("2026-03-04T08:00Z").timestamp()


BOLD = CellRichText("Mine ", TextBlock(InlineFont(b=True), "& <Mill>"))
PLAIN = book([[*HEADER, "name"], [0, 1.5, 50, "Yard"], [900, 2, 50, BOLD]])
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
DIALECTS = {
    "no cell addresses": [(r' r="[A-Z]*\d+"', "")],
    "prefixes": [
        (r"<(/?)(sheetData|row|c|v)\b", r"<\1x:\2"),
        ("<worksheet", f'<worksheet xmlns:x="{MAIN}"'),
    ],
    "strict": [(MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main")],
    "indented": [(r"<(/?c|v|row)\b", r"\n  <\1")],
    "too small a size": [(r'<dimension ref="[^"]*"', '<dimension ref="A1"')],
    "a phonetic guide": [("<t>Yard</t>", '<t>Yard</t><rPh sb="0" eb="1"><t>ヤード</t></rPh>')],
    "an empty cell far out": [(r"</row>", '<c r="XFD1" s="0"/></row>')],
}


@pytest.mark.parametrize("changes", DIALECTS.values(), ids=DIALECTS)
def test_every_dialect_reads_the_same(changes, route):
    line = route(edited(PLAIN, *changes))
    assert (list(line.elevation_m), line.length_m) == ([1.5, 2], 900)
    assert [place.name for place in line.places] == ["Yard", "Mine & <Mill>"]


def test_a_long_sheet_has_the_cells_that_openpyxl_reads():
    rows = [[n, f"row {n % 7}", None, n / 8, True] for n in range(700)]
    merged = [f"B{n}:C{n}" for n in range(1, 701)]
    (sheet,) = sheets_in(Source("long", data := book(rows, merged)), NO_HINTS)
    theirs = openpyxl.load_workbook(io.BytesIO(data)).active.values
    expected = [[str(cell) for cell in (a, b, b, d, e)] for a, b, _, d, e in theirs]
    assert [cells for _, cells in sheet.rows()] == expected


@pytest.mark.parametrize(
    "change",
    [
        ("</sheetData>", ""),
        ('<c r="A2" t="n"><v>0', '<c r="A2" t="s"><v>99'),
        ('<row r="2"', '<row r="two"'),
        ("<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet'),
        ("worksheets/sheet1", "worksheets/gone"),
    ],
)
def test_a_damaged_workbook_is_refused(change, route):
    with pytest.raises(InputError, match="not a readable xlsx"):
        route(edited(PLAIN, change))
