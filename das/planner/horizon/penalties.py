"""What the horizon minds besides energy and time, each priced in changes of advice.

All are soft, so that there is always a least bad advice, even for a train that is overspeeding.
"""

import math

from das.compiled import inlined
from das.planner.horizon.controls import AIR_STEP, Controls
from das.planner.horizon.guide import Guide
from das.planner.horizon.motion import Motion, gathering_s, motor_force
from das.planner.horizon.stretch import Stretch
from das.planner.table.dynamics import HOLD, PULL, Dynamics

# A change within so many beats of the last costs up to so many more: the slack is still swinging.
HASTY_BEATS, HASTY = 8.0, 4.0
SNATCH = 40.0  # for twice the gentle force on a loose train: a tenth more outweighs a hasty change
AIR_APPLICATION = 2.0  # it takes a recharge, and cannot be taken back
DEEP_AIR = 10.0  # for each step beyond the planned share, which is kept in reserve
# For an application before the motors have bunched the train, which takes this share of notches.
AIR_BEFORE_DYNAMIC, BUNCHED = 20.0, 0.3
AIR_ON_SLACK = 40.0  # more again on a loose train, whose run-in can pass the buff limit
SHOE_WEAR = 0.05  # for a joule of air braking, in joules: dynamic first, even with no regeneration

OVERSPEED_MPS = 0.07  # this far into the margin costs a change each second
TEMPTING_MPS = 0.02  # and the energy of this much speed besides, which outweighs any saving
LATE_DRIVER_S = 1.5  # a train that is gaining speed is judged by where it will be so much later
UNDER_FLOOR_MPS = 1.0  # this far below the speed for a climb ahead costs a change each second
OVERSTRAIN = 0.02  # this share beyond adhesion, couplers or comfort costs a change each second
OFF_THE_MARK = 6.0  # for a stop at the edge of its leeway
UNHELD = 200.0  # for a stop without the air: the dynamic brake fades, and a train would creep on
LATE_AT_STOP = 8.0  # for each beat: so near a stop, time that is lost cannot be bought back
DRAWING_UP_MPS = 4.0  # what is left to the mark is charged as time at this speed


@inlined
def for_change(
    train: Dynamics, controls: Controls, guide: Guide, motion: Motion, notch: int, air: float
) -> float:
    """For new advice, before the driver takes it up."""
    since_beats = (motion.time_s - motion.advised_s) / controls.beat_s
    changes = 1.0 + HASTY * max(1.0 - since_beats / HASTY_BEATS, 0.0)
    changes += SNATCH * _snatch(train, controls, motion, notch)
    changes += DEEP_AIR * max(air - max(motion.handle, guide.planned_air), 0.0) / AIR_STEP
    if air > 0.0 and motion.handle == 0.0:
        changes += 0.0 if controls.graduated else AIR_APPLICATION
        changes += AIR_BEFORE_DYNAMIC * (motion.notch > BUNCHED * controls.lowest)
        changes += AIR_ON_SLACK * _loose(controls, motion)
    return float(guide.change_cost * changes)


@inlined
def _loose(controls: Controls, motion: Motion) -> bool:
    """Whether there is slack to run in, as the air takes hold from the head."""
    can_bunch = controls.lowest < 0 and controls.gentle[HOLD] < math.inf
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
    return float(max(abs(force) / controls.gentle[PULL if notch > 0 else HOLD] - 1.0, 0.0))


@inlined
def for_running(
    train: Dynamics, guide: Guide, stretch: Stretch, motion: Motion, margin_mps: float
) -> float:
    """For each second of the step just made."""
    speed_mps, gaining = motion.speed_mps, motion.acceleration
    at_end = motion.position_m == stretch.end_m
    limit_mps = (stretch.end_limit_mps if at_end else stretch.limit_mps) - margin_mps
    over = max(speed_mps + LATE_DRIVER_S * max(gaining, 0.0) - limit_mps, 0.0) / OVERSPEED_MPS
    under = max(stretch.floor_mps - speed_mps, 0.0) * at_end / UNDER_FLOOR_MPS
    strain = max(
        motion.motors / stretch.pull_cap,
        -motion.motors / stretch.hold_cap,
        gaining / train.max_acceleration,
        -gaining / train.max_deceleration,
    )
    overstrain = max(strain - 1.0, 0.0) / OVERSTRAIN
    tempting = train.traction_cost * speed_mps * TEMPTING_MPS
    return float(
        (guide.change_cost + tempting) * (over * over + overstrain * (1.0 + overstrain))
        + guide.change_cost * under * under
        + SHOE_WEAR * motion.braking * speed_mps
    )


@inlined
def for_stop(controls: Controls, guide: Guide, motion: Motion) -> float:
    """For where and when the train has come to rest, and for having no air to hold it there."""
    off = (motion.position_m - guide.line.position_m[-1]) / guide.stop_leeway_m
    unheld = motion.handle == 0.0 and len(controls.air_levels) > 1
    changes = OFF_THE_MARK * off * off * (1.0 + off * off) + UNHELD * unheld
    changes += max(motion.time_s - guide.due_s, 0.0) / controls.beat_s * LATE_AT_STOP
    # Stopping short must not pass for a way to save time.
    short_s = max(-off, 0.0) * guide.stop_leeway_m / DRAWING_UP_MPS
    return float(guide.change_cost * changes + guide.price[-1] * short_s)
