"""Resuming goes by the receiver's clock, whatever the computer's says."""

import os
from datetime import timedelta

import pytest

from das.cab.blackbox.logbook import LogFile, LogFolder, recorded_cab
from tests.cab.support import NOON, steady


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("file_time_s", [0, 4e9], ids=["1970", "2096"])
@pytest.mark.parametrize(
    ("gap", "resumes"), [(timedelta(hours=1), True), (timedelta(hours=3), False)]
)
def test_the_time_of_the_file_plays_no_part(trip, tmp_path, named, file_time_s, gap, resumes):
    logbook = LogFile(tmp_path / "box") if named else LogFolder(tmp_path / "trips", 1e9)

    def last_advice(data):
        with recorded_cab(trip, logbook, fresh=False) as (cab, _):
            return list(cab.step(data))[-1]

    last_advice(steady(range(10)))
    os.utime(*logbook.latest_first(), (file_time_s, file_time_s))
    advice = last_advice(steady(range(10, 16), start=NOON + gap))
    assert advice.elapsed_s == pytest.approx(gap.total_seconds() + 15 if resumes else 5, abs=2)
