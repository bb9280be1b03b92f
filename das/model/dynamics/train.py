"""The train as the kernels see it: forces and costs for each kilogram of its inertia.

Speed is carried as `kinetic`, v^2 / 2, which is linear in distance at constant acceleration.
"""

import math
from typing import NamedTuple

import numpy as np

from das.compiled import inlined
from das.model.energy import idle_w, supply_j
from das.model.forces import adhesion_n, davis
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import Floats

TRACTION, DYNAMIC = 0, 1  # rows of every table that has one for traction and one for dynamic brake
TABLE_STEP_MPS = 0.1  # linear interpolation of an effort curve is then good to 0.01%
TABLE_HEADROOM = 1.5  # over the top speed, for a train that is overspeeding


class Dynamics(NamedTuple):
    effort: Floats  # [TRACTION or DYNAMIC, speed]: the top notch, m/s^2
    adhesion: float
    air: float  # at full service
    davis_a: float
    davis_b: float
    davis_c: float
    head_wind_mps: float
    max_acceleration: float
    max_deceleration: float
    traction_cost: float  # joules drawn for a joule of work
    regen_credit: float  # joules returned for a joule of dynamic braking


class Response(NamedTuple):
    """The acceleration that each force gives, over what the train file promises."""

    traction: float = 1.0
    dynamic: float = 1.0
    air: float = 1.0
    drag: float = 1.0
    mass: float = 1.0  # over the file's. The four above allow for it already
    head_wind_mps: float = 0.0  # besides any that the day's conditions give


def responding(filed: Dynamics, response: Response) -> Dynamics:
    return filed._replace(
        effort=filed.effort * np.array([[response.traction], [response.dynamic]]),
        adhesion=filed.adhesion / response.mass,
        air=filed.air * response.air,
        davis_a=filed.davis_a * response.drag,
        davis_b=filed.davis_b * response.drag,
        davis_c=filed.davis_c * response.drag,
        head_wind_mps=filed.head_wind_mps + response.head_wind_mps,
    )


def dynamics_of(train: Train, conditions: Conditions) -> Dynamics:
    speed_mps = np.arange(0, TABLE_HEADROOM * train.max_speed_mps + 1, TABLE_STEP_MPS)
    effort_n = np.array([train.traction_n(speed_mps), train.dynamic_brake_n(speed_mps)])
    inertia_kg, terms = train.inertia_kg, train.resistance
    return Dynamics(
        effort_n / inertia_kg,
        adhesion_n(train, conditions.wet_rail) / inertia_kg,
        train.air_brake_n / inertia_kg,
        terms.a_n / inertia_kg,
        terms.b_n_per_mps / inertia_kg,
        terms.c_n_per_mps2 / inertia_kg,
        float(conditions.head_wind_mps),
        float(train.max_acceleration_mps2),
        float(train.max_deceleration_mps2),
        _traction_cost(train, speed_mps, effort_n[TRACTION]),
        0.0 if train.supply.fuel_l_per_s else float(train.supply.regen_efficiency),
    )


def _traction_cost(train: Train, speed_mps: Floats, traction_n: Floats) -> float:
    """What work costs over idling, which for a diesel is taken in its top notch."""
    if not train.supply.fuel_l_per_s:
        return 1 / train.supply.traction_efficiency
    peak = [int(np.argmax(traction_n * speed_mps * (speed_mps <= train.max_speed_mps)))]
    drawn_j, _ = supply_j(train, traction_n[peak], speed_mps[peak], np.ones(1))
    work_j = float((traction_n * speed_mps)[peak][0])
    return (float(drawn_j[0]) - idle_w(train)) / work_j if work_j > 0 else 1.0


@inlined
def unsigned(index: int) -> np.uintp:
    """An index that spares an inner loop the test for counting from the end."""
    return np.uintp(index)


@inlined
def speed_of(kinetic: float) -> float:
    return math.sqrt(2.0 * max(kinetic, 0.0))


_davis = inlined(davis)


@inlined
def resistance(train: Dynamics, speed_mps: float, more_wind_mps: float = 0.0) -> float:
    wind_mps = train.head_wind_mps + more_wind_mps
    return _davis(train.davis_a, train.davis_b, train.davis_c, speed_mps, wind_mps)


@inlined
def resistance_slope(train: Dynamics, speed_mps: float) -> float:
    return train.davis_b + 2.0 * train.davis_c * abs(speed_mps + train.head_wind_mps)


@inlined
def effort_at(train: Dynamics, side: int, speed_mps: float) -> tuple[float, float]:
    """The top notch's force, and its slope with speed."""
    place = min(speed_mps * (1.0 / TABLE_STEP_MPS), train.effort.shape[1] - 1.001)
    index = int(place)
    below = train.effort[side, unsigned(index)]
    rise = train.effort[side, unsigned(index + 1)] - below
    return below + rise * (place - index), rise * (1.0 / TABLE_STEP_MPS)


@inlined
def comfortable(train: Dynamics, acceleration: float) -> float:
    return min(max(acceleration, -train.max_deceleration), train.max_acceleration)
