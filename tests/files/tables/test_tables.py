"""The table reader: what it works out, what it asks about, and what it refuses."""

import io
import subprocess
import sys
from datetime import UTC, datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from das.errors import InputError
from das.formats.hints import NO_HINTS, Hints
from das.formats.routes.loading import load_route
from das.formats.source import Source
from das.formats.tables import body
from das.formats.tables.columns import Column
from das.formats.tables.measures import DURATION, SPEED
from das.formats.tables.numbers import read_numbers
from das.formats.tables.table import read_table
from das.formats.tables.times import read_times
from tests.files.forms import grouped, workbook

HEADER = "distance_m,elevation_m,speed_limit_kmh"
ROWS = [HEADER.split(","), [0, 0, 50], [1250, 2, 50]]
COLUMNS = [Column("time", "", DURATION), Column("date"), Column("speed", "", SPEED)]


def table_of(text, hints=NO_HINTS, **options):
    return read_table(Source("t", text.encode()), COLUMNS, ["time or speed"], hints, **options)


DOUBTS = {
    "no unit": ("distance,elevation_m,limit_kmh\n0,0,50\n1.25,2,50", "--unit", "distance=km"),
    "unknown unit": ("Distance (li),ele_m,limit_kmh\n0,0,50\n1250,2,50", "--unit", "distance=m"),
    "unknown header": ("Weg [m],ele_m,limit_kmh\n0,0,50\n1250,2,50", "--column", "distance=Weg"),
    "two headers": (f"{HEADER},dist_km\n0,0,50,0\n9,2,50,1.25", "--column", "distance=dist_km"),
    "comma": ("distance_m;ele_m;limit_kmh\n0;0;50\n1,250;2;50", "--decimal", "point"),
    "point": ("distance_m\tele_m\tlimit_kmh\n0\t0\t50\n1.250\t2\t50", "--decimal", "comma"),
    "sheets": (workbook(Up=[*ROWS, [2000, 0, 50]], Down=ROWS), "--sheet", "down"),
    "gradient": ("dist_m,grade_%,limit_kmh\n0,1,50\n9,,50\n1250,,", "--blank-gradient", "level"),
    "code page": (
        "Путь (km),ele_m,limit_kmh\n0,0,50\n1.25,2,50".encode("cp1251"),
        *("--encoding", "cp1251", "--column", "distance=путь"),
    ),
}


@pytest.mark.parametrize("case", DOUBTS.values(), ids=DOUBTS)
@pytest.mark.parametrize("command", [("show",), ("import", "-o", "out.csv")])
def test_a_doubt_names_the_flag_that_settles_it(case, command, das, file):
    content, *flags = case
    status, output, message = das("route", *command, file(content))
    assert (status, output) == (2, "")
    assert flags[0] in message
    status, output, _ = das("route", *command, file(content), *flags)
    assert status == 0
    assert "1.25 km" in output


def test_a_flag_never_overrules_what_the_file_states(file):
    hints = Hints(units={"distance": "mi"}, decimal="comma")
    assert load_route(file(f"{HEADER}\n0,0,50\n1250.5,2,50"), hints).length_m == 1250.5


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{HEADER}\n0,0,50\n100,1,5,50\n", "line 3: 4 cells under a header of 3"),
        (f"{HEADER},name\n0,0,50,\n100,1,5,50,\n", "line 3: 5 cells"),
        (f'{HEADER},name\n0,0,50,A\n100,1,50,"B\n200,1,50,C\n', "line 3: a quotation mark"),
        ("dist_m;ele_m;limit_kmh\n0;0,5;50\n9;1,5;50\n20;2.5;50", "line 4.*'2.5'.*decimal mark"),
        (f"{HEADER}\n0,0,50\n1_000,1,50\n", "'1_000' is not a number"),
        (f"{HEADER}\n0,0,50\n100,1,50 kg\n", "'50 kg' is not a number"),
        (f"{HEADER}\n0,0,50\n100,1,#N/A\n", "'#N/A' is not a number"),
        (f"# das format 3\n{HEADER}\n0,0,50\n100,1,50\n", "format 3 needs a newer das"),
        ("1,2,3\n4,5,6\n", "no header row"),
        (b"", "empty"),
        (b"\x7fELF" + bytes(range(256)), "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as plain .xlsx"),
        (workbook(Sheet=ROWS)[:900], "not a readable xlsx"),
        (workbook(Sheet=[*ROWS, [2000, 2, "=C2/2"]]), "row 4.*formulas have no values"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_could_be_misread_is_refused(content, cause, file):
    with pytest.raises(InputError, match=cause):
        load_route(file(content))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (f"{HEADER},curve_raduis_m\n0,0,50,400\n99,1,50,", "--column 'curve=curve_raduis_m'"),
        (f"{HEADER},name\n0,0,50,Сази\n99,1,50,".encode("cp1251"), "--encoding"),
        (f"{HEADER}\n0,0,50\n50,,50\n99,1,50", "line 3) are filled in"),
        (f"{HEADER}\n0,0,50\n99,1", "line 3 has fewer cells"),
        ("dist_m,ele_m,Speed (km/h)\n0,0,50\n99,1,50", "is taken as the speed limit"),
        (f"{HEADER}\n0,0,50\n99,1,50\nTotal,1,100", "line 4 is taken for a total"),
    ],
)
def test_what_is_assumed_is_said(content, warning, file, caplog):
    assert load_route(file(content)).length_m == 99
    assert warning in caplog.text


def test_a_cell_shown_as_a_percentage_is_read_as_shown(file):
    rows = [["km", "Gradient (%)", "Limit (mph)"], [0, 0.015, 50], [1.125, 0, 50]]
    book = openpyxl.load_workbook(io.BytesIO(workbook(Sheet=rows)))
    book.active["B2"].number_format = "0.0%"
    book.save(path := file(b"", "survey.xlsx"))
    assert load_route(path).elevation_m[-1] == pytest.approx(0.015 * 1125)


def test_too_many_rows_are_refused(file, monkeypatch):
    monkeypatch.setattr(body, "MAX_ROWS", 3)
    rows = [HEADER, *(f"{at},0,50" for at in range(4))]
    assert load_route(file("\n".join(rows[:-1]))).length_m == 2
    with pytest.raises(InputError, match="over the limit of 3 rows"):
        load_route(file("\n".join(rows)))


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=4),
    st.sampled_from([1, 10, 1000]),
    st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")]),
)
def test_figures_are_read_rightly_or_not_at_all(numerators, denominator, marks):
    values = [n if denominator == 1 else n / denominator for n in numerators]
    table = table_of("speed_mps;x\n" + "".join(f"{grouped(*marks)(v)};0\n" for v in values))
    try:
        assert list(read_numbers(table, "speed")) == values
    except InputError as error:
        assert "--decimal" in str(error)


@given(st.text('0123456789,;.-"\n\te:# ', max_size=40))
def test_rubbish_under_a_header_never_crashes(rubbish):
    try:
        table = table_of(f"time_s,speed_kmh\n{rubbish}")
        assert len(read_numbers(table, "speed")) == len(read_times(table, ["time"])[0])
    except InputError as error:
        assert str(error).startswith("t: ")


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-14T17:05:30",
        "14/03/2026 17:05:30",
        "3/14/26 5:05:30 PM",
        "14.03.2026 17:05:30,0",
        "Sat 14-Mar-2026 17:05:30",
        "March 14, 2026 5:05:30 p.m.",
        "2026-03-14 19:35:30+02:30",
    ],
)
def test_dates_with_times(cell):
    ((moment,),) = read_times(table_of(f"time;x\n{cell};0"), ["time"])
    posix_s = moment.day * 86400 + moment.seconds - (moment.utc_offset_s or 0)
    assert posix_s == datetime(2026, 3, 14, 17, 5, 30, tzinfo=UTC).timestamp()


def test_an_export_with_notes_and_a_column_of_dates():
    text = "Date,Time,Speed (mph)\n01/02/1970,23:59:59,1\nPower off, 3 s\n01/13/1970,00:00:01,2"
    (moments,) = read_times(table_of(text, notes=True), ["time"], "date")
    assert [(moment.day, moment.seconds) for moment in moments] == [(1, 86399), (12, 1)]


def test_a_clean_route_loads_without_the_heavy_libraries():
    program = (
        "import sys; import das.flags.options;"
        "from das.formats.routes.loading import load_route; load_route('synthetic-demo-line');"
        "print({'scipy', 'openpyxl', 'gpxpy', 'numba', 'matplotlib', 'rich'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
