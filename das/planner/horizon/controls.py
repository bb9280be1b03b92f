"""A train's levers and the rules for working them, as the kernels see them."""

from typing import NamedTuple

import numpy as np

from das.model.energy import DIESEL_J_PER_L, idle_w
from das.model.slack import gathering
from das.model.train import Train
from das.model.units import Floats

AIR_STEP = 0.1  # of full service: about the finest that a driver sets by the gauge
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
    beat_s: float


def controls_of(train: Train, spare_recharge_s: float = 0.0) -> Controls:
    handling, air = train.handling, train.air_brake
    notches, shares = train.notch_scale
    has_dynamic = any(vehicle.dynamic_brake for vehicle in train.vehicles)
    kept = notches >= (notches[0] if has_dynamic else 0)
    fuel_w = np.array(train.supply.fuel_l_per_s) * DIESEL_J_PER_L - idle_w(train)
    if len(fuel_w):
        fuel_w = fuel_w[notches[kept].clip(0).astype(int)]
    applied = np.append(np.arange(max(air.minimum, 0.01), 1 - AIR_STEP / 2, AIR_STEP), 1.0)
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
        np.append(0.0, applied.round(3) if train.air_brake_n > 0 else []),
        bool(air.graduated),
        float(air.delay_s),
        max(float(air.apply_s), 1e-3),
        max(float(air.release_s), 1e-3),
        float(air.recharge_s + spare_recharge_s if air.recharge_s else 0.0),
        max(lag_s / LAGS_A_BEAT, SHORTEST_BEAT_S),
    )
