"""The nights on which the clocks change, in timetables and in recorders' exports."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pytest import approx

from das.errors import InputError
from das.formats.hints import Hints
from das.formats.recorders.loading import read_export
from das.formats.routes.loading import load_route
from das.formats.source import Source
from das.formats.timetables.loading import load_timetable
from das.formats.trains.loading import load_train

LINE, TRAIN = load_route("synthetic-coal-line"), load_train("diesel-freight")
BERLIN = ZoneInfo("Europe/Berlin")
# The moment of each change, in UTC. Lord Howe's is of half an hour, and Santiago's at midnight.
CHANGES = [
    ("Europe/Berlin", "2026-03-29T01:00Z"),
    ("Europe/Berlin", "2026-10-25T01:00Z"),
    ("America/Denver", "2026-03-08T09:00Z"),
    ("America/Denver", "2026-11-01T08:00Z"),
    ("Australia/Lord_Howe", "2026-04-04T15:00Z"),
    ("America/Santiago", "2026-04-05T03:00Z"),
    ("America/Santiago", "2026-09-06T04:00Z"),
]


def local_times(zone, change, offsets_s):
    moments = [datetime.fromisoformat(change) + timedelta(seconds=s) for s in offsets_s]
    return [f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M:%S}" for moment in moments]


@pytest.fixture
def passing(file):
    def load(times, date="", **hints):
        rows = "".join(f"{10 * row},{date},{time}\n" for row, time in enumerate(times))
        return load_timetable(file(f"km,date,pass\n{rows}"), LINE, Hints(**hints))

    return load


@pytest.mark.parametrize(("zone", "change"), CHANGES)
def test_a_timetable_runs_through_the_change(zone, change, passing, caplog):
    offsets_s = [-4000, -1500, -300, 600, 1700, 4200]
    timetable = passing(local_times(zone, change, offsets_s), timezone=ZoneInfo(zone))
    assert [point.latest_s - 4000 for point in timetable.points] == offsets_s[1:]
    assert timetable.departure_posix_s == datetime.fromisoformat(change).timestamp() - 4000
    assert timetable.departure_utc_s == timetable.departure_posix_s % 86_400
    assert not caplog.text


@pytest.mark.parametrize(
    ("date", "times", "end_s"),
    [
        ("2026-03-29", ["01:55", "03:10"], 900),
        ("28.03.2026", ["23:55", "03:10"], 8100),
        ("2026-03-28", ["23:55", "27:10"], 8100),
        ("2026-10-25", ["02:50", "02:10"], 1200),
        ("2026-10-25", ["01:55", "03:10"], 8100),
        ("2026-10-25", ["01:55", "02:10+01:00"], 4500),
    ],
)
def test_one_date_serves_the_whole_night(date, times, end_s, passing):
    assert passing(times, date, timezone=BERLIN).points[-1].latest_s == end_s


def test_a_time_that_is_skipped_is_refused(passing):
    with pytest.raises(InputError, match=r"line 3.*'02:30' is skipped"):
        passing(["01:55", "02:30"], "2026-03-29", timezone=BERLIN)


def test_a_time_that_could_be_either_is_the_first_with_a_warning(passing, caplog):
    assert passing(["01:55", "02:10"], "2026-10-25", timezone=BERLIN).points[-1].latest_s == 900
    assert "comes twice" in caplog.text


@pytest.mark.parametrize(
    ("date", "warns"), [("2026-03-29", True), ("", True), ("2026-03-22", False)]
)
def test_without_a_zone_a_gap_over_the_change_is_told(date, warns, passing, caplog):
    assert passing(["01:55", "03:10"], date, utc_offset_s=3600).points[-1].latest_s == 4500
    assert ("--timezone" in caplog.text) == warns


def test_without_a_zone_a_step_back_names_the_flag(passing):
    with pytest.raises(InputError, match="--timezone"):
        passing(["02:50", "02:10"], "2026-10-25", utc_offset_s=7200)


def test_with_no_date_a_zone_is_taken_as_it_is_today(passing, caplog):
    assert passing(["08:00", "09:00"], timezone=ZoneInfo("Asia/Kolkata")).departure_utc_s == 9000
    assert not caplog.text
    timetable = passing(["08:00", "09:00"], timezone=BERLIN)
    assert timetable.departure_utc_s in (6 * 3600, 7 * 3600)
    assert (timetable.departure_posix_s, "today" in caplog.text) == (None, True)


def test_a_date_that_cannot_be_read_matters_only_to_a_zone(passing, caplog):
    assert passing(["08:00", "09:00"], "04/03/2026", utc_offset_s=0).departure_posix_s is None
    assert "--date-order" in caplog.text
    with pytest.raises(InputError, match="--date-order"):
        passing(["08:00", "09:00"], "04/03/2026", timezone=BERLIN)


@pytest.mark.parametrize("flags", ["--timezone Mars/Base", "--timezone ../x", "--timezone Europe"])
def test_an_unknown_zone_is_bad_usage(flags, das):
    status, _, message = das("route", "show", LINE.name, *flags.split())
    assert (status, "Europe/Berlin" in message) == (2, True)


def export(times, speed_kmh=50, **hints):
    text = "time,speed_kmh\n" + "".join(f"{time},{speed_kmh}\n" for time in times)
    return read_export(Source("x.csv", text.encode()), TRAIN, Hints(**hints))


@pytest.mark.parametrize(("zone", "change"), CHANGES)
@pytest.mark.parametrize(
    "offsets_s", [range(-4001, 4000, 97), range(-95, 99, 7), range(1801, 4000, 97)]
)
def test_a_recorder_runs_through_the_change(zone, change, offsets_s, caplog):
    read = export(local_times(zone, change, offsets_s), timezone=ZoneInfo(zone))
    start = datetime.fromisoformat(change).astimezone(UTC) + timedelta(seconds=offsets_s[0])
    assert read.time_s - start.timestamp() % 86_400 == approx(np.array(offsets_s) - offsets_s[0])
    assert (read.remarks, caplog.text) == ((), "")


@pytest.mark.parametrize(("zone", "change"), CHANGES[:4])
@pytest.mark.parametrize("cut", [0, len("2026-03-29 ")])
def test_without_a_zone_a_moving_recorder_loses_no_hour(zone, change, cut, caplog):
    read = export([time[cut:] for time in local_times(zone, change, range(-95, 99, 7))])
    assert np.diff(read.time_s) == approx(7)
    assert "--timezone" in caplog.text
    assert "line 16" in read.remarks[0]


def test_without_a_zone_a_standing_recorders_gap_is_told_and_kept(caplog):
    read = export(local_times(*CHANGES[0], [-601, -600, 600, 601]), speed_kmh=0)
    assert list(np.diff(read.time_s)) == [1, 4800, 1]
    assert "a gap of an hour" in caplog.text
