"""Posts below zero and posts that repeat, gaps between sections, and a place listed twice."""

import pytest
from pytest import approx

from das.errors import InputError
from das.formats.hints import Hints
from das.formats.restrictions import load_restrictions
from das.formats.routes.loading import load_route, write_route
from das.formats.timetables.loading import load_timetable
from das.model.units import KMH

STEP_BACK = "0,20", "3000,23", "3000,22.5", "6000,25.5"
RESTART = "0,0", "3000,3", "3001,0", "6001,3"
SKIP_AND_FALL = "0,20", "3000,23", "3001,40", "6001,37"


@pytest.fixture
def posted(file):
    def line(rows):
        text = "distance_m,post_km,elevation_m,limit_kmh\n" + "".join(f"{r},0,80\n" for r in rows)
        return load_route(file(text, "line.csv"))

    return line


@pytest.mark.parametrize(
    ("header", "start"), [("Km post", "-0.4"), ("Chainage (km)", "-0+400"), ("km", "\u22120.4")]
)
def test_a_line_may_begin_before_its_zero_post(header, start, file):
    line = load_route(file(f"{header},elevation_m,limit_kmh\n{start},0,80\n2,0,80", "line.csv"))
    (slow,) = load_restrictions(file("from_post_km,to_post_km,limit_kmh\n-0.3,0.1,30"), line)
    assert (line.length_m, slow.start_m, slow.end_m) == approx((2400, 100, 500))


@pytest.mark.parametrize(
    ("rows", "posts", "edges_m", "doubted"),
    [
        (STEP_BACK, "21,22", [1000, 2000], False),
        (STEP_BACK, "22,24", [2000, 4500], False),
        (STEP_BACK, "25,26", [5500, 6000], False),
        (STEP_BACK, "22.6,22.8", [2600, 2800, 3100, 3300], True),
        (STEP_BACK, "22.8,24", [2800, 4500], True),
        (RESTART, "1,2", [1000, 2000, 4001, 5001], True),
        (SKIP_AND_FALL, "38,39", [4001, 5001], False),
        (SKIP_AND_FALL, "22,24", [2000, 3000], False),
    ],
)
def test_a_restriction_holds_wherever_its_posts_could_mean(
    rows, posts, edges_m, doubted, posted, file, caplog
):
    slow = load_restrictions(file(f"from_post_km,to_post_km,limit_kmh\n{posts},30"), posted(rows))
    assert [at_m for each in slow for at_m in (each.start_m, each.end_m)] == approx(
        edges_m, abs=0.1
    )
    assert ("occur twice" in caplog.text) == doubted


def test_a_restriction_at_no_post_of_the_line_is_refused(posted, file):
    with pytest.raises(InputError, match="line 2"):
        load_restrictions(
            file("from_post_km,to_post_km,limit_kmh\n50,51,30"), posted(SKIP_AND_FALL)
        )


def test_the_order_of_a_timetable_settles_a_post_that_occurs_twice(posted, file):
    header = "post_km,arrival_min\n"
    times = load_timetable(file(header + "2,3\n1,6"), posted(RESTART))
    assert [point.position_m for point in times.points] == [2000, 4001]
    with pytest.raises(InputError, match=r"line 2.*occurs twice"):
        load_timetable(file(header + "22.7,3\n25,6"), posted(STEP_BACK))


def test_a_place_listed_twice_ends_one_limit_and_begins_the_next(file, tmp_path):
    header = "km,elevation_m,limit_kmh,name,stop\n0,0,80,,\n"
    line = load_route(file(header + "1,5,80,Loop,yes\n1,5,40,Loop,yes\n2,0,40,,"))
    write_route(tmp_path / "again.csv", line)
    for each in (line, load_route(tmp_path / "again.csv")):
        assert each.limit_mps / KMH == approx([80, 80, 40, 40])
        assert (*each.stops_m, *(p.position_m for p in each.places)) == approx(
            (1000, 1000), abs=0.1
        )
    with pytest.raises(InputError, match=r"line 4.*another limit"):
        load_route(file(header + "1,5,40,,\n1,5,100,,\n2,0,40,,"))


@pytest.mark.parametrize(("blank", "rise_m"), [("level", 6), ("carry", 26)])
@pytest.mark.parametrize("limits", [(40, 80), (80, 40)])
def test_a_gap_between_sections_takes_the_lower_limit(blank, rise_m, limits, file, caplog):
    text = "from_km,to_m,grade_permille,limit_kmh\n0,1000,10,{}\n3,4000,-4,{}".format(*limits)
    line = load_route(file(text), Hints(blank_gradient=blank))
    assert (line.elevation_m[-1], line.limit_mps[1] / KMH) == approx((rise_m, 40))
    assert "gaps between sections (1)" in caplog.text


def test_sections_that_overlap_are_refused(file):
    text = "from_km,to_km,grade_permille,limit_kmh\n0,2,10,40\n1,4,-4,80"
    with pytest.raises(InputError, match=r"line 2.*beyond where the next"):
        load_route(file(text), Hints(blank_gradient="level"))


@pytest.mark.parametrize(
    "text",
    [
        "km,name,arr,dep\n0,A,,8:00\n2,B,8:04,\n2,B,,8:06\n6,C,8:12,",
        "km,name,arr,dep\n0,A,,8:00\n2,B,8:04,8:04\n2,,8:06,8:06\n6,C,8:12,",
        "km,name,time\n0,A,8:00\n2,B,8:04\n2,B,8:06\n6,C,8:12",
    ],
)
def test_a_stop_listed_twice_is_one_stop(text, file):
    line = load_route(file("km,elevation_m,limit_kmh\n0,0,80\n6,0,80", "line.csv"))
    stop, end = load_timetable(file(text), line, on_the_clock=False).points
    assert (stop.name, stop.latest_s, stop.leave_s, end.latest_s) == ("B", 240, 360, 720)
