"""The changes of advice that are worth trying from one state of the train.

An optimal run pulls hard, holds a speed, coasts or brakes hard, and first gathers the slack.
Those notches and their neighbours are enough, and trying no others makes the horizon three times
as quick.
"""

import numpy as np

from das.compiled import inlined
from das.model.dynamics.controls import Controls, notch_under
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics, resistance
from das.model.units import Floats
from das.planner.horizon.motion import AN_INSTANT_S, Motion, air_may_go, gathering_s
from das.planner.horizon.stride import AIR_LEAD_BEATS, Stride

NOTCH, AIR = 0, 1  # the columns of a list of choices
# So near a stop, at the present speed, the air is always considered. With the dynamic brake it
# gives steps that are fine enough for the mark.
STOPPING_S = 25.0
FADED_MPS = 6.0  # below this the dynamic brake has little to give back, and air alone may stop
CLIMBING_MPS2 = 0.01  # a heavy train may use the couplers' reserve to gain speed at this rate
NEAR_AIR_MPS = 0.3  # the air is considered this far below the speed that needs it


@inlined
def choices(
    train: Dynamics, controls: Controls, stride: Stride, motion: Motion, every: bool, out: Floats
) -> int:
    """List each new (notch, air) in `out`; with `every`, all that the rules allow."""
    speed_mps = motion.speed_mps
    drag = resistance(train, speed_mps) + stride.track.grade
    live = max(stride.track.live, 1e-9)
    pull = min(traction_cap(train, controls, stride), train.max_acceleration + drag) / live
    hold = min(stride.dynamic_cap, train.max_deceleration - drag) / live
    top = max(notch_under(train, controls, speed_mps, pull), 0)
    bottom = min(notch_under(train, controls, speed_mps, -hold - 1e-9) + 1, 0)
    gentle_pull = gentle_hold = 0
    if gathering_s(controls, motion, 1) > 0.0:
        gentle_pull = max(notch_under(train, controls, speed_mps, controls.gentle[TRACTION]), 1)
    if gathering_s(controls, motion, -1) > 0.0:
        gentle_hold = min(
            notch_under(train, controls, speed_mps, -controls.gentle[DYNAMIC]) + 1, -1
        )
    to_hold = resistance(train, speed_mps) + stride.holding_grade
    soon_mps = speed_mps + max(motion.acceleration, 0.0) * AIR_LEAD_BEATS * controls.beat_s / 2
    stopping = stride.stop_m - motion.position_m < speed_mps * STOPPING_S or stride.to_stop
    needs_air = stopping or soon_mps + NEAR_AIR_MPS > stride.air_above_mps
    blends = controls.graduated and stopping  # the air then adds to any braking notch
    faded = blends and speed_mps < FADED_MPS

    count = 0
    for air in controls.air_levels:
        stays = air == motion.advised_air
        if not (may_advise(controls, motion, air) or (stays and motion.handle > 0.0)):
            continue
        if not stays and (motion.piped != motion.handle or (air > motion.handle and not needs_air)):
            continue
        holding = notch_under(train, controls, speed_mps, (to_hold + air * train.air) / live)
        highest = top if air == 0.0 else bottom if controls.graduated else 0
        if stays and air > 0.0 and holding >= -1 and not controls.graduated:
            highest = min(top, holding + 3)  # power against air that may have to stay on
        if air > 0.0 and stopping and (faded if blends else stride.track.grade > train.davis_a):
            highest = max(highest, 0)  # the air may only have to hold the train
        elif air == controls.air_levels[1] and blends:
            highest = -1
        elif air > motion.handle:  # dynamic brake first
            highest = min(highest, max(bottom, -1))
            if air > controls.air_levels[1] and holding > bottom // 2:
                highest = bottom
        for notch in range(bottom, highest + 1):
            usual = (
                notch in (bottom, gentle_hold, 0, gentle_pull, highest) or 0 <= notch - holding <= 1
            )
            near = stays and (abs(notch - motion.advised_notch) <= 1 or -1 <= notch - holding <= 2)
            near = near or (blends and notch in (np.int64(motion.advised_notch), bottom // 2))
            if (every or usual or near) and not (stays and notch == motion.advised_notch):
                out[count, NOTCH], out[count, AIR] = notch, air
                count += 1
    return count


@inlined
def may_change(controls: Controls, motion: Motion) -> bool:
    """Advice lasts long enough for the next to be announced."""
    return bool(motion.time_s >= motion.advised_s + controls.notice_s - AN_INSTANT_S)


@inlined
def may_advise(controls: Controls, motion: Motion, air: float) -> bool:
    """Whether the rules let the air handle go there now. A pneumatic application is not released
    before it has taken hold, even for a slow driver."""
    if air == 0.0 and motion.handle > 0.0 and motion.speed_mps > 0.0:
        soon_mps = motion.speed_mps + min(motion.acceleration, 0.0) * controls.slowest_s
        taken_hold_s = motion.handled_s + controls.air_delay_s + controls.slowest_s
        taken_hold = controls.graduated or motion.time_s >= taken_hold_s
        return bool(taken_hold and max(soon_mps, 0.0) >= controls.release_above_mps)
    return air_may_go(controls, motion, air)


@inlined
def traction_cap(train: Dynamics, controls: Controls, stride: Stride) -> float:
    """The stride's cap on traction. Where the train can only just climb under it, the first whole
    notch that gathers speed is allowed, out of the couplers' reserve for slack action."""
    needed = stride.track.grade + train.davis_a
    next_notch = min(
        needed + CLIMBING_MPS2 + train.effort[TRACTION, 0] / controls.highest, train.adhesion
    )
    return float(
        max(stride.traction_cap, next_notch)
        if stride.traction_cap > needed
        else stride.traction_cap
    )
