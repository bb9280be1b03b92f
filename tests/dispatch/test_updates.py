"""Orders against a running trip: what is entered, what is refused, and what the driver reads."""

from dataclasses import replace

import pytest

from das.advice.advice import Advice, Status
from das.advice.entries import Refusal, SetWetRail, Update
from das.cab.blackbox.file import Recording, last_progress
from das.cab.blackbox.records import Entered
from das.cab.logbook import LogFile, recorded_cab
from das.cab.rerun import rerun
from das.dispatch.orders import Orders
from das.dispatch.updates import Updates
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Restriction
from das.model.units import DAY, HOUR
from tests.cab.support import steady

HALT, END = TimingPoint(3000, "Halt", latest_s=300), TimingPoint(6000, "End", latest_s=600)
BOOKED = Timetable((HALT, END), 12 * HOUR, departure_posix_s=12 * HOUR)
UNDER_WAY = Advice(Status.ADVISING, clock_s=12 * HOUR + 100, elapsed_s=100.0, position_m=1000.0)


@pytest.fixture
def take(trip):
    updates = Updates(replace(trip, timetable=BOOKED))
    return lambda *points, restrictions=None, **times: updates.take(
        Orders(replace(BOOKED, points=points, **times), restrictions), UNDER_WAY
    )


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ((END,), "no stop at Halt"),
        ((HALT, TimingPoint(4000, "Loop"), END), "stop added at Loop"),
        ((replace(HALT, leave_s=400), END), "leave Halt 12:06:40"),
        ((replace(HALT, earliest_s=250), END), "Halt not before 12:04:10"),
        ((HALT.later(60), END.later(60)), "arrive Halt 12:06:00; arrive End 12:11:00"),
        ((TimingPoint(500, "Behind"), HALT, END), "no change ahead"),
    ],
)
def test_a_change_is_told_in_a_few_words_and_once(take, points, words):
    assert take(*points).words == words
    assert take(*points) is None


def test_a_moved_departure_is_counted_on_the_trips_own_clock(take):
    slow = Restriction(4000, 5000, 10.0, from_s=60, until_s=120)
    update = take(HALT, END, restrictions=(slow,), departure_posix_s=12 * HOUR - 30)
    assert [point.latest_s for point in update.timetable.points] == [270, 570]
    assert update.restrictions == (replace(slow, from_s=30, until_s=90),)


def test_a_partial_or_stale_timetable_is_refused_with_the_restrictions_that_came_with_it(take):
    slows = (Restriction(4000, 5000, 10.0),)
    refusals = [
        take(HALT, restrictions=slows),
        take(HALT.later(-550), END.later(-550), restrictions=slows),
        take(HALT, END, restrictions=slows, departure_posix_s=12 * HOUR - DAY),
    ]
    causes = "it ends short of End", "its times are past", "it is for another day"
    assert refusals == [Refusal(f"timetable refused: {cause}") for cause in causes]
    assert take(HALT, END, restrictions=()) is None


def test_progress_repeats_only_the_news_in_force_and_makes_up_for_a_lost_record(
    trip, tmp_path, monkeypatch
):
    slow = Update("slow", restrictions=(Restriction(4000, 5000, 10.0),))
    later = [Update("later", trip.timetable.arriving(time_s)) for time_s in (620, 640, 660)]
    news = [later[0], Refusal("bad"), slow, SetWetRail(True), later[1], Refusal("worse"), later[2]]
    with recorded_cab(trip, LogFile(tmp_path / "box"), fresh=True) as (cab, _):
        for number, entry in enumerate(news):
            cab.enter(entry)
            list(cab.step(steady(range(2 * number, 2 * number + 2))))
    assert last_progress(tmp_path / "box").entries == (slow, SetWetRail(True), *news[-2:])

    damaged, entered = Recording(tmp_path / "box"), []
    sound = [record for record in damaged.records() if record != Entered(later[1])]
    monkeypatch.setattr(Recording, "records", lambda _: iter(sound))
    monkeypatch.setattr("das.advice.advisor.Advisor.enter", lambda _, entry: entered.append(entry))
    list(rerun(damaged))
    assert entered == news
