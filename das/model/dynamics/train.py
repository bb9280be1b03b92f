"""The train as the kernels see it: forces and costs for each kilogram of its inertia.

Speed is carried as `kinetic`, v^2 / 2, which is linear in distance at constant acceleration.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from das.compiled import inlined
from das.model.forces import adhesion_n, davis
from das.model.powertrain import Draw
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import Grid

TRACTION, DYNAMIC = 0, 1  # rows of every table that has one for traction and one for dynamic brake
TABLE_STEP_MPS = 0.1  # linear interpolation of an effort curve is then good to 0.01%
TABLE_HEADROOM = 1.5  # over the top speed, for a train that is overspeeding
SHARE, BURN = 0, 1  # the columns of `Dynamics.steps`
DEAREST_WORK = 100.0  # joules for a joule; at rest it would have no bound
MOST_STEPS = 4  # each is a threshold in the table; a real diesel has two or three


class Dynamics(NamedTuple):
    effort: Grid  # [TRACTION or DYNAMIC, speed]: the top notch, m/s^2
    adhesion: float
    air: float  # at full service
    davis_a: float
    davis_b: float
    davis_c: float
    head_wind_mps: float
    max_acceleration: float
    max_deceleration: float
    traction_cost: float  # joules drawn for a joule of work at its cheapest, fuel included
    regen_credit: float  # joules returned for a joule of dynamic braking
    work_cost: float  # joules drawn for a joule of work, besides the fuel
    # [step, SHARE or BURN]: traction in steps of rising cost. Each reaches a share of the top
    # notch, and on the way burns so many watts for a whole share.
    steps: Grid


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
        steps=filed.steps * np.array([1.0, response.traction]),
    )


def dynamics_of(train: Train, conditions: Conditions) -> Dynamics:
    speed_mps = np.arange(0, TABLE_HEADROOM * train.max_speed_mps + 1, TABLE_STEP_MPS)
    effort_n = np.array([train.traction_n(speed_mps), train.dynamic_brake_n(speed_mps)])
    inertia_kg, terms, draw = train.inertia_kg, train.resistance, train.draw
    steps = np.array([(share, burn_w / inertia_kg) for share, burn_w in _steps(draw)])
    within = int(train.max_speed_mps / TABLE_STEP_MPS) + 1
    peak = (effort_n[TRACTION, :within] * speed_mps[:within]).max() / inertia_kg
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
        float(draw.work_cost + steps[0, BURN] / max(peak, 1e-9)) or 1.0,
        float(draw.regen_credit),
        float(draw.work_cost),
        steps,
    )


def _steps(draw: Draw) -> list[tuple[float, float]]:
    """The sides of the hull from idle to full power, less the corners that bend it least."""
    points = [(draw.shares.item(at), draw.over_idle_w.item(at)) for at in draw.corners]
    points = [point for point in points if point[0] >= 0]

    def dent_w(at: int) -> float:
        (left, left_w), (share, burn_w), (right, right_w) = points[at - 1 : at + 2]
        return float(left_w + (right_w - left_w) * (share - left) / (right - left) - burn_w)

    while len(points) > MOST_STEPS + 1:
        del points[min(range(1, len(points) - 1), key=dent_w)]
    return [
        (to, (to_w - burn_w) / (to - share)) for (share, burn_w), (to, to_w) in pairwise(points)
    ]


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
def fuel_cost(train: Dynamics, speed_mps: float) -> tuple[float, float]:
    """The joules that a joule of work costs for each watt of a step's burn, and its slope with
    speed. A notch burns as much at a crawl, where it does little work."""
    place = min(speed_mps * (1.0 / TABLE_STEP_MPS), train.effort.shape[1] - 1.001)
    index = int(place)
    least = train.steps[len(train.steps) - 1, BURN] * (1.0 / DEAREST_WORK)
    below = 1.0 / max(train.effort[TRACTION, unsigned(index)] * index * TABLE_STEP_MPS, least)
    above = train.effort[TRACTION, unsigned(index + 1)] * (index + 1) * TABLE_STEP_MPS
    rise = 1.0 / max(above, least) - below
    return below + rise * (place - index), rise * (1.0 / TABLE_STEP_MPS)


@inlined
def comfortable(train: Dynamics, acceleration: float) -> float:
    return min(max(acceleration, -train.max_deceleration), train.max_acceleration)
