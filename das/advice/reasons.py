"""The next change of advice, and why it comes."""

import numpy as np

from das.advice.advice import Change
from das.advice.driver import Driver, Levers
from das.model.limits import Limits
from das.planner.motion import Motions
from das.planner.pilot import Forecast

NEAR_LIMIT_MPS = 1.0
SLOWING_MPS = 0.05  # the forecast may gain this much and still be one approach
GRADE_CHANGE_MPS2 = 0.005  # about one notch of a heavy train, or half a per mille
GRADE_AHEAD_BEATS = 10.0


def first_change(run: Motions) -> int | None:
    """The row of the run at which the present advice ends."""
    advised_s = run["advised_s"]
    later = np.flatnonzero(advised_s[2:] != advised_s[1])
    return int(later[0]) + 1 if len(later) else None


def announce(
    run: Motions, row: int, driver: Driver, forecast: Forecast, limits: Limits, stop: str
) -> Change:
    """`stop` is what to call the next one. The countdown ends when the advice
    changes, which is a reaction time before the driver acts."""
    start, at, then = run[0], run[row], run[row + 1]
    now, new = driver.advised, Levers(int(then.advised_notch), float(then.advised_air))
    slower = new.air_brake > now.air_brake or (
        new.air_brake == now.air_brake and new.notch < now.notch
    )
    reach_m = GRADE_AHEAD_BEATS * driver.controls.beat_s * max(at.speed_mps, 1.0)
    rises = driver.grade_at(at.position_m + reach_m) - driver.grade_at(at.position_m - reach_m / 2)
    limit_mps = None
    if slower:
        reason, limit_mps = _why_slower(at.position_m, at.speed_mps, rises, forecast, limits, stop)
    elif new.air_brake < now.air_brake:
        reason = "braking done"
    elif limits.at(at.position_m + reach_m / 2) > limits.at(at.position_m - reach_m / 2):
        reason = "limit clears"
    elif rises > GRADE_CHANGE_MPS2:
        reason = "climb ahead" if new.notch > 0 else "descent eases"
    else:
        reason = "keeping time" if new.notch > 0 else "less braking needed"
    in_m, in_s = at.position_m - start.position_m, at.time_s - start.time_s
    return Change(*new, float(in_m), float(in_s), reason, limit_mps)


def _why_slower(
    at_m: float,
    speed_mps: float,
    rises: float,
    forecast: Forecast,
    limits: Limits,
    stop: str,
) -> tuple[str, float | None]:
    """Whatever lies at the foot of the slowing that begins here, or else the ground."""
    node = int(forecast.position_m.searchsorted(at_m)) + 1
    speeds_mps = forecast.speed_mps[node : node + 400]
    gains = np.flatnonzero(speeds_mps > np.minimum.accumulate(speeds_mps) + SLOWING_MPS)
    slowing_mps = speeds_mps[: gains[0]] if len(gains) else speeds_mps
    if len(slowing_mps) == 0:
        return stop, None
    places_m = forecast.position_m[node : node + len(slowing_mps)]
    limit_mps = limits.along(places_m + 1.0)
    bound = (limit_mps < speed_mps) & (slowing_mps > limit_mps - NEAR_LIMIT_MPS)
    if bound.any():
        return "limit ahead", float(limit_mps[bound][0])
    near_limit = speed_mps > limits.at(at_m) - NEAR_LIMIT_MPS
    if (
        slowing_mps.min() == 0
        and slowing_mps[len(slowing_mps) // 4] < speed_mps - NEAR_LIMIT_MPS / 2
    ):
        return stop, None
    if rises < -GRADE_CHANGE_MPS2:
        return "descent ahead", None
    return ("at the limit" if near_limit else "time in hand"), None
