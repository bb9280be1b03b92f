"""A recorder's local times as UTC, through the nights on which the clocks change."""

from zoneinfo import ZoneInfo

import numpy as np

from das.formats.series import marked_runs
from das.formats.tables.table import Table
from das.formats.tables.zones import day_today, offsets_s, spans_a_change
from das.model.units import DAY, HOUR, MINUTE, Floats

CHANGE_GRID_S = 15 * MINUTE  # every zone changes its clocks on a quarter of an hour
MOST_ODD_STEPS = 1000  # a month has fewer gaps of an hour, so with more it is out of order
NEARLY_S = MINUTE  # a step this near to an hour is an hour and one ordinary step


def zone_offsets_s(table: Table, zone: ZoneInfo, local_s: Floats, dated: bool) -> Floats:
    """Local time less UTC at each row. The order of the rows settles an hour that is repeated."""
    if not dated:
        return np.full(
            len(local_s), offsets_s(zone, (day_today(table.source, zone) + 0.5) * DAY)[0]
        )
    quarters, which = np.unique(local_s // CHANGE_GRID_S, return_inverse=True)
    rules_s = np.array([offsets_s(zone, quarter * CHANGE_GRID_S) for quarter in quarters.tolist()])
    offset_s: Floats = rules_s[which, 0]
    after_s = rules_s[which, 1]
    for first, end in marked_runs(offset_s > after_s).tolist():
        turn = first + _second_time_from(local_s, first, end)
        offset_s[turn:end] = after_s[turn:end]
    return offset_s


def _second_time_from(local_s: Floats, first: int, end: int) -> int:
    """How many of these rows, all in a repeated hour, come before the clocks go back."""
    steps_s = np.diff(local_s[first:end])
    if len(steps_s) and steps_s.min() < 0:
        return int(steps_s.argmin()) + 1
    # They lie on one side of the change: that of the nearer row outside them.
    before_s = local_s[first] - local_s[first - 1] if first else np.inf
    after_s = local_s[end] - local_s[end - 1] if end < len(local_s) else np.inf
    return 0 if after_s < before_s else end - first


def mend_hours(
    table: Table, local_s: Floats, step_s: Floats, moving: np.ndarray, dated: bool
) -> list[str]:
    """With no zone to go by, tell of the first step that looks like a change of the clocks.

    An hour is taken out only where it cannot be true: backwards, or with the train on the move.
    """
    back = (step_s < 0) & (np.abs(step_s + HOUR) <= NEARLY_S)
    forward = (step_s >= HOUR) & (step_s <= HOUR + NEARLY_S)
    odd = (step_s >= HOUR) & (step_s < DAY) | (step_s < 0) & (step_s >= -HOUR)
    for step in np.flatnonzero(odd)[:MOST_ODD_STEPS].tolist():
        from_s, to_s = local_s[step], local_s[step] + step_s[step]
        if back[step] or forward[step] or spans_a_change(from_s, to_s, dated):
            what = "a gap of an hour or more" if step_s[step] > 0 else "a step back"
            remedy = "give --timezone" + " and a column of dates" * (not dated)
            place = table.place(step + 1)
            remark = f"its times have {what} at {place}; if the clocks changed there, {remedy}"
            table.source.warn(remark)
            step_s[back] += HOUR
            step_s[forward & moving] -= HOUR
            return [f"The recorder's{remark.removeprefix('its')}."]
    return []
