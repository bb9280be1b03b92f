"""Each kind of entry is recorded, replays exactly, and outlasts a restart."""

from dataclasses import replace

from das import Timetable, TimingPoint, Trip, load_route, load_train
from das.advice import entries
from das.cab.blackbox.file import Recording
from das.cab.logbook import LogFile, recorded_cab
from das.cab.rerun import rerun
from tests.cab.support import LENGTH_M, rmc

LOOP = TimingPoint(3000, "Loop", latest_s=300, leave_s=400)
ENTRIES = {
    3: entries.SetTrain(load_train("19e-coal", 50)),
    5: entries.Rebook(LOOP, LOOP.later(60)),
    7: entries.StopAtSignal(2000, 250),
    9: entries.SetLocomotives(7, (4, 3)),
    11: entries.SetTrain(load_train("19e-coal", 40)),
    13: entries.Rebook(LOOP.later(60), replace(LOOP, stop=False)),
}


def test_entries_replay_exactly_across_a_restart(depot):
    timetable = Timetable((LOOP, TimingPoint(LENGTH_M, latest_s=900)))
    trip = Trip(load_route(depot / "routes/line.csv"), load_train("19e-coal"), timetable)
    for seconds in (range(20), range(25, 40)):
        with recorded_cab(trip, LogFile(depot / "box"), fresh=False) as (cab, _):
            for second in seconds:
                list(cab.step(rmc(second, 100, 0)))
                if second in ENTRIES:
                    cab.enter(ENTRIES[second])
    last = cab.advice
    assert (len(last.train.vehicles), last.conditions.working_by_group) == (48, (4, 3))
    assert (last.signal_clears_s, last.timetable.points[0].stop) == (250, False)
    steps = list(rerun(Recording(depot / "box")))
    assert len(steps) == 35 and all(step.advice == step.recorded for step in steps)
