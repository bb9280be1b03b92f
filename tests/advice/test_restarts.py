"""A restart at any second gives no advice that the unbroken run's guard would refuse."""

from functools import cache
from itertools import dropwhile
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from das import Advisor, Receiver, Status, Timetable, TimingPoint, Trip, load_train
from das.cab.blackbox import records, schema
from das.cab.lines import advice_sentence
from das.guard.guard import Guard
from das.guard.history import Instruction, Levers
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings
from tests.support import line

ROUTE = line([(1.5, 0), (6, -13), (7, -3), (11, 6)], [(0, 60)])
STOP = TimingPoint(9000, "Loop", dwell_s=60, latest_s=900, leave_s=1100)
TRIP = Trip(
    ROUTE, load_train("19e-coal-mountain"), Timetable((STOP, TimingPoint(11_000, latest_s=1550)))
)


class Second(NamedTuple):
    reading: object
    advice: object
    judged: tuple  # the guard, with the history and the situation that it had in this second
    checkpoint: object  # through the black box


@cache
def unbroken(telemetry):
    seconds, judged, verdict = [], [], Guard.verdict

    def spy(guard, proposal, history, situation):
        judged[:] = guard, history, situation
        return verdict(guard, proposal, history, situation)

    locomotive = Locomotive(ROUTE, TRIP.train, TRIP.timetable, Settings(telemetry=telemetry))
    receiver, advisor = Receiver(), Advisor(TRIP)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Guard, "verdict", spy)
        while not locomotive.finished:
            for reading in receiver.feed(locomotive.tick()):
                advice = advisor.step(reading)
                locomotive.receive(advice_sentence(advice))
                if advice.notch is not None:
                    stored = schema.unpack(schema.pack(records.Restarted(advisor.checkpoint(), ())))
                    seconds.append(Second(reading, advice, tuple(judged), stored.checkpoint))
    assert locomotive.summary().outcome == "arrived"
    return seconds


def restarted(seconds, at):
    """The first advice after a restart, and the unbroken run's second at that time."""
    advisor = Advisor(TRIP, seconds[at].checkpoint)
    for second in seconds[at + 1 :]:
        if (advice := advisor.step(second.reading)).notch is not None:
            return advice, second
    raise AssertionError("no advice came")


@settings(max_examples=120)
@given(st.booleans(), st.floats(0, 1))
def test_a_restart_is_as_safe_as_no_restart_and_keeps_any_wait(telemetry, share):
    seconds = unbroken(telemetry)
    advice, second = restarted(seconds, int(share * (len(seconds) - 5)))
    levers = Levers(advice.notch, advice.air_brake)
    same = levers == (second.advice.notch, second.advice.air_brake)
    guard, *moment = second.judged
    assert same or guard.verdict(Instruction(*levers), *moment).instruction.levers == levers
    if second.advice.status in (Status.AT_STOP, Status.ARRIVED):
        assert (advice.status, advice.notch) == (second.advice.status, 0)
        assert advice.air_brake >= second.advice.air_brake


def test_the_trip_has_air_a_recharge_and_a_wait_to_forget():
    seconds = unbroken(False)
    moving = [second.advice.air_brake for second in seconds if second.advice.speed_mps > 5]
    assert 0 in dropwhile(lambda air: air == 0, moving)
    assert sum(second.advice.status is Status.AT_STOP for second in seconds) > 100


def test_the_learnt_train_outlives_a_restart():
    seconds = unbroken(True)
    advice, second = restarted(seconds, 700)
    assert advice.mass_ratio == pytest.approx(second.advice.mass_ratio, abs=0.005)
    assert advice.mass_ratio != 1
