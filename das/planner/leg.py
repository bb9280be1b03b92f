"""One leg of a notched plan: the horizon drives the model from a start to the next stop."""

import math

import numpy as np

from das.errors import NoPlanError
from das.guard.doubt import Doubt
from das.model.units import Grid
from das.planner.horizon.motion import Motion, Motions, Track, joined
from das.planner.horizon.receding import IN_THE_CAB, RecedingHorizon
from das.planner.horizon.standing import moving_off
from das.planner.landing import landed
from das.planner.replay import replay
from das.planner.table.course import Course
from das.planner.table.stages import Stages

# A long search is driven but for so many beats at its end, which have seen too little of the line.
UNTRUSTED_BEATS = 30.0
# It has left the table when it is off the forecast by so many beats and such a share of its time.
# The cause lies some beats further back.
DRIFT_BEATS, DRIFT_SHARE, CAUSE_BEATS = 2.0, 0.004, 20.0
TRUSTED_BEATS, TRUSTED_NEAR_STOP_BEATS = 22.0, 8.0  # so much of a close search is driven
MOST_RESTARTS, PROGRESS_M = 3, 5.0  # a train that gets no further in so many solves is stuck


def drive_leg(
    horizon: RecedingHorizon,
    course: Course,
    line: Stages,
    begun: Motions,
    mark_m: float,
    stops: bool,
) -> Motions:
    """The steps that were `begun`, and every step on to the mark. `line` is the exact one."""
    route, window_m = course.trip.route, course.trip.train.handling.stop_window_m
    model = course.train, horizon.controls, line
    parts, restarts, astray = [begun], 0, False
    while True:
        here = parts[-1][-1].copy()
        if here.speed_mps == 0:
            stage = min(int(line.position_m.searchsorted(here.position_m)), len(line.grade) - 1)
            moving_off(*model[:2], here, Track(line.grade[stage]), Doubt())
        advice, to_m, astray = _trusted(horizon, here, astray, mark_m)
        parts.append(replay(model, here, advice, to_m))
        from_m, here = here.position_m, parts[-1][-1]
        at_rest = here.speed_mps == 0
        if here.position_m >= mark_m - at_rest * window_m and (at_rest or not stops):
            steps = joined(*parts)
            return landed(model, steps, mark_m) if stops else steps
        if here.position_m > mark_m:
            raise NoPlanError(f"the brakes cannot stop the train at {route.where(mark_m)}", mark_m)
        restarts = restarts + 1 if here.position_m < from_m + PROGRESS_M else 0
        if restarts > MOST_RESTARTS:
            cause = (
                "stalls on the climb" if here.handle == 0 else "cannot release its air and go on"
            )
            raise NoPlanError(
                f"the train {cause} at {route.where(here.position_m)}", here.position_m
            )


def _trusted(
    horizon: RecedingHorizon, here: Motion, closely: bool, mark_m: float
) -> tuple[Grid, float, bool]:
    """The advice in the first part of a run, where that part ends, and whether the run went astray.

    A long search is trusted while it keeps the table's time. Where it does not, the table is a poor
    guide, and the line is searched as closely as in the cab until it is a good one again.
    """
    beat_s, closely = horizon.controls.beat_s, closely or horizon.reach.beats <= IN_THE_CAB.beats
    run, forecast = horizon.solve(here, reach=IN_THE_CAB if closely else None), horizon.forecast
    assert forecast is not None
    at_m, ahead_s, rests = run["position_m"], run["time_s"] - here.time_s, run[-1].speed_mps == 0
    drift_s = (run["time_s"] - np.interp(at_m, forecast.position_m, forecast.time_s))[:-1]
    astray = abs(drift_s - drift_s[0]) > DRIFT_BEATS * beat_s + DRIFT_SHARE * ahead_s[:-1]
    if closely:
        half_s = max(ahead_s[-1] / 2, TRUSTED_NEAR_STOP_BEATS * beat_s) if rests else math.inf
        trusted_s = min(TRUSTED_BEATS * beat_s, half_s)
    else:
        trusted_s = ahead_s[-1] - UNTRUSTED_BEATS * beat_s * (not rests and at_m[-1] < mark_m)
        trusted_s = min([trusted_s, *(ahead_s[:-1][astray][:1] - CAUSE_BEATS * beat_s)])
    if trusted_s <= 0 and not closely:
        return _trusted(horizon, here, True, mark_m)
    ends = min(max(int(ahead_s.searchsorted(trusted_s)), 1), len(run) - 1)
    taken = run[1 : ends + 1]
    advice = np.column_stack((at_m[:ends], taken["advised_notch"], taken["advised_air"]))
    to_rest = run[ends].speed_mps == 0 or at_m[ends] > mark_m
    return advice, math.inf if to_rest else float(at_m[ends]), bool(astray.any())
