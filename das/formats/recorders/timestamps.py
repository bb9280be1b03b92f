"""A recorder's times as one clock that never falls, through midnights and resets."""

from dataclasses import replace

import numpy as np

from das.formats.recorders.local import mend_hours, zone_offsets_s
from das.formats.sizes import MAX_TIME_S
from das.formats.tables.columns import Column
from das.formats.tables.measures import DURATION, measure
from das.formats.tables.table import Table
from das.formats.tables.times import Form, Moment, read_times
from das.model.units import DAY, HOUR, MINUTE, Floats

TIME = Column(
    "time",
    "timestamp date-time time-of-day clock elapsed elapsed-time event-time recorder-time",
    DURATION | measure({"ms milliseconds": 1e-3}),
    loose="t gps-time",
    implied={"seconds": "s"},
)
DATE = Column("date", "event-date")

MIDNIGHT_S = 12 * HOUR  # a time of day that falls by more than this has passed midnight
ORDER_ROWS = 200  # enough to tell which way a table runs
MOST_RESETS = 0.05  # of the rows; with more, it is the rows that are out of order
RUNNING_MPS = 2.0  # above this, distance over speed tells how long a step took
LONGEST_STEP_S = MINUTE / 2  # a clock that gains this much on the odometer in one step was set


def newest_first(table: Table) -> bool:
    hints = replace(table.hints, date_order=table.hints.date_order or "mdy")
    first = replace(table.with_rows(range(len(table))[:ORDER_ROWS]), hints=hints)
    seconds = [moment.seconds for moment in _moments(first)]
    return bool(np.sign(np.diff(seconds)).sum() < 0)


def read_clock(
    table: Table, speed_mps: Floats, distance_m: Floats
) -> tuple[Floats, bool, float | None, list[str]]:
    """Each row's time, whether that is UTC time of day, what makes it a date, and remarks."""
    moments = _moments(table)
    on_the_clock, dated = moments[0].form is not Form.ELAPSED, moments[0].day is not None
    local_s = np.array([(moment.day or 0) * DAY + moment.seconds for moment in moments])
    if on_the_clock and not (local_s % MINUTE).any():
        cause = "has no seconds. Export it again with them or, if it is m:ss, give --unit time=m:ss"
        raise table.error(0, "time", cause)
    own_s = np.array([moment.utc_offset_s for moment in moments], float)  # NaN where not given
    zone = table.hints.timezone if on_the_clock and np.isnan(own_s).any() else None
    told_s = zone_offsets_s(table, zone, local_s, dated) if zone else table.hints.utc_offset_s
    stated_s = local_s - np.where(np.isnan(own_s), 0.0 if told_s is None else told_s, own_s)
    step_s, remarks = np.diff(stated_s), []
    if on_the_clock:
        undated = np.array([moment.day is None for moment in moments[1:]])
        step_s[undated & (step_s < -MIDNIGHT_S)] += DAY
    if on_the_clock and np.isnan(own_s).all() and not (zone and dated):
        moving = np.minimum(speed_mps[1:], speed_mps[:-1]) > RUNNING_MPS
        remarks = mend_hours(table, local_s, step_s, moving, dated)
    remarks += _mend_resets(table, step_s, speed_mps, distance_m)
    time_s = stated_s[0] % DAY * on_the_clock + np.append(0.0, step_s.cumsum())
    table.require("time", time_s <= MAX_TIME_S, f"is over {MAX_TIME_S / DAY:g} days from the start")
    return time_s, on_the_clock, float(stated_s[0] - time_s[0]) if dated else None, remarks


def _moments(table: Table) -> list[Moment]:
    [moments] = read_times(table, ["time"], "date" if "date" in table else None)
    table.require("time", np.array([m is not None for m in moments]), "stands where a time should")
    return [moment for moment in moments if moment]


def _mend_resets(table: Table, step_s: Floats, speed_mps: Floats, distance_m: Floats) -> list[str]:
    """Replace each step in which the clock was set by the time that the train must have taken."""
    mean_mps, run_m = (speed_mps[1:] + speed_mps[:-1]) / 2, np.abs(np.diff(distance_m))
    usual_s = float(np.median(step_s[step_s > 0])) if (step_s > 0).any() else 0.0
    by_odometer_s = run_m / np.maximum(mean_mps, RUNNING_MPS)
    running = (np.minimum(speed_mps[1:], speed_mps[:-1]) > RUNNING_MPS) & (by_odometer_s < HOUR)
    needed_s = np.where(running, by_odometer_s, usual_s)
    leapt = running & (step_s > 2 * np.maximum(needed_s, usual_s) + LONGEST_STEP_S)
    resets = np.flatnonzero((step_s < 0) | (step_s > DAY) | leapt)
    if len(resets) > max(MOST_RESETS * len(step_s), 2):
        raise table.error(int(resets[0]) + 1, "time", "is out of order, as are many after it")
    # An odometer's last digit is too coarse to time one ordinary step by.
    step_s[resets] = np.where(needed_s > 3 * usual_s, needed_s, usual_s)[resets]
    if not len(resets):
        return []
    place = table.place(resets[0] + 1)
    more = f", and {len(resets) - 1} more after it" * (len(resets) > 1)
    return [f"The recorder's clock jumps at {place}{more}. Time is taken to run on."]
