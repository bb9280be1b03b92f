"""One step of the horizon: several of the table's stages, and longer the further off it lies."""

import math
from typing import NamedTuple

from das.compiled import inlined
from das.model.dynamics.controls import Controls
from das.model.dynamics.train import DYNAMIC, TRACTION
from das.model.units import Floats
from das.planner.horizon.motion import Track
from das.planner.horizon.window import Reach, Window
from das.planner.table.stages import Stages

LONGEST_BEATS = 4.0
STRIDES_TO_STOP = 6.0  # near a stop, strides shrink to this share of the way, or to a beat
SOONEST_S = 1.0  # advice comes once a second, so a change that is nearer is made now
AIR_LEAD_BEATS = 8.0  # how long before it is needed the air is considered
HOLDING_BEATS = 10.0  # how far ahead the grade is averaged for a notch that holds the speed
SURPLUS_BEATS = 15.0  # how long an acceleration that the model does not explain is taken to last
OVERRUN_M = 5000.0  # a train that cannot make its stop is followed so far


class Stride(NamedTuple):
    end: int  # a node of the window
    end_m: float
    to_stop: bool
    stop_m: float  # infinite if no stop is in the window
    track: Track  # with any surplus of acceleration taken off its grade
    surplus: float
    holding_grade: float
    traction_cap: float
    dynamic_cap: float
    limit_mps: float
    end_limit_mps: float
    floor_mps: float
    air_above_mps: float
    price: float


@inlined
def stride_from(
    controls: Controls,
    window: Window,
    reach: Reach,
    until: int,
    start: int,
    start_m: float,
    speed_mps: float,
    ahead_s: float,
    surplus: float,
    changes_m: Floats,
) -> Stride:
    """The stride that begins `ahead_s` from now. It ends at a change of limit, supply or advice,
    and at node `until` at the latest."""
    line, last = window.line, len(window.line.grade)
    beat_m = controls.beat_s * max(speed_mps, 1.0)
    stop_m = line.position_m[last] if window.mark.stops else math.inf
    beats = min(reach.stride_beats + reach.growth * ahead_s / controls.beat_s, LONGEST_BEATS)
    length_m = min(beat_m * beats, max(beat_m, (stop_m - start_m) / STRIDES_TO_STOP))
    soonest_m = start_m + (SOONEST_S * speed_mps if ahead_s == 0.0 else 0.0)
    end = _end_node(window, start, soonest_m, start_m + 0.6 * length_m, length_m, changes_m)
    end = min(end, until)
    to_stop = stop_m - line.position_m[end] < window.mark.leeway_m
    end = last if to_stop else end

    traction_cap = dynamic_cap = limit_mps = air_above_mps = math.inf
    for stage in range(start, end):
        traction_cap = min(traction_cap, line.motor_cap[TRACTION, stage])
        dynamic_cap = min(dynamic_cap, line.motor_cap[DYNAMIC, stage])
        limit_mps = min(limit_mps, window.limit_mps[stage])
    for node in range(start, last + 1):
        air_above_mps = min(air_above_mps, window.air_above_mps[node])
        if line.position_m[node] > line.position_m[end] + AIR_LEAD_BEATS * beat_m:
            break
    surplus *= math.exp(-ahead_s / (SURPLUS_BEATS * controls.beat_s))
    grade = _mean_grade(window, start, start_m, line.position_m[end])
    power_cap = line.power_cap[TRACTION, start], line.power_cap[DYNAMIC, start]
    return Stride(
        end,
        line.position_m[end] + (OVERRUN_M if to_stop else 0.0),
        to_stop,
        stop_m,
        Track(grade - surplus, line.live[start], *power_cap),
        surplus,
        _mean_grade(window, start, start_m, start_m + HOLDING_BEATS * beat_m) - surplus,
        traction_cap,
        dynamic_cap,
        limit_mps,
        min(limit_mps, window.limit_mps[end]),
        0.0 if to_stop else math.sqrt(2.0 * line.floor[end]),
        air_above_mps,
        window.price[start],
    )


@inlined
def _end_node(
    window: Window,
    start: int,
    soonest_m: float,
    enough_m: float,
    length_m: float,
    changes_m: Floats,
) -> int:
    """Ends fall on multiples of a power of two, so they stay put from one second to the next."""
    at_m, last = window.line.position_m, len(window.line.grade)
    for node in range(start + 1, last):
        stage_m = at_m[node + 1] - at_m[node]
        if window.limit_mps[node] != window.limit_mps[node - 1] or _supply_changes(
            window.line, node
        ):
            return node
        if at_m[node] <= soonest_m:
            continue
        for change_m in changes_m:
            if at_m[node - 1] < change_m <= at_m[node]:
                return node
        stages = 1
        while 2 * stages * stage_m <= length_m:
            stages *= 2
        if at_m[node] >= enough_m and (window.first + node) % stages == 0:
            return node
    return last


@inlined
def _supply_changes(line: Stages, node: int) -> bool:
    gives, takes = line.power_cap[TRACTION], line.power_cap[DYNAMIC]
    differs = gives[node] != gives[node - 1] or takes[node] != takes[node - 1]
    return bool(differs or line.live[node] != line.live[node - 1])


@inlined
def _mean_grade(window: Window, start: int, from_m: float, to_m: float) -> float:
    line, work, run_m = window.line, 0.0, 0.0
    for stage in range(start, len(line.grade)):
        part_m = min(line.position_m[stage + 1], to_m) - max(line.position_m[stage], from_m)
        if part_m <= 0.0:
            break
        work += line.grade[stage] * part_m
        run_m += part_m
    return float(work / run_m if run_m > 0.0 else line.grade[start])
