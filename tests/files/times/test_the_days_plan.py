"""What dispatch adds to the files: signals, booked departures and restrictions with times."""

import math
from zoneinfo import ZoneInfo

import pytest

from das.errors import InputError
from das.formats.hints import Hints
from das.formats.restrictions import load_restrictions
from das.formats.routes.loading import load_route
from das.formats.timetables.loading import load_timetable
from das.model.timetable import TimingPoint

LINE = load_route("synthetic-coal-line")
INF, HOUR = math.inf, 3600


@pytest.fixture
def points(file):
    return lambda text: load_timetable(file(text), LINE).points


def test_a_signal_stays_at_danger_until_its_time_though_that_makes_the_train_late(points):
    signal, _ = points("km,signal,earliest_s,latest_s\n40,yes,8000,\n90,,,7200")
    assert signal == TimingPoint(40_000, stop=False, earliest_s=8000, signal=True)


def test_a_signal_with_no_time_neither_holds_nor_stops_the_train(points):
    cleared, _ = points("km,signal,earliest_s,latest_s\n40,yes,,\n90,no,,7200")
    assert cleared == TimingPoint(40_000, stop=False)


def test_a_column_of_signals_numbers_makes_no_signals(points):
    found = points("km,signal,earliest_s,latest_s\n40,1,900,\n50,S12,1000,\n90,,,7200")
    assert not any(point.signal for point in found)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("40,yes,900,yes\n90,,,", "line 2.*does not go with a stop"),
        ("40,,900,\n90,yes,1000,", "line 3.*the last row"),
        ("0,yes,900,\n90,,,", "line 2.*where the train starts"),
        ("40,yes,900,\n50,red,950,\n90,,,", "line 3.*neither yes nor no"),
    ],
)
def test_a_signal_that_cannot_be_is_refused(rows, cause, points):
    with pytest.raises(InputError, match=cause):
        points(f"km,signal,earliest_s,stop\n{rows}")


@pytest.mark.parametrize(
    ("departure", "dwell", "leaves_s"),
    [
        (3000, 120, {600: 3000, 2800: 3000, 2950: 3070}),
        (3000, "", {600: 3000, 2950: 3010}),
        (630, "", {500: 630, 700: 730}),
    ],
)
def test_a_late_train_cuts_its_wait_to_the_least_dwell(departure, dwell, leaves_s, points):
    stop, _ = points(f"km,arrival_s,departure_s,dwell_s\n9,600,{departure},{dwell}\n90,7200,,")
    assert {arrival_s: stop.departure_s(arrival_s) for arrival_s in leaves_s} == leaves_s


@pytest.fixture
def in_force(file):
    """For a train that leaves at 23:00 in Berlin, on the eve of summer time if it has a date."""

    def load(times, header="valid from,until", departure="2026-03-28 23:00"):
        hints = Hints(timezone=ZoneInfo("Europe/Berlin"))
        timetable = load_timetable(file(f"km,dep\n0,{departure}\n90,+5:00"), LINE, hints)
        text = f"from_km,to_km,limit_kmh,{header}\n4,5,30,{times}"
        (one,) = load_restrictions(file(text), LINE, hints, timetable)
        return one.from_s / HOUR, one.until_s / HOUR

    return load


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (",", (-INF, INF)),
        ("+0:30,+2:00", (0.5, 2)),
        ("30 min,", (0.5, INF)),
        ("22:00,01:00", (-1, 2)),
        ("23:30,23:45", (0.5, 0.75)),
        (",04:00", (-INF, 4)),
        ("22:00,", (-1, INF)),
        ("2026-03-28 22:00,2026-03-29 04:00", (-1, 4)),
        ("2026-03-28T22:30Z,", (0.5, INF)),
        ("2026-03-28,2026-03-28", (-23, 1)),
    ],
)
def test_a_restriction_is_in_force_between_its_times(times, hours, in_force, caplog):
    assert (in_force(times), caplog.text) == (hours, "")


@pytest.mark.parametrize("header", ["from_s,until_s", "From time (s),To time (s)"])
def test_a_restrictions_times_are_told_from_its_places(header, in_force):
    assert in_force("1800,3600", header) == (0.5, 1)


def test_a_restriction_with_no_end_in_sight(in_force):
    assert in_force("2026-01-01,9999-12-31")[1] > 1e6


@pytest.mark.parametrize(
    ("times", "departure"),
    [
        ("23:30,23:45", "0:00"),
        ("2026-03-01,2026-03-02", "23:00+01:00"),
        (",further notice", "23:00+01:00"),
        ("+2:00,+1:00", "0:00"),
    ],
)
def test_a_restriction_whose_times_cannot_be_placed_holds(times, departure, in_force, caplog):
    assert in_force(times, departure=departure) == (-INF, INF)
    assert "hold throughout" in caplog.text
