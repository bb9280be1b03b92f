"""What a table holds beside its plain columns is understood, taken at its worst, or refused."""

from datetime import time

import pytest
from pytest import approx

from das.errors import InputError
from das.formats.hints import Hints
from das.formats.restrictions import load_restrictions
from das.formats.routes.loading import load_route
from das.formats.tables.measures import CHAIN
from das.formats.timetables.loading import load_timetable
from das.model.units import FOOT, KMH, MILE
from tests.files.tables.test_workbooks import HEADER, book, edited

LEVEL = "distance_m,elevation_m,limit_kmh\n0,0,90\n9000,0,90"


@pytest.fixture
def route(file):
    return lambda content, **hints: load_route(file(content, "line"), Hints(**hints))


def sloped(header, senses, gradients=(4, 10, 0, 0), gradient="Grade (permille)"):
    rows = zip((0, 1, 3, 4), gradients, senses.split(","), strict=True)
    return f"km,{gradient},{header},limit_kmh\n" + "".join(f"{a},{b},{c},60\n" for a, b, c in rows)


@pytest.mark.parametrize(
    ("header", "senses"),
    [
        ("Rise/Fall", "R,F,L,"),
        ("R/F", "r,f,,"),
        ("Gradient direction", "Up,Down,Level,Level"),
        ("Rising or falling", "Rising,Falling,-,-"),
        ("Rise/Fall (m)", "4,-20,0,0"),
    ],
)
def test_a_column_of_rises_and_falls_signs_the_gradients(header, senses, route, caplog):
    assert route(sloped(header, senses)).elevation_m == approx([0, 4, -16, -16])
    assert not caplog.text


@pytest.mark.parametrize(
    ("header", "senses"),
    [
        ("Way", "up,down,,"),
        ("", "R,F,L,L"),
        ("S/G", "S,G,,"),
        ("+/-", "+,-,,"),
        ("Fall", ",x,,"),
        ("Rising", "yes,no,,"),
    ],
)
def test_unsigned_gradients_are_refused_beside_a_column_that_may_sign_them(header, senses, route):
    with pytest.raises(InputError, match="may say that some fall"):
        route(sloped(header, senses))
    assert route(sloped(header, senses), columns={"sense": "-"}).elevation_m[-1] == approx(24)
    assert route(sloped(header, senses, (4, -10, 0, 0))).elevation_m[-1] == approx(-16)


@pytest.mark.parametrize(
    ("header", "senses"),
    [("Hand", "L,R,R,L"), ("Class", "B,C,D,E"), ("Note", "Mine,-,-,Port"), ("Track", "Down,,,")],
)
def test_a_climb_is_believed_beside_other_columns(header, senses, route):
    assert route(sloped(header, senses)).elevation_m[-1] == approx(24)


@pytest.mark.parametrize(
    ("senses", "gradients", "cause"),
    [
        ("R,,L,", (4, 10, 0, 0), "does not say"),
        ("R,L,L,", (4, 10, 0, 0), "not level"),
        ("R,R,L,", (4, -10, 0, 0), "does not agree"),
        ("R,X,L,", (4, 10, 0, 0), "none of rise"),
    ],
)
def test_a_sense_that_does_not_fit_is_refused(senses, gradients, cause, route):
    with pytest.raises(InputError, match=f"line 3.*{cause}"):
        route(sloped("Rise/Fall", senses, gradients))


@pytest.mark.parametrize(
    ("remark", "rise_m"),
    [("falling +", -24), ("- is up", -24), ("+ up; - down", 24), ("up/down", 24), ("mean", 24)],
)
def test_a_header_may_say_which_way_is_positive(remark, rise_m, route):
    line = route(sloped("Note", ",,,", gradient=f"Grade (permille) ({remark})"))
    assert line.elevation_m[-1] == approx(rise_m)


@pytest.mark.parametrize("code", ['0" F"', '"1 in "0" falling"'])
def test_a_fall_that_only_the_format_shows(code, route):
    rows = [["km", "Gradient (1 in)", "limit_kmh"], [0, 200, 50], [1, 200, 50]]
    assert route(book(rows, formats={"B": code})).elevation_m[-1] == approx(-5)


@pytest.mark.parametrize(
    ("header", "cells", "hints"),
    [
        ("Mileage", "3m 70ch;5m", {}),
        ("Chainage", "3 miles 70 chains;5M 00C", {}),
        ("Mileage", "3m 1540yds;5m 0y", {}),
        ("Miles.Chains", "3.7;5", {}),
        ("Distance (m.ch)", "3-70;5:00", {}),
        ("Mileage (miles.yards)", "3.1540;5.0000", {}),
        ("Mileage", "3.70;5.00", {"units": {"distance": "miles.chains"}}),
        ("Miles,Chains", "3,70;5,", {}),
        ("Miles,Yards", "3,1540;5,0", {}),
        ("Post (miles),Post (chains)", "3,70;5,0", {}),
        ("Miles,Chains", "3.875,310;5,400", {}),
    ],
)
def test_miles_and_chains(header, cells, hints, route, caplog):
    rows = "".join(f"{cell},0,50\n" for cell in cells.split(";"))
    line = route(f"{header},elevation_m,limit_mph\n{rows}", **hints)
    assert line.post_m == approx([3 * MILE + 70 * CHAIN, 5 * MILE])
    assert not caplog.text


@pytest.mark.parametrize(
    ("miles", "words"),
    [("3.70", "and chains"), ("3.1540", "and yards"), ("3.85", ""), ("3.75", ""), ("3.7", "")],
)
def test_decimals_that_could_count_chains_are_doubted(miles, words, route, caplog):
    text = f"Mileage,elevation_m,limit_mph\n{miles},0,50\n5,0,50"
    assert route(text, units={"distance": "mi"}).post_m[0] == approx(float(miles) * MILE)
    assert not caplog.text
    route(text)
    assert words in caplog.text if words else not caplog.text


def test_more_chains_than_a_mile_has_are_refused(route):
    with pytest.raises(InputError, match=r"line 2.*a mile or more"):
        route("Miles.Chains,elevation_m,limit_mph\n3.85,0,50\n5,0,50")


@pytest.mark.parametrize(
    "header", ["Freight", "Speed limit (freight)", "Loaded (km/h)", "TSR", "Speed limit when wet"]
)
def test_of_several_columns_of_limits_the_lowest_holds(header, route, caplog):
    text = f"km,elevation_m,Speed limit (km/h),{header}\n0,0,90,\n1,0,90,50\n2,0,40,50\n3,0,40,"
    assert route(text).limit_mps / KMH == approx([90, 50, 40, 40])
    assert f"'{header}' holds wherever it is the lowest" in caplog.text
    assert route(text, columns={"limit": "Speed limit (km/h)"}).limit_mps[1] == approx(25)


@pytest.mark.parametrize("header", ["Axle load limit (t)", "Mean speed (km/h)", "speed_mps", "kN"])
def test_other_figures_are_no_limits(header, route, caplog):
    line = route(f"km,elevation_m,limit_kmh,{header}\n0,0,90,5\n1,0,90,5")
    assert (line.limit_mps[0], caplog.text) == (approx(25), "")


@pytest.mark.parametrize("blank", ["", "-"])
def test_a_restriction_with_no_speed_is_a_crawl(blank, file, route, caplog):
    slow = load_restrictions(file(f"from_m,to_m,limit_kmh\n0,9,60\n50,90,{blank}"), route(LEVEL))
    assert [each.limit_mps / KMH for each in slow] == approx([60, 10])
    assert "no speed (1, from line 3)" in caplog.text


def test_a_whole_mile_beside_miles_and_chains_is_no_metre(file, route):
    (slow,) = load_restrictions(file("From,To,limit_mph\n1m,2m 40ch,20"), route(LEVEL))
    assert (slow.start_m, slow.end_m) == approx((MILE, 2.5 * MILE))


@pytest.mark.parametrize("again", ["from_m,to_m,limit_kmh", "from_m.1,to_m.1,limit_kmh.1"])
def test_restrictions_in_lists_side_by_side(again, file, route, caplog):
    text = f"from_m,to_m,limit_kmh,,{again}\n10,20,36,,20,30,18\n,,,,50,60,72\n"
    slow = load_restrictions(file(text), route(LEVEL))
    assert [(r.start_m, r.end_m, r.limit_mps) for r in slow] == [
        (10, 20, 10),
        (20, 30, 5),
        (50, 60, 20),
    ]
    assert not caplog.text


def test_times_beside_dates_that_are_not_read_lift_no_restriction(file, route, caplog):
    line = route(LEVEL)
    times = load_timetable(file("km,dep (UTC)\n0,2026-03-04 12:00\n9,2026-03-04 12:20"), line)
    text = "from_m,to_m,limit_kmh,First day,Start time,Last day,End time\n"
    (slow,) = load_restrictions(
        file(text + "1,9,30,2026-03-02,22:00,2026-03-06,04:00"), line, timetable=times
    )
    assert slow.from_s < 0 and slow.until_s > 1200
    assert "'First day' are not read" in caplog.text


@pytest.mark.parametrize("mark", ['hidden="1"', 'hidden="true" outlineLevel="1"', 'ht="0"'])
def test_a_hidden_row_lowers_a_limit_but_raises_none(mark, route, caplog):
    limits = 60, 120, None, 80, 30, 80
    data = book([HEADER, *([500 * n, 0, limit] for n, limit in enumerate(limits))])
    data = edited(data, ('(<row r="[36]")', rf"\1 {mark}"))
    assert route(data).limit_mps / KMH == approx([60, 60, 60, 80, 30, 80])
    assert caplog.text.count("hidden or filtered out (2, from sheet 'Sheet', row 3)") == 1


def test_a_hidden_column_that_is_read_is_named(route, caplog):
    hiding = '<cols><col min="3" max="9" hidden="1"/></cols><sheetData>'
    route(edited(book([HEADER, [0, 0, 50], [900, 0, 50]]), ("<sheetData>", hiding)))
    assert "hidden columns are read all the same: 'Speed limit (km/h)'" in caplog.text


def test_escaped_characters_in_a_workbook(route):
    data = book([[*HEADER, "name"], [0, 0, 50, "A"], [900, 0, 50, "B"]])
    data = edited(
        data, ("<t>A<", "<t>Up_x000d__x0009_Yard_x0000_<"), ("<t>B<", "<t>_x005F_x0041_<")
    )
    assert [place.name for place in route(data).places] == ["Up Yard", "_x0041_"]


@pytest.mark.parametrize("number", [32, 33, 35, 56, 76, 79])
def test_the_time_formats_of_east_asia_and_thailand(number, file, route):
    data = book([["km", "dep (UTC)"], [0, time(8)], [9, time(8, 10)]])
    times = load_timetable(
        file(edited(data, ('numFmtId="21"', f'numFmtId="{number}"'))), route(LEVEL)
    )
    assert (times.departure_utc_s, times.points[-1].latest_s) == (8 * 3600, 600)


def test_heights_in_survey_feet(route):
    line = route("km,Elevation (ftUS),limit_kmh\n0,1000,50\n1,1000,50")
    assert line.elevation_m[0] == approx(1000 * FOOT, abs=0.001)
