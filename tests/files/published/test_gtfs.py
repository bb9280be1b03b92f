"""GTFS feeds, all invented: a trip as a timetable, and its shape as a route."""

import io
import zipfile
from datetime import datetime

import pytest
from pytest import approx

from das.formats.routes.loading import load_route
from das.formats.timetables.loading import load_timetable
from das.model.geodesy import moved_deg


def spot(north_m, east_m=0):
    return "{:.7f},{:.7f}".format(*moved_deg(52.0, 5.0, east_m, north_m))


def line(*corners, posts=""):
    rows = "".join(
        f"{at},0,80,{spot(*place)}{posts and f',{20 - at / 1000}'}\n" for at, *place in corners
    )
    return f"distance_m,elevation_m,speed_limit_kmh,lat,lon{posts}\n{rows}"


def calls(*rows):
    """Each is "stop,arrival,departure". The file is out of order, and holds a trip of a like id."""
    own = [f'"Up, fast",{row},T1,{5 * n}' for n, row in enumerate(rows)]
    header = "stop_headsign,stop_id,arrival_time,departure_time,trip_id,stop_sequence"
    return "\r\n".join([header, "T1,A,9:00:00,9:00:00,T11,1", *reversed(own)])


STRAIGHT = (0, 0), (9000, 9000)
FILES = {
    "agency.txt": "\ufeffagency_name,agency_timezone\nPolder Rail,Europe/Berlin\n",
    "trips.txt": "service_id,trip_id,trip_short_name,shape_id\nW,T1,101,S\nX,T11,101,\n",
    "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
    "start_date,end_date\nW,1,1,1,1,1,1,0,20260101,20261231",
    "calendar_dates.txt": "service_id,date,exception_type\nW,20260305,2\nW,20260329,1\n",
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\n"
    f'A,Aa,{spot(40)}\nB,"=Bee, Süd",{spot(3000, 30)}\nC,Sea,{spot(6000)}\nD,Dee,{spot(9000)}\n'
    f"F,Far,{spot(7000, 4000)}",
    "stop_times.txt": calls("A,23:50:00,23:52:00", "B,23:58:00,24:01:00", "C,,", "D,24:12:00,"),
    "shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    + "".join(f"S,{spot(at)},{at}\n" for at in range(9000, -1, -500)),
}


def feed(folder="", **changes):
    files = FILES | {f"{name}.txt": text for name, text in changes.items()}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            if text is not None:
                archive.writestr(folder + name, text)
    return buffer.getvalue()


@pytest.fixture
def imported(das, file, tmp_path):
    """The timetable, or the message with which it was refused."""

    def run(data=None, route=None, flags=""):
        route = file(route or line(*STRAIGHT), "line.csv")
        words = f"--trip T1 --date 2026-03-04 -o times.csv {flags}".split()
        status, _, errors = das(
            "timetable", "import", file(data or feed(), "f.zip"), "--route", route, *words
        )
        assert status in (0, 2)
        return errors if status else load_timetable(tmp_path / "times.csv", load_route(route))

    return run


def posix_s(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize("folder", ["", "feed/"])
@pytest.mark.parametrize("trip", ["T1", "101"])
def test_a_trip_past_midnight(folder, trip, imported, caplog):
    timetable = imported(feed(folder), flags=f"--trip {trip}")
    assert timetable.departure_posix_s == posix_s("2026-03-04T23:52+01:00")
    assert [(p.name, round(p.position_m), p.stop, p.latest_s) for p in timetable.points] == [
        ("=Bee, Süd", 3000, True, 360),
        ("Sea", 6000, True, float("inf")),
        ("Dee", 9000, True, 1200),
    ]
    assert (timetable.points[0].leave_s, caplog.text) == (540, "")


def test_times_count_from_noon_less_twelve_hours(imported):
    times = calls("A,1:30:00,1:30:00", "D,4:00:00,4:00:00")
    timetable = imported(feed(stop_times=times), flags="--date 2026-03-29")
    assert timetable.departure_posix_s == posix_s("2026-03-29T00:30+01:00")
    assert timetable.points[-1].latest_s == 9000


def test_a_leg_that_rounding_leaves_no_time_goes_untimed(imported):
    times = calls("A,8:00:00,8:00:00", "B,8:04:00,8:04:00", "C,8:04:00,8:04:00", "D,8:12:00,")
    assert [p.latest_s for p in imported(feed(stop_times=times)).points] == [240, float("inf"), 720]


def test_a_stop_where_nobody_boards_or_alights_is_passed(imported):
    times = "trip_id,stop_id,arrival_time,stop_sequence,pickup_type,drop_off_type\n"
    times += "T1,A,8:00:00,1,0,1\nT1,B,8:04:00,2,1,1\nT1,C,8:08:00,3,1,0\nT1,D,8:12:00,4,1,1"
    assert [p.stop for p in imported(feed(stop_times=times)).points] == [False, True, True]


def test_a_line_that_passes_a_stop_twice_has_it_in_its_turn(imported):
    loop = line((0, 0), (6000, 6000), (6020, 6000, 20), (12_020, 0, 20))
    times = calls("A,8:00:00,", "B,8:04:00,", "C,8:08:00,", "B,8:12:00,", "A,8:16:00,")
    at_m = [p.position_m for p in imported(feed(stop_times=times), loop).points]
    assert at_m == approx([3000, 6000, 9020, 11_980], abs=21)


def test_a_route_may_cover_a_part_of_the_trip(imported, caplog):
    timetable = imported(route=line((0, 3000), (6000, 9000), posts=",post_km"))
    assert timetable.departure_posix_s == posix_s("2026-03-05T00:01+01:00")
    assert [p.position_m for p in timetable.points] == approx([3000, 6000], abs=1)
    assert "left out: 1" in caplog.text


def test_on_a_route_with_no_coordinates_stops_go_by_name(imported):
    named = "distance_m,elevation_m,speed_limit_kmh,name\n0,0,80,AA\n7000,0,80,Dee"
    (end,) = imported(feed(stop_times=calls("A,8:00:00,", "D,8:12:00,")), named).points
    assert (end.position_m, end.latest_s) == (7000, 720)


def test_one_run_of_a_trip_that_repeats(imported):
    repeats = feed(frequencies="trip_id,start_time,end_time,headway_secs\nT1,6:00:00,9:00:00,1800")
    timetable = imported(repeats, flags="--start 6:30")
    assert timetable.departure_posix_s == posix_s("2026-03-04T06:30+01:00")
    assert timetable.points[-1].latest_s == 1200


def test_rows_are_found_and_numbered_across_many_blocks(imported):
    others = "".join(f"x,A,9:00:00,9:00:00,U{n},1\r\n" for n in range(9000))
    header, own = calls("A,8:00:00,", "D,8:12:00,").split("\r\n", 1)
    assert imported(feed(stop_times=f"{header}\n{others}{own}")).points[-1].latest_s == 720
    bad = feed(stop_times=f"{header}\n{others}{own.replace('8:12', '8:72')}")
    assert "stop_times.txt, line 9003, arrival_time: '8:72:00'" in imported(bad)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"flags": "--trip T2"}, "some are T1, T11"),
        ({"flags": "--date 2026-03-08"}, "does not run on Sunday"),
        ({"flags": "--date 2026-03-05"}, "does not run on Thursday"),
        ({"flags": "--date 2027-03-04"}, "does not run"),
        ({"flags": "--date 4.3.26"}, "not a date"),
        ({"flags": "--start 8:00"}, "runs once a day"),
        ({"flags": "-o f.zip"}, "written as CSV"),
        ({"flags": "-o line.csv"}, "would be lost"),
        ({"route": line((0, 9000), (9000, 0))}, "--reverse"),
        ({"route": line((0, 20_000), (9000, 29_000))}, "fewer than two"),
        ({"data": feed(stop_times=calls("A,8:00:00,", "F,,", "D,8:12:00,"))}, "Far is not within"),
        ({"data": feed(stop_times=calls("A,8:00:00,", "Z,8:12:00,"))}, "not in stops.txt"),
        ({"data": feed(stop_times=calls("A,8:00:00,", "D,7:12:00,"))}, "is before the time"),
        ({"data": feed(stop_times=calls("A,8:00:00,", "D,,"))}, "needs a time"),
        ({"data": feed(stop_times=None)}, "has 0 rows"),
        ({"data": feed(agency="agency_timezone\nCET+1")}, "no known time zone"),
        ({"data": feed(trips=None)}, "no trips.txt"),
        ({"data": feed()[:700]}, "not a readable GTFS feed"),
        ({"data": b"trip_id\n1"}, "is a zip archive"),
        ({"data": feed(stop_times="trip_id\n" + "x" * 2**21)}, "a line is over"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_imported_is_refused(given, cause, imported, tmp_path):
    assert cause in imported(**given)
    assert not (tmp_path / "times.csv").exists()


def test_an_archive_that_unpacks_beyond_the_limit_is_refused(imported, monkeypatch):
    monkeypatch.setattr("das.formats.gtfs.feed.MAX_UNPACKED_BYTES", 2**20)
    assert "over the limit of 1 MiB" in imported(feed(stop_times="\n" * 2**21))


def test_a_trips_shape_becomes_a_route_with_its_stops_and_its_credit(das, file, imported):
    making = "route", "import", file(feed(), "f.zip"), "--limit", 80, "-o", "shape.csv"
    assert das(*making, "--trip", "T1")[0] == 0
    route = load_route("shape.csv")
    assert route.length_m == approx(9000, abs=5)
    assert [place.position_m for place in route.places] == approx([40, 3000, 6000, 9000], abs=5)
    assert route.credit == "From the GTFS feed of Polder Rail"
    assert "--trip ID" in das(*making)[2]
    assert "has no shape" in das(*making, "--trip", "T11")[2]


def test_a_feed_may_be_a_folder(das, tmp_path):
    zipfile.ZipFile(io.BytesIO(feed())).extractall(tmp_path / "feed")
    assert das("route", "import", "feed", "--trip", "T1", "--limit", 80, "-o", "line.csv")[0] == 0
    words = "timetable import feed --trip T1 --date 2026-03-04 --route line.csv -o times.csv"
    assert das(*words.split())[0] == 0
    assert load_timetable("times.csv", load_route("line.csv")).points[-1].latest_s == 1200


def test_a_shape_that_is_drawn_backward_is_turned(das, file, caplog):
    rows = "".join(f"S,{spot(9000 - at)},{at}\n" for at in range(0, 9001, 500))
    data = feed(shapes=f"shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n{rows}")
    assert das("route", "import", file(data), "--trip", "T1", "--limit", 80, "-o", "l.csv")[0] == 0
    assert load_route("l.csv").places[0].name == "Aa"
    assert "turned round" in caplog.text


@pytest.mark.parametrize("second", ["B", "B2"])
def test_a_stop_listed_twice_is_one_stop(second, imported):
    stops = FILES["stops.txt"] + f'\nB2,"=Bee, Süd",{spot(3050)}'
    rows = "A,8:00:00,8:00:00", "B,8:04:00,", f"{second},8:06:00,8:06:00", "D,8:20:00,"
    stop, _ = imported(feed(stops=stops, stop_times=calls(*rows))).points
    assert (stop.latest_s, stop.leave_s) == (240, 360)


def test_a_trip_that_repeats_leaves_when_its_first_run_does(imported, caplog):
    spells = "trip_id,start_time,end_time,headway_secs,exact_times\n"
    data = feed(frequencies=spells + "T1,16:00:00,18:00:00,600,1\nT1,9:30:00,12:00:00,1800,1")
    assert imported(data, flags="--start 16:20") and not caplog.text
    assert imported(data).departure_posix_s == posix_s("2026-03-04T09:30+01:00")
    assert "first run is taken" in caplog.text
    assert imported(data, flags="--start 16:25") and "no run of the trip" in caplog.text


def test_an_estimated_time_does_not_bind_but_its_wait_stays(imported, caplog):
    rows = "T1,1,A,8:00:00,8:00:00,1", "T1,2,B,8:04:00,8:04:30,0", "T1,3,D,8:20:00,8:20:00,"
    header = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,timepoint"
    stop, end = imported(feed(stop_times="\n".join((header, *rows)))).points
    assert (stop.stop, stop.latest_s, stop.dwell_s, end.latest_s) == (True, float("inf"), 30, 1200)
    assert "only estimates (1)" in caplog.text
