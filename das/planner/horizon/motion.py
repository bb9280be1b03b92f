"""A train under a driver who works the levers toward the advice, as the handling rules allow.

One integrator serves the horizon, the notched plan and the advisor's picture of the driver. It
steps from event to event (a notch moved, the air arriving), at constant acceleration between.
"""

import math
from operator import itemgetter, setitem
from typing import Annotated, Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from das.compiled import inlined, kernel
from das.guard.history import LONG_AGO_S
from das.model.dynamics.controls import Controls, motor_force, supplied
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics, resistance


class Motion(Protocol):
    """The train, its levers and its brakes at one moment: a record that is changed in place."""

    position_m: float
    speed_mps: float
    time_s: float
    acceleration: float  # over the last step, like the next two
    motors: float  # negative in dynamic brake
    braking: float  # by air
    cost: float  # joules for each kilogram; the horizon adds time and penalties
    outside_mps: float  # in the horizon: how far it was outside the way out, when last looked at
    advised_air: float
    advised_s: float  # when the advice last changed
    moved_s: float  # when the notch last did
    left_idle_s: float
    handle: float  # of the air brake; like the next two, a share of full service
    piped: float  # what has reached the wagons
    applied: float  # what the shoes give
    handled_s: float  # when the handle last moved
    handled_by: float  # and how far
    charged_s: float  # when the air may be applied again
    advised_notch: int
    notch: int
    side: int  # the sign of the last notch that was not idle
    parent: int  # in the horizon: its place in the stride before

    def copy(self) -> "Motion": ...


class Track(NamedTuple):
    """What the line does to the train, for each kilogram, over a stretch in which that is even."""

    grade: float
    live: float = 1.0  # the share of the motors that the supply reaches
    traction_w: float = math.inf  # the most power that the line gives
    regen_w: float = math.inf  # and that it credits


_FIELDS = np.dtype(
    [(name, "i2" if kind is int else "f8") for name, kind in Motion.__annotations__.items()],
    align=True,
)


def _attribute(name: str) -> property:
    return property(itemgetter(name), lambda record, value: setitem(record, name, value))


# Fields are attributes in Python as in kernels. numpy's own `record` is ten times as slow at that.
_Record = type("Record", (np.void,), {name: _attribute(name) for name in _FIELDS.names or ()})
MOTION = np.dtype((_Record, _FIELDS))
Motion.dtype = MOTION  # type: ignore[attr-defined]  # for the signatures of kernels
Motions: TypeAlias = Annotated[NDArray[Any], MOTION]

AN_INSTANT_S = 1e-6
# A train this slow stands unless it is pulled harder than this, or it could creep for ever.
CREEP_MPS, BREAKAWAY_MPS2 = 0.02, 1e-4
# Forces are taken at mid-step speed, so a step may change the speed only by this much.
STEP_MPS, STEP_SHARE = 0.1, 0.25


def at_rest() -> Motion:
    """In idle, with the air released and charged."""
    motion: Motion = np.zeros(1, MOTION)[0]
    motion.advised_s = motion.moved_s = motion.handled_s = motion.charged_s = LONG_AGO_S
    motion.left_idle_s = LONG_AGO_S
    return motion


def joined(*parts: Motions) -> Motions:
    """Joined as bytes, since numpy would first compare the parts' types field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(MOTION)


@inlined
def advise(controls: Controls, motion: Motion, notch: int, air: float) -> None:
    """The driver takes up this advice. The air handle moves at once, where the rules let it."""
    if notch != motion.advised_notch or air != motion.advised_air:
        motion.advised_notch, motion.advised_air, motion.advised_s = notch, air, motion.time_s
    if air != motion.handle and air_may_go(controls, motion, air):
        if air == 0.0:
            motion.charged_s = motion.time_s + controls.recharge_s
        motion.handled_s, motion.handled_by = motion.time_s, air - motion.handle
        motion.piped, motion.handle = motion.handle, air


@inlined
def air_may_go(controls: Controls, motion: Motion, air: float) -> bool:
    if air == 0.0:
        return True
    if motion.handle == 0.0:
        return bool(motion.time_s >= motion.charged_s)
    return bool(controls.graduated or air >= motion.handle)


@inlined
def gathering_s(controls: Controls, motion: Motion, notch: int) -> float:
    """How long the slack would still be moving, were the lever taken toward a notch."""
    lasts_s = controls.gather_s[TRACTION if notch > 0 else DYNAMIC]
    begun = notch * motion.notch > 0
    since_s = motion.left_idle_s
    if notch > 0 and motion.handled_by < 0.0:  # the slack cannot run out until the shoes are off
        off_s = controls.air_delay_s - motion.handled_by * controls.air_release_s
        since_s = max(since_s, motion.handled_s + off_s)
    return float(lasts_s - (motion.time_s - since_s if begun else 0.0))


@inlined
def step(
    train: Dynamics, controls: Controls, motion: Motion, track: Track, to_m: float, most_s: float
) -> float:
    """Move on to the next event, to `to_m` or for `most_s`, and give the time that took."""
    speed_mps, room_m = motion.speed_mps, to_m - motion.position_m
    notch_s = _work_notch(controls, motion)
    air_s, rate = _work_air(controls, motion)
    smooth_s = (STEP_MPS + STEP_SHARE * speed_mps) / (abs(motion.acceleration) + 1e-9)
    lasts_s = min(most_s, notch_s, air_s, smooth_s)
    half_s = 0.5 * min(lasts_s, room_m / (speed_mps + 1e-9))
    middle_mps = max(speed_mps + motion.acceleration * half_s, 0.0)
    motors = motor_force(train, controls, motion.notch, middle_mps)
    motion.motors = supplied(motors, track.live, track.traction_w, middle_mps)
    motion.braking = train.air * (motion.applied + rate * half_s)
    net = motion.motors - motion.braking - resistance(train, middle_mps) - track.grade

    if speed_mps < CREEP_MPS and net <= BREAKAWAY_MPS2:
        speed_mps = net = 0.0
    after_mps = speed_mps + net * lasts_s
    if after_mps < 0.0:
        lasts_s, after_mps = -speed_mps / net, 0.0
    run_m = 0.5 * (speed_mps + after_mps) * lasts_s
    if run_m >= room_m:
        after_mps = math.sqrt(max(speed_mps * speed_mps + 2.0 * net * room_m, 0.0))
        lasts_s, run_m = 2.0 * room_m / (speed_mps + after_mps + 1e-12), room_m

    motion.position_m = to_m if run_m == room_m else motion.position_m + run_m
    motion.speed_mps, motion.acceleration = after_mps, net
    motion.time_s += lasts_s
    motion.applied += rate * lasts_s
    work = motion.motors * run_m
    motion.cost += (
        controls.fuel_w[motion.notch - controls.lowest] * lasts_s
        + train.work_cost * max(work, 0.0)
        - train.regen_credit * min(max(-work, 0.0), track.regen_w * (lasts_s + 1e-9))
    )
    return float(lasts_s)


@inlined
def stays_at_rest(train: Dynamics, motion: Motion) -> bool:
    """Standing, with no lever on its way to a place that could move the train."""
    releasing = motion.braking > train.air * motion.handle + BREAKAWAY_MPS2
    easing = releasing or motion.applied > motion.handle or motion.notch < motion.advised_notch
    return bool(motion.speed_mps == 0.0 and not easing)


@kernel
def follow(
    train: Dynamics,
    controls: Controls,
    motion: Motion,
    notch: int,
    air: float,
    track: Track,
    until_s: float,
) -> None:
    """Take up this advice, and run on until a time."""
    advise(controls, motion, notch, air)
    while motion.time_s < until_s - AN_INSTANT_S:
        step(train, controls, motion, track, 1e12, until_s - motion.time_s)


@inlined
def _work_notch(controls: Controls, motion: Motion) -> float:
    """Move the notch if that is due, and give the time to its next move."""
    while motion.notch != motion.advised_notch:
        way = 1 if motion.advised_notch > motion.notch else -1
        crossing = motion.notch == 0 and way == -motion.side
        pause_s = controls.idle_pause_s if crossing else controls.notch_step_s
        wait_s: float = motion.moved_s + pause_s - motion.time_s
        if wait_s > AN_INSTANT_S:
            return wait_s
        if motion.notch == 0:
            motion.left_idle_s = motion.time_s
        motion.notch += way
        motion.moved_s = motion.time_s
        if motion.notch != 0:
            motion.side = 1 if motion.notch > 0 else -1
    return math.inf


@inlined
def _work_air(controls: Controls, motion: Motion) -> tuple[float, float]:
    """The time to the air brake's next event, and the rate at which it changes until then."""
    wait_s = motion.handled_s + controls.air_delay_s - motion.time_s
    if wait_s <= AN_INSTANT_S:
        motion.piped, wait_s = motion.handle, math.inf
    gap = motion.piped - motion.applied
    if abs(gap) < 1e-9:
        motion.applied = motion.piped
        return wait_s, 0.0
    full_s = controls.air_apply_s if gap > 0.0 else -controls.air_release_s
    return min(wait_s, gap * full_s), 1.0 / full_s
