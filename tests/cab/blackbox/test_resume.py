"""Resuming goes by the receiver's clock, whatever the computer's says."""

import os
from datetime import timedelta

import pytest

from das.cab.logbook import LogFile, LogFolder, recorded_cab
from tests.cab.support import METRES_PER_DEGREE, NOON, SPEED_MPS, sentence, steady


def last_advice(trip, logbook, data):
    with recorded_cab(trip, logbook, fresh=False) as (cab, _):
        return list(cab.step(data))[-1]


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("file_time_s", [0, 4e9], ids=["1970", "2096"])
@pytest.mark.parametrize(
    ("gap", "resumes"), [(timedelta(hours=1), True), (timedelta(hours=3), False)]
)
def test_the_time_of_the_file_plays_no_part(trip, tmp_path, named, file_time_s, gap, resumes):
    logbook = LogFile(tmp_path / "box") if named else LogFolder(tmp_path / "trips", 1e9)
    last_advice(trip, logbook, steady(range(10)))
    os.utime(*logbook.latest_first(), (file_time_s, file_time_s))
    advice = last_advice(trip, logbook, steady(range(10, 16), start=NOON + gap))
    assert advice.elapsed_s == pytest.approx(gap.total_seconds() + 15 if resumes else 5, abs=2)


def gga(second):
    minutes = 60 * second * SPEED_MPS / METRES_PER_DEGREE
    clock = NOON + timedelta(seconds=second)
    return sentence(f"GPGGA,{clock:%H%M%S}.00,00{minutes:08.5f},N,03000.00000,E,1,9,1.0,0,M,0,M,,")


UNDATED = gga(20) + gga(21) + gga(22)


@pytest.mark.parametrize(
    ("data", "resumes"),
    [
        (
            UNDATED + steady(range(23, 35), start=NOON + timedelta(days=1)),
            False,
        ),
        (UNDATED + steady(range(23, 35)), True),
        (b"".join(map(gga, range(20, 35))), True),
    ],
    ids=["tomorrow", "today", "no date comes"],
)
def test_a_first_fix_without_a_date_does_not_settle_it(trip, tmp_path, data, resumes):
    logbook = LogFolder(tmp_path / "trips", 1e9)
    last_advice(trip, logbook, steady(range(10)))
    assert (last_advice(trip, logbook, data).elapsed_s > 30) == resumes
