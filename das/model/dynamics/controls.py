"""A train's levers and the rules for working them, as the kernels see them."""

from typing import NamedTuple

import numpy as np

from das.compiled import inlined, kernel
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics, Response, effort_at, resistance
from das.model.slack import gathering
from das.model.train import Train
from das.model.units import Floats

# The horizon's unit of time follows the levers' lag: 4 s on a coal train, 1.5 s on a unit.
LAGS_A_BEAT = 4.5
SHORTEST_BEAT_S = 1.5
KEEPING_S = 12.0  # a driver is taken to put a wrong speed right in about this long; assumed


class Controls(NamedTuple):
    shares: Floats  # of the effort curve, signed, from full dynamic brake to full power
    fuel_w: Floats  # the burn over idle in each of those notches, for each kilogram
    lowest: int  # full dynamic brake, so not above zero
    highest: int
    notch_step_s: float
    idle_pause_s: float
    gentle: (
        Floats  # [TRACTION or DYNAMIC]: the most force a kilogram while the slack is being gathered
    )
    gather_s: Floats  # [TRACTION or DYNAMIC]: how long that takes, from leaving idle
    air_levels: Floats  # the handle's places, from released to full service
    graduated: bool
    air_delay_s: float
    air_apply_s: float
    air_release_s: float
    recharge_s: float
    release_above_mps: float  # to be kept for `slowest_s`, for a release on the move
    slowest_s: float  # from an advice to the levers; zero for the perfect driver of a plan
    reaction_s: float
    notice_s: float  # how long before it is due a change of advice is promised
    beat_s: float


def controls_of(train: Train) -> Controls:
    """For a prompt driver who needs no notice."""
    handling, air = train.handling, train.air_brake
    notches, shares = train.notch_scale
    kept = notches >= train.lowest_notch
    lag_s = handling.reaction_s + handling.idle_pause_s + air.delay_s
    slack = gathering(train, pulling=True), gathering(train, pulling=False)
    return Controls(
        shares[kept],
        train.draw.over_idle_w[kept] / train.inertia_kg,
        int(notches[kept][0]),
        int(notches[-1]),
        float(handling.notch_step_s),
        float(max(handling.idle_pause_s, handling.notch_step_s)),
        np.array([side.force_n for side in slack]) / train.inertia_kg,
        np.array([side.lasts_s for side in slack]) + handling.notch_step_s,
        np.array(train.air_levels),
        bool(air.graduated),
        float(air.delay_s),
        max(float(air.apply_s), 1e-3),
        max(float(air.release_s), 1e-3),
        float(air.recharge_s),
        float(air.release_above_mps),
        0.0,
        float(handling.reaction_s),
        0.0,
        max(lag_s / LAGS_A_BEAT, SHORTEST_BEAT_S),
    )


def with_spare(controls: Controls, recharge_s: float, release_mps: float) -> Controls:
    """The same levers with margins on whichever rules of the air the train has."""
    return controls._replace(
        recharge_s=controls.recharge_s and controls.recharge_s + recharge_s,
        release_above_mps=controls.release_above_mps and controls.release_above_mps + release_mps,
    )


def controls_for(filed: Controls, response: Response) -> Controls:
    """The levers of a train that responds so."""
    gentle, fuel_w = filed.gentle / response.mass, filed.fuel_w * response.traction
    return filed._replace(gentle=gentle, fuel_w=fuel_w)


@inlined
def motor_force(train: Dynamics, controls: Controls, notch: int, speed_mps: float) -> float:
    """Negative in dynamic brake."""
    full = effort_at(train, TRACTION if notch > 0 else DYNAMIC, speed_mps)[0]
    return float(controls.shares[notch - controls.lowest] * full)


@inlined
def supplied(force: float, live: float, traction_w: float, speed_mps: float) -> float:
    """What is left of the motors' force where the line reaches some, and gives only so much."""
    force *= live
    return force if force * speed_mps < traction_w else traction_w / (speed_mps + 1e-9)


@inlined
def notch_under(train: Dynamics, controls: Controls, speed_mps: float, force: float) -> int:
    """The highest notch that gives no more than a force; one below the lowest if none does."""
    notch = controls.highest if force > 0 else 0
    full = effort_at(train, TRACTION if force > 0 else DYNAMIC, speed_mps)[0]
    while notch >= controls.lowest and controls.shares[notch - controls.lowest] * full > force:
        notch -= 1
    return notch


@inlined
def keeping_notch(
    train: Dynamics, controls: Controls, speed_mps: float, target_mps: float, against: float
) -> int:
    """The notch that a driver takes for a target speed, `against` the grade and the air brake."""
    force = (target_mps - speed_mps) / KEEPING_S + against + resistance(train, speed_mps)
    return max(notch_under(train, controls, speed_mps, force), controls.lowest)


@kernel
def notch_to_keep(
    train: Dynamics, controls: Controls, speed_mps: float, target_mps: float, against: float
) -> int:
    """`keeping_notch`, for Python to call."""
    return keeping_notch(train, controls, speed_mps, target_mps, against)


@kernel
def net_force(
    train: Dynamics, controls: Controls, notch: int, speed_mps: float, against: float
) -> float:
    """The acceleration in a notch."""
    return motor_force(train, controls, notch, speed_mps) - resistance(train, speed_mps) - against
