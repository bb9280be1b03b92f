"""Each limit on a table's size, made small. `das bench files` times them at their true size."""

import pytest

from das.bench.files import inputs
from das.errors import InputError
from das.formats.routes.loading import load_route
from das.formats.tables.cells import BLOCK_ROWS, Cells


@pytest.mark.parametrize(
    ("limit", "most", "write", "cause"),
    [
        ("sheets.xml_parts.MAX_WORKBOOK_ELEMENTS", 3000, inputs.workbook, "about 1,500 cells"),
        (
            "sheets.xml_parts.MAX_WORKBOOK_ELEMENTS",
            30_000,
            inputs.merged_cells,
            "save the sheet as CSV",
        ),
        ("sheets.xml_parts.MAX_WORKBOOK_BYTES", 2**19, inputs.padded_workbook, "unpacks to over"),
        (
            "sheets.xml_parts.LONGEST_ITEM_BYTES",
            2**19,
            inputs.padded_workbook,
            "too long an element",
        ),
        ("sheets.delimited.MAX_LINES", 500, inputs.blank_lines, "rows"),
        ("sheets.delimited.MAX_TEXT_CELLS", 2000, inputs.table, "2,000 cells"),
        ("tables.body.MAX_READ_CELLS", 1200, inputs.table, "200 rows of 6 columns"),
    ],
)
def test_within_a_limit_is_read_and_beyond_it_refused(
    limit, most, write, cause, tmp_path, monkeypatch
):
    monkeypatch.setattr(f"das.formats.{limit}", most)
    write(tmp_path / "small", 100)
    assert load_route(tmp_path / "small").length_m > 0
    write(tmp_path / "big", 1000)
    with pytest.raises(InputError, match=cause):
        load_route(tmp_path / "big")


def test_empty_cells_in_the_last_column_cost_no_more_than_others(tmp_path, monkeypatch):
    monkeypatch.setattr("das.formats.sheets.xml_parts.MAX_WORKBOOK_ELEMENTS", 2100)
    inputs.far_columns(tmp_path / "far", 1000)
    assert len(load_route(tmp_path / "far").distance_m) == 2


def test_a_file_of_one_endless_line_is_refused(file):
    with pytest.raises(InputError, match="a line is over 1 MiB"):
        load_route(file("1," * 2**20))


def test_running_out_of_memory_is_a_message(das, monkeypatch):
    def load(*_):
        raise MemoryError

    monkeypatch.setattr("das.flags.options.read_route", load)
    status, _, message = das("route", "show", "synthetic-demo-line")
    assert (status, "out of memory" in message) == (2, True)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["0 m", "1,250.5 m", "12,000 m"], [0, 1250.5, 12_000]),
        (["0 km", "1,25 km", "1.200,5 km"], [0, 1250, 1_200_500]),
        (["0 m", "900 m", "2 km"], [0, 900, 2000]),
        (["0m", "900m", "2km"], [0, 900, 2000]),
    ],
)
def test_the_quick_way_through_a_column_reads_as_the_slow_one(cells, values, file):
    rows = "".join(f"{cell};0;50\n" for cell in cells)
    assert list(load_route(file(f"distance;height_m;limit_kmh\n{rows}")).distance_m) == values


def test_a_group_mark_out_of_place_is_refused(file):
    with pytest.raises(InputError, match=r"line 4.*not a number"):
        load_route(file("distance_m;height_m;limit_kmh\n0.5;0;50\n1,250.5;0;50\n13,00.5;0;50"))


@pytest.mark.parametrize("rows", [0, 1, BLOCK_ROWS, 2 * BLOCK_ROWS + 1])
def test_a_packed_column_reads_as_a_list_does(rows):
    plain = ["" if row % 5 else f"a\n{row}" for row in range(rows)]
    packed = Cells(plain)
    assert list(packed) == plain == [packed[row] for row in range(-rows, 0)]
    assert (list(packed[::-3]), len(packed)) == (plain[::-3], rows)
    with pytest.raises(IndexError):
        packed[rows]


def test_a_fault_far_down_a_table_is_placed(file):
    rows = "".join(f"{row},0,{80 if row != 4500 else 'x'}\n" for row in range(5000))
    with pytest.raises(InputError, match=r"line 4502.*'x'"):
        load_route(file(f"distance_m,height_m,limit_kmh\n{rows}"))


def test_a_row_of_units_may_leave_some_out(file):
    text = "distance_m,height_m,limit_kmh,name\nm,m,-,\n0,0,80,\n900,0,80,"
    assert load_route(file(text)).length_m == 900
