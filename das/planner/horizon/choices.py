"""The changes of advice that are worth trying from one state of the train.

An optimal run pulls hard, holds a speed, coasts or brakes hard, and first gathers the slack.
Those notches and their neighbours are enough, and trying no others makes the horizon three times
as quick.
"""

from das.compiled import inlined
from das.model.units import Floats
from das.planner.horizon.controls import Controls
from das.planner.horizon.motion import Motion, air_may_go, gathering_s, motor_force
from das.planner.horizon.stretch import AIR_LEAD_BEATS, Stretch
from das.planner.table.dynamics import HOLD, PULL, Dynamics, resistance

NOTCH, AIR = 0, 1  # the columns of a list of choices
NEAR_AIR_MPS = 0.3  # the air is considered this far below the speed that needs it


@inlined
def choices(
    train: Dynamics, controls: Controls, stretch: Stretch, motion: Motion, every: bool, out: Floats
) -> int:
    """List each new (notch, air) in `out`; with `every`, all that the rules allow."""
    speed_mps = motion.speed_mps
    drag = resistance(train, speed_mps) + stretch.grade
    pull = min(stretch.pull_cap, train.max_acceleration + drag)
    hold = min(stretch.hold_cap, train.max_deceleration - drag)
    top = max(_notch_under(train, controls, speed_mps, pull), 0)
    bottom = min(_notch_under(train, controls, speed_mps, -hold - 1e-9) + 1, 0)
    gentle_pull = gentle_hold = 0
    if gathering_s(controls, motion, 1) > 0.0:
        gentle_pull = max(_notch_under(train, controls, speed_mps, controls.gentle[PULL]), 1)
    if gathering_s(controls, motion, -1) > 0.0:
        gentle_hold = min(_notch_under(train, controls, speed_mps, -controls.gentle[HOLD]) + 1, -1)
    to_hold = resistance(train, speed_mps) + stretch.holding_grade
    soon_mps = speed_mps + max(motion.acceleration, 0.0) * AIR_LEAD_BEATS * controls.beat_s / 2
    needs_air = stretch.to_stop or soon_mps + NEAR_AIR_MPS > stretch.air_above_mps

    count = 0
    for air in controls.air_levels:
        stays = air == motion.advised_air
        if not (air_may_go(controls, motion, air) or (stays and motion.handle > 0.0)):
            continue
        if not stays and (motion.piped != motion.handle or (air > motion.handle and not needs_air)):
            continue
        holding = _notch_under(train, controls, speed_mps, to_hold + air * train.air)
        highest = top if air == 0.0 else bottom if controls.graduated else 0
        if air > motion.handle:  # dynamic brake first
            highest = min(highest, max(bottom, -1))
            if not every and air > controls.air_levels[1] and holding > bottom // 2:
                highest = bottom
        for notch in range(bottom, highest + 1):
            usual = notch in (bottom, gentle_hold, 0, gentle_pull, top) or 0 <= notch - holding <= 1
            near = stays and (abs(notch - motion.advised_notch) <= 1 or -1 <= notch - holding <= 2)
            if (every or usual or near) and not (stays and notch == motion.advised_notch):
                out[count, NOTCH], out[count, AIR] = notch, air
                count += 1
    return count


@inlined
def _notch_under(train: Dynamics, controls: Controls, speed_mps: float, force: float) -> int:
    """The highest notch that gives no more than a force; one below the lowest if none does."""
    full = abs(
        motor_force(train, controls, controls.highest if force > 0 else controls.lowest, speed_mps)
    )
    notch = controls.highest if force > 0 else 0
    while notch >= controls.lowest and controls.shares[notch - controls.lowest] * full > force:
        notch -= 1
    return notch
