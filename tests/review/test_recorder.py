"""Event recorders' exports, in the forms that railways have them."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from das.errors import InputError
from das.formats.hints import Hints
from das.formats.recorders.loading import read_export
from das.formats.source import Source
from das.formats.trains.loading import load_train
from das.model.units import MILE, MPH
from tests.files.forms import FORMS
from tests.review.support import DRAWN_KWH, METRES_PER_DEG, REGEN_KWH, export_rows, run, table

TRAIN = load_train("diesel-freight")


def read(text, **hints):
    data = text if isinstance(text, bytes) else text.encode()
    return read_export(Source("x.csv", data), TRAIN, Hints(**hints))


def column(header, cells, **hints):
    rows = "".join(f"{second},10,{cell}\n" for second, cell in enumerate(cells))
    return read(f"time_s,speed_mph,{header}\n{rows}", **hints)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_table_reads_the_same(form):
    export, (time_s, at_m, speed_mps, notch) = read(FORMS[form](export_rows())), run()
    assert export.time_s == approx(time_s)
    assert export.distance_m == approx(at_m, abs=0.06)
    assert export.speed_mps == approx(speed_mps, abs=0.002)
    assert export.notch == approx(notch)


def test_an_american_download_with_notes_codes_and_a_clock_that_resets():
    export = read(
        "Locomotive 4711\n"
        "Date,Time,Distance (miles),Speed (mph),Throttle,DB,BP (psi),Horn\n"
        "03/14/2026,11:59:58 PM,12.00,36,T8,0,90,0\n"
        "03/14/2026,11:59:59 PM,12.01,36,ID,0,90,1\n"
        "*** POWER UP ***\n"
        "03/15/2026,12:00:00 AM,,Battery low,,,,\n"
        "03/15/2026,12:00:00 AM,12.02,36,D,3,90,0\n"
        "01/01/1990,12:00:00 AM,12.03,36,D,8,77,0\n"
        "01/01/1990,12:00:01 AM,12.04,36,ID,0,64,0\n",
        utc_offset_s=-6 * 3600.0,
    )
    assert export.time_s == approx(6 * 3600 - 2 + np.arange(5))
    assert export.distance_m[-1] == approx(12.04 * MILE)
    assert export.speed_mps == approx(36 * MPH)
    assert export.notch == approx([8, 0, -3, -8, 0])
    assert export.air_brake == approx([0, 0, 0, 0.5, 1], abs=0.01)
    assert "line 8" in export.remarks[0]


@pytest.mark.parametrize(
    ("header", "cells", "notches"),
    [
        ("Throttle", ["IDLE", "N3", "", "Run 8", "D4", "D", "-2"], [0, 3, 3, 8, -4, np.nan, -2]),
        ("Throttle (%)", ["0", "100", "49"], [0, 8, 5]),
        ("Notch,Dynamic brake (%)", ["2,0", "0,50"], [2, -4]),
        ("Notch,Dyn brake (amps)", ["2,0", "0,450"], [2, np.nan]),
        ("Notch,DB", ["2,OFF", "0,ON", "0,OFF"], [2, np.nan, 0]),
        ("Notch,DB", ["2,0", "0,1"], [2, np.nan]),
    ],
)
def test_levers(header, cells, notches):
    assert column(header, cells).notch == approx(notches, nan_ok=True)


def test_a_rising_pipe_is_a_release_though_it_is_not_yet_charged():
    bar = [5, 5, 4.98, 4.6, 4.3, 4.3, 4.5, 4.7, 4.8, 4.4, 5]
    applied = column("Brake pipe [bar]", bar).air_brake > 0
    assert np.flatnonzero(applied).tolist() == [3, 4, 5, 9]


@pytest.mark.parametrize(
    "times",
    [
        ["23:59:58", "23:59:59", "00:00:00", "00:00:01"],
        ["08:00:03", "08:00:02", "08:00:01", "08:00:00"],
        ["08:00:00", "08:00:01", "08:00:01", "08:00:02", "08:00:03"],
        ["1990-01-01 00:00:05", "1990-01-01 00:00:06", "2026-03-14 08:00:00", "2026-03-14 8:00:01"],
    ],
)
def test_time_runs_on(times):
    export = read("Time,Speed (mph)\n" + "".join(f"{time},10\n" for time in times))
    assert np.diff(export.time_s) == approx([1, 1, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_s,speed\n0,1\n1,2\n", "--unit speed="),
        ("time,speed_mph\n3/4/2026 8:00:01,1\n3/4/2026 8:00:02,2\n", "--date-order"),
        ("time,speed_mph\n3/14/2026 8:00,1\n3/14/2026 8:00,2\n", "has no seconds"),
        ("time_s,speed_mph\n0,1\n1,-2\n", "line 3.*outside"),
        ("time_s,speed_mph,throttle\n0,1,60\n1,2,60\n", "--unit throttle=percent"),
        ("time_s,speed_mph,throttle\n0,1,Q\n1,2,1\n", "line 2.*not a number"),
        ("time_s,speed_mph\n" + "".join(f"{t},1\n" for t in [0, 1, 2, 3] * 9), "out of order"),
        ("Zeit,speed_mph\n0,1\n1,2\n", "--column time="),
        ("time_s,speed_mph\n", "fewer than two rows"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_cure(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def worn_and_rounded(time_s, at_m, speed_mps, notch):
    """With an odometer that rolls over."""
    clock = datetime(2026, 3, 14, 8) + timedelta(seconds=time_s)
    miles, mph = (998 + at_m * 1.05 / MILE) % 1000, speed_mps * 1.05 / MPH
    return f"{clock:%m/%d/%Y %H:%M:%S},{miles:.2f},{mph:.0f},{notch}"


@pytest.mark.parametrize(
    ("header", "row", "flags"),
    [
        ("time_s,speed_mps", lambda t, x, v, n: f"{t},{v}", []),
        ("time_s,distance_m", lambda t, x, v, n: f"{t},{x}", []),
        ("time_s,km post,speed_mps", lambda t, x, v, n: f"{t},{x / 1000},{v * 1.05}", []),
        (
            "time_s,lat,lon,speed_mps",
            lambda t, x, v, n: f"{t},{x / METRES_PER_DEG:.7f},20,{v * 1.05}",
            [],
        ),
        (
            "Time,Odometer (mi),MPH,Throttle",
            worn_and_rounded,
            ["--start", 0, "--wheel", "40/42"],
        ),
        (
            "Zeit,V",
            lambda t, x, v, n: f"{t},{v * 3.6:.2f}",
            ["--column", "time=Zeit", "--unit", "time=s", "--unit", "speed=km/h"],
        ),
    ],
)
def test_each_way_of_placing_the_train_gives_its_energy(header, row, flags, saved, judged, unit):
    report = judged(saved(table(header, row)), *unit, *flags)
    assert report["end_m"] == approx(run()[1][-1], rel=0.005)
    assert report["drawn_kwh"] == approx(DRAWN_KWH, rel=0.03)
    assert report["regen_kwh"] == approx(REGEN_KWH, rel=0.04)


def test_a_wheel_that_runs_past_the_end_of_the_line_is_corrected(saved, judged, unit):
    text = table("time_s,distance_m,speed_mps", lambda t, x, v, n: f"{t},{x * 1.2},{v * 1.2}")
    report = judged(saved(text), *unit)
    assert report["end_m"] == approx(6000, abs=5)
    assert any("--wheel 0.92" in note for note in report["notes"])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (lambda t, x, v, n: f"{t},{x},{v / MPH}", "check the units"),
        (lambda t, x, v, n: f"{t},{x + 9e5},{v * 3.6}", "--start"),
        (lambda t, x, v, n: f"{t},0,0", "never moves"),
    ],
)
def test_an_export_that_does_not_fit_the_line_is_refused(row, message, saved, das, unit):
    path = saved(table("time_s,distance_m,speed_kmh", row))
    assert message in das("report", path, *unit, status=2).err
