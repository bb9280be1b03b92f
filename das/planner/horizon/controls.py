"""A train's levers and the rules for working them, as the kernels see them."""

from typing import NamedTuple

import numpy as np

from das.guard.doubt import Response
from das.model.energy import DIESEL_J_PER_L, idle_w
from das.model.slack import gathering
from das.model.train import Train
from das.model.units import Floats
from das.planner.table.dynamics import Dynamics

# The horizon's unit of time follows the levers' lag: 4 s on a coal train, 1.5 s on a unit.
LAGS_A_BEAT = 4.5
SHORTEST_BEAT_S = 1.5


class Controls(NamedTuple):
    shares: Floats  # of the effort curve, signed, from full dynamic brake to full power
    fuel_w: Floats  # a diesel's burn over idle in each of those notches, for each kilogram
    lowest: int  # full dynamic brake, so not above zero
    highest: int
    notch_step_s: float
    idle_pause_s: float
    gentle: Floats  # [PULL or HOLD]: the most force a kilogram while the slack is being gathered
    gather_s: Floats  # [PULL or HOLD]: how long that takes, from leaving idle
    air_levels: Floats  # the handle's places, from released to full service
    graduated: bool
    air_delay_s: float
    air_apply_s: float
    air_release_s: float
    recharge_s: float
    release_above_mps: (
        float  # which the train must keep for `release_lead_s`, to release on the move
    )
    release_lead_s: float
    reaction_s: float
    notice_s: float  # how long before it is due a change of advice is promised
    beat_s: float


def controls_of(train: Train) -> Controls:
    """For a prompt driver who needs no notice."""
    handling, air = train.handling, train.air_brake
    notches, shares = train.notch_scale
    kept = notches >= train.lowest_notch
    fuel_w = np.array(train.supply.fuel_l_per_s) * DIESEL_J_PER_L - idle_w(train)
    if len(fuel_w):
        fuel_w = fuel_w[notches[kept].clip(0).astype(int)]
    lag_s = handling.reaction_s + handling.idle_pause_s + air.delay_s
    slack = gathering(train, pulling=True), gathering(train, pulling=False)
    return Controls(
        shares[kept],
        fuel_w / train.inertia_kg,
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


def answering(filed: Dynamics, controls: Controls, response: Response) -> tuple[Dynamics, Controls]:
    """The train and its levers as they are believed to answer."""
    train = filed._replace(
        effort=filed.effort * np.array([[response.pull], [response.hold]]),
        adhesion=filed.adhesion / response.mass,
        air=filed.air * response.air,
        davis_a=filed.davis_a * response.drag,
        davis_b=filed.davis_b * response.drag,
        davis_c=filed.davis_c * response.drag,
        head_wind_mps=filed.head_wind_mps + response.head_wind_mps,
    )
    gentle, fuel_w = controls.gentle / response.mass, controls.fuel_w * response.pull
    return train, controls._replace(gentle=gentle, fuel_w=fuel_w)
