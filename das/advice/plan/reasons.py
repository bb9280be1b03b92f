"""Why the advice is about to change."""

import numpy as np

from das.advice.model import Model
from das.advice.plan.programme import Cue
from das.guard.history import Levers
from das.model.limits import Limits
from das.planner.horizon.timekeeping import Forecast

NEAR_LIMIT_MPS = 1.0
SLOWING_MPS = 0.05  # the forecast may gain this much and still be one approach
GRADE_CHANGE_MPS2 = 0.005  # about one notch of a heavy train, or half a per mille
LOOK_NODES = 400  # 20 km at most, which outlasts any coast
GRADE_AHEAD_BEATS = 10.0
AGAINST_THE_AIR = "no safe release yet"


def reason_for(
    cue: Cue, now: Levers, model: Model, forecast: Forecast, limits: Limits, stop: str
) -> tuple[str, float | None]:
    """A few words, and the limit that they speak of. `stop` is what to call the next one."""
    _, new, at_m, speed_mps = cue
    reach_m = GRADE_AHEAD_BEATS * model.controls.beat_s * max(speed_mps, 1.0)
    rises = model.track_at(at_m + reach_m).grade - model.track_at(at_m - reach_m / 2).grade
    if new.notch == 0 and model.track_at(at_m + reach_m / 2).live == 0:
        return "neutral section", None
    if new.air_brake and new.notch > max(now.notch, 0) and speed_mps:
        return AGAINST_THE_AIR, None
    if (new.air_brake, -new.notch) > (now.air_brake, -now.notch):
        return _why_slower(at_m, speed_mps, rises, forecast, limits, stop)
    if new.air_brake < now.air_brake:
        return "braking done", None
    if limits.at(at_m + reach_m / 2) > limits.at(at_m - reach_m / 2):
        return "limit clears", None
    if rises > GRADE_CHANGE_MPS2:
        return ("climb ahead" if new.notch > 0 else "descent eases"), None
    return ("keeping time" if new.notch > 0 else "less braking needed"), None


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
    speeds_mps = forecast.speed_mps[node : node + LOOK_NODES]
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
