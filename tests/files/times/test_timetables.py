"""Timetables and restrictions: times, places and posts."""

import argparse
import math
from datetime import datetime, time, timedelta

import pytest

from das.errors import InputError
from das.flags import options
from das.formats.hints import Hints
from das.formats.restrictions import load_restrictions
from das.formats.routes.loading import load_route
from das.formats.timetables.loading import load_timetable
from das.model.timetable import TimingPoint
from tests.files.forms import workbook

COAL_LINE = load_route("synthetic-coal-line")
BOOKED = (
    TimingPoint(40_000, "", True, 60, 2700, 2700, leave_s=3000),
    TimingPoint(90_640, "", True, 0, -math.inf, 7200),
)


@pytest.fixture
def load(file):
    return lambda content, **hints: load_timetable(file(content), COAL_LINE, Hints(**hints))


def booked(start, arrival, departure, end, unit=""):
    return f"km;arrival{unit};departure{unit}\n0;;{start}\n40;{arrival};{departure}\n90.64;{end};"


@pytest.mark.parametrize(
    "times",
    [
        ("23:12", "23:57", "00:02", "01:12"),
        ("23:12:00", "23:57:00", "24:02:00", "25:12:00"),
        ("11:12 PM", "11:57 pm", "12:02 AM", "1:12 a.m."),
        ("23:12", "+0:45", "+0:50", "+2:00"),
        ("31/12/2026 23:12", "23:57", "00:02", "01/01/2027 01:12"),
        ("2026-03-28T23:12+02:00", "21:57Z", "2026-03-29 00:02", "2026-03-29T02:12+03:00"),
    ],
)
def test_clock_times_cross_midnight(times, load):
    timetable = load(booked(*times), utc_offset_s=7200)
    assert timetable.points == BOOKED
    assert (timetable.departure_utc_s, timetable.utc_offset_s) == (21.2 * 3600, 7200)


@pytest.mark.parametrize(
    "times",
    [
        ("0:00", "0:45", "0:50", "2:00"),
        ("", "+0:45:00", "+0:50:00", "+2:00:00"),
        ("0", "45", "50", "120", " (min)"),
        ("", "2700", "3000", "7200", "_s"),
        ("0:00", "45:00", "50:00", "120:00", " [mm:ss]"),
        ("0", "45 min", "3000 s", "2 h"),
    ],
)
def test_times_from_departure(times, load):
    timetable = load(booked(*times))
    assert (timetable.points, timetable.departure_utc_s) == (BOOKED, None)


@pytest.mark.parametrize(
    "cells",
    [
        (time(23, 12), time(23, 57), time(0, 2), time(1, 12)),
        tuple(timedelta(hours=23, minutes=12 + minutes) for minutes in (0, 45, 50, 120)),
        tuple(datetime(2026, 3, 4, 23, 12) + timedelta(minutes=m) for m in (0, 45, 50, 120)),
    ],
)
def test_a_workbooks_own_times(cells, load):
    rows = [
        ["km", "Arr (UTC)", "Dep (UTC)"],
        [0, "", cells[0]],
        [40, *cells[1:3]],
        [90.64, cells[3]],
    ]
    timetable = load(workbook(Route=[["km", "height_m", "limit_kmh"]], Times=rows))
    assert (timetable.points, timetable.departure_utc_s) == (BOOKED, 23.2 * 3600)


def test_windows_may_overlap_across_midnight(load):
    rows = "0,,23:00\n30,23:40,00:10\n40,23:55,00:20\n90.64,,01:00"
    points = load(f"km,earliest (UTC),latest (UTC)\n{rows}").points
    assert [(p.stop, p.earliest_s / 60, p.latest_s / 60) for p in points] == [
        (False, 40, 70),
        (False, 55, 80),
        (True, -math.inf, 120),
    ]


def test_a_column_of_dates_carries_a_long_wait(load):
    rows = "0,2026-03-04,,08:00\n40,,09:00,09:30\n90.64,2026-03-06,10:00,"
    assert load(f"km,date,arr,dep\n{rows}", utc_offset_s=0).points[-1].latest_s == 50 * 3600


def test_a_train_never_leaves_before_its_departure(load):
    stop = load("Stop,departure_min,dwell_min\ncheckpoint,50,2\nLowveld yard,120,").points[0]
    assert stop.position_m == 40_000
    assert (stop.departure_s(1000), stop.departure_s(3000)) == (3000, 3120)


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (booked("08:00", "08:45", "08:50", "10:00"), "--utc-offset 2"),
        (booked("04/03/2026 08:00Z", "08:45Z", "08:50Z", "10:00Z"), "--date-order dmy"),
        ("km,arrival\n90.64,2:00:00", "--times elapsed"),
        ("km,arrival\n90.64,120", "--unit arrival=min"),
        ("km,arrival\n0,0:00\n90.64,120:00", "--unit arrival=m:ss"),
        ("km,dwell,latest_h\n40,2:00,\n90.64,,2", "--unit dwell=m:ss"),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(content, flags, file):
    def timetable(*more):
        parser = argparse.ArgumentParser()
        options.add_timing(parser)
        options.add_table_flags(parser)
        given = parser.parse_args(["--timetable", str(file(content)), *more])
        return options.timetable_from(given, COAL_LINE)

    with pytest.raises(InputError, match=flags.split()[0]):
        timetable()
    assert timetable(*flags.split()).points[-1].latest_s == 7200


def test_planning_needs_no_zone(file):
    path = file(booked("08:00", "08:45", "08:50", "10:00"))
    assert load_timetable(path, COAL_LINE, on_the_clock=False).points == BOOKED


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (booked("08:00", "08:45", "08:50", "08:30"), "line 4.*not after the times above"),
        (booked("12:00", "12:45", "12:50", "2:00"), "line 4.*not after the times above"),
        (booked("08:00", "08:45", "08:40", "10:00"), "line 3.*before the arrival"),
        (booked("08:00", "08:75", "08:50", "10:00"), "'08:75' is not a time"),
        (booked("30/02/2026 08:00", "08:45", "08:50", "10:00"), "does not exist"),
        ("km,arrival\n90,9:00 PM", "need a first row with the time of departure"),
        ("km,earliest_s,latest_s\n40,900,800\n90,,7200", "before the row's earliest"),
        ("km,latest_s\n40,3000\n30,7200", "line 3.*out of order"),
        ("km,latest_s\n95,7200", "is not on synthetic-coal-line"),
        ("km,latest_s\n90,-5", "not after"),
        ("km,latest_s\n90,nan", "not a number"),
        ("km,latest_h\n90,721", "limit of 30 days"),
        ("km,dwell_s\n40,-1\n90,", "is not a time of 0"),
        ("km,stop,dwell_s\n40,pass,60\n90,,", "does not go with a dwell"),
        ("name,km,stop,dwell_s\nA,40,maybe,60\nB,90,,", "none of yes, no"),
        ("name,latest_s\nChekpoint,3000", "did you mean 'Checkpoint'"),
        ("name,latest_s\n", "no rows"),
    ],
)
def test_a_bad_timetable_is_refused(content, cause, load):
    with pytest.raises(InputError, match=cause):
        load(content, utc_offset_s=0)


def test_positions_on_a_line_whose_posts_count_down(file):
    route = load_route(file("km post,height_m,limit_kmh\n12,0,50\n2,0,50", "route.csv"))

    def ends(rows, **hints):
        (one,) = load_restrictions(file(f"from_km,to_km,limit_kmh\n{rows}"), route, Hints(**hints))
        return one.start_m, one.end_m

    assert ends("11,13,20") == (0, 1000)
    assert ends("0.5,1,20") == (500, 1000)
    assert ends("3,4,20", positions="posts") == (8000, 9000)
    assert ends("3,4,20", positions="distances") == (3000, 4000)
    with pytest.raises(InputError, match="--positions"):
        ends("3,4,20")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("5,4,30", "not beyond"),
        ("-1,4,30", "below zero"),
        ("4,,30", "without an end"),
        ("4,5,0", "outside 1 to 600"),
        ("4000,5000,30", "is not on synthetic-coal-line"),
    ],
)
def test_a_bad_restriction_is_refused(row, cause, file):
    with pytest.raises(InputError, match=f"line 2.*{cause}"):
        load_restrictions(file(f"from_km,to_km,limit_kmh\n{row}"), COAL_LINE)


def test_a_header_alone_says_that_there_are_no_restrictions(file):
    assert load_restrictions(file("from_km,to_km,limit_kmh\n"), COAL_LINE) == ()


def test_extra_columns_with_likely_names_are_passed_over(file, load):
    notice = "Start,End,From km,To km,Speed (km/h)\n2026-03-01,2026-04-01,4,5,36"
    assert load_restrictions(file(notice), COAL_LINE)[0].end_m == 5000
    (point,) = load("Type,Location,Location (km),Time (min)\nCoal,Far end,90,120").points
    assert point == TimingPoint(90_000, "Far end", latest_s=7200)
