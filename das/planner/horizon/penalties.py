"""What a run of the horizon is charged besides its energy and time. See weights.py."""

import math

from das.compiled import inlined
from das.model.dynamics.controls import Controls, motor_force
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics
from das.model.train import AIR_STEP
from das.planner.horizon import weights
from das.planner.horizon.choices import traction_cap
from das.planner.horizon.motion import Motion, gathering_s
from das.planner.horizon.stride import Stride
from das.planner.horizon.window import Window


@inlined
def for_change(
    train: Dynamics, controls: Controls, window: Window, motion: Motion, notch: int, air: float
) -> float:
    """For new advice, before the driver takes it up."""
    since_s = motion.time_s - motion.advised_s
    changes = 1.0 + weights.HASTY * max(1.0 - since_s / controls.beat_s / weights.HASTY_BEATS, 0.0)
    if notch * motion.side < 0 and notch * motion.advised_notch <= 0:
        kept_s = motion.time_s - motion.left_idle_s
        changes += weights.REVERSAL * max(1.0 - kept_s / weights.REVERSAL_S, 0.0)
    rough = weights.SNATCH * _snatch(train, controls, motion, notch)
    rough += weights.DEEP_AIR * max(air - max(motion.handle, window.planned_air), 0.0) / AIR_STEP
    if air > motion.handle and not controls.graduated:
        changes += (
            weights.DEEPER_AIR * (air - max(motion.handle, controls.air_levels[1])) / AIR_STEP
        )
    if air > 0.0 and motion.handle == 0.0:
        changes += 0.0 if controls.graduated else weights.AIR_APPLICATION
        unbunched = motion.notch > weights.BUNCHED * controls.lowest and not controls.graduated
        rough += weights.AIR_BEFORE_DYNAMIC * unbunched
        rising = motion.notch - notch > weights.ON_ITS_WAY and controls.gentle[DYNAMIC] < math.inf
        rough += weights.AIR_WITH_DYNAMIC * rising
        rough += weights.AIR_ON_SLACK * _loose(controls, motion)
    return float(window.change_cost * (window.calm * changes + rough))


@inlined
def _loose(controls: Controls, motion: Motion) -> bool:
    """Whether there is slack to run in, as the air takes hold from the head."""
    can_bunch = controls.lowest < 0 and controls.gentle[DYNAMIC] < math.inf
    return bool(can_bunch and gathering_s(controls, motion, -1) > 0.0)


@inlined
def _snatch(train: Dynamics, controls: Controls, motion: Motion, notch: int) -> float:
    """The share by which the motors would pass the gentle force before the slack is gathered."""
    left_s = gathering_s(controls, motion, notch)
    if left_s <= 0.0 or abs(notch) <= 1:  # nothing is gentler than the first notch
        return 0.0
    taken = abs(motion.notch) if notch * motion.notch > 0 else 0
    reached = min(abs(notch), taken + 1 + int(left_s / max(controls.notch_step_s, 1e-3)))
    force = motor_force(train, controls, reached if notch > 0 else -reached, motion.speed_mps)
    return float(max(abs(force) / controls.gentle[TRACTION if notch > 0 else DYNAMIC] - 1.0, 0.0))


@inlined
def for_running(
    train: Dynamics,
    controls: Controls,
    window: Window,
    stride: Stride,
    motion: Motion,
    margin_mps: float,
) -> float:
    """For each second of the step just made."""
    speed_mps, gaining = motion.speed_mps, motion.acceleration
    at_end = motion.position_m == stride.end_m
    limit_mps = (stride.end_limit_mps if at_end else stride.limit_mps) - margin_mps
    over_mps = speed_mps + weights.LATE_DRIVER_S * max(gaining, 0.0) - limit_mps
    under = max(stride.floor_mps - speed_mps, 0.0) * at_end / weights.UNDER_FLOOR_MPS
    strain = max(
        motion.motors / (traction_cap(train, controls, stride) + 1e-9),
        -motion.motors / (stride.dynamic_cap + 1e-9),
        gaining / train.max_acceleration,
        -gaining / train.max_deceleration,
    )
    overstrain = max(strain - 1.0, 0.0) / weights.OVERSTRAIN
    dead = stride.track.live == 0.0 and motion.notch != 0
    # A slow driver must be out of power in time, and a prompt one not back in it too soon.
    lead_m = controls.slowest_s * (speed_mps + weights.DRAWING_UP_MPS) * (motion.notch > 0)
    for span in range(len(window.dead_m) * (lead_m > 0.0)):
        from_m, to_m = window.dead_m[span, 0] - lead_m, window.dead_m[span, 1] + lead_m
        dead |= from_m < motion.position_m < to_m
    return float(
        for_overspeed(train, window, speed_mps, over_mps)
        + _steep_cost(train, window, speed_mps) * overstrain * (1.0 + overstrain)
        + window.change_cost * (under * under + weights.NOTCH_WHEN_DEAD * dead)
        + weights.SHOE_WEAR * motion.braking * speed_mps
    )


@inlined
def for_overspeed(train: Dynamics, window: Window, speed_mps: float, over_mps: float) -> float:
    """For each second over a limit, or too fast for the way out."""
    over = max(over_mps, 0.0) / weights.OVERSPEED_MPS
    return _steep_cost(train, window, speed_mps) * over * over


@inlined
def _steep_cost(train: Dynamics, window: Window, speed_mps: float) -> float:
    return float(window.change_cost + train.traction_cost * speed_mps * weights.TEMPTING_MPS)


@inlined
def for_stop(controls: Controls, window: Window, motion: Motion, start_s: float) -> float:
    """For where and when the train has come to rest, and for too little air to hold it there."""
    past_m = motion.position_m - window.line.position_m[-1]
    # A change that is still far off will be placed more finely by a later solve.
    far_s = (motion.advised_s - start_s) * (controls.slowest_s > 0.0)
    off = past_m / (
        window.mark.leeway_m * max(far_s / controls.beat_s / weights.REFINED_BEATS, 1.0)
    )
    unheld = motion.handle < window.mark.holding_air
    changes = weights.OFF_THE_MARK * off * off * (1.0 + off * off) + weights.UNHELD * unheld
    changes += max(motion.time_s - window.mark.due_s, 0.0) / controls.beat_s * weights.LATE_AT_STOP
    # Stopping short must not pass for a way to save time.
    short_s = max(-past_m, 0.0) / weights.DRAWING_UP_MPS
    return float(window.change_cost * changes + window.price[-1] * short_s)
