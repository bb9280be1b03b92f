"""From a train and a route to the arrays that the dynamics run on."""

import math

import numpy as np

from das.model.route import CURVE_RESISTANCE_M, Route
from das.model.train import Train
from das.model.units import GRAVITY_MPS2, Floats
from das.model.vehicle import EffortCurve
from firmware_sim.day import head_wind_mps, true_route, true_train
from firmware_sim.settings import Settings
from firmware_sim.train.state import EFFORT_STEP_MPS, Chain

LONGEST_BEAT_S = 0.1  # a wagon moves a fifth of its length at the most
STABLE_SHARE = 0.2  # of the longest stable step; a run-in's peak is then at most some 5% high
SHORTEST_VEHICLE_M = 1.0  # a point mass still needs two ends to feel a grade
PIPE_SIGNAL_MPS = 280.0  # a fall in pressure runs a little slower than sound; assumed
FAR_M = 1e7
RUNAWAY_SHARE = 2.0  # of the top speed: the effort tables reach so far


def build_chain(route: Route, train: Train, settings: Settings) -> Chain:
    """The chain of the day's truth, from the route and train as filed."""
    route, train = true_route(route, settings), true_train(train, settings)
    vehicles, air, conditions = train.vehicles, train.air_brake, settings.conditions
    epoch_s = 1 / settings.rate_hz
    beat_s = epoch_s / math.ceil(epoch_s / LONGEST_BEAT_S - 1e-9)
    mass_kg = np.array([v.mass_kg for v in vehicles])
    length_m = np.maximum([v.length_m for v in vehicles], SHORTEST_VEHICLE_M)
    behind_m = np.append(0.0, np.cumsum(length_m))
    davis = [
        (v.resistance.a_n, v.resistance.b_n_per_mps, v.resistance.c_n_per_mps2) for v in vehicles
    ]
    air_brake_n = np.array([v.air_brake_n for v in vehicles], float)
    motors = np.flatnonzero([v.powered for v in vehicles])
    speed_mps = np.arange(0.0, RUNAWAY_SHARE * train.max_speed_mps + 1, EFFORT_STEP_MPS)
    curves = [(vehicles[i].traction, vehicles[i].dynamic_brake) for i in motors]
    adhesion = train.adhesion_wet if conditions.wet_rail else train.adhesion_dry
    stiffness = np.array([v.coupler.stiffness_n_per_m for v in vehicles[:-1]], float)
    damping = np.array([v.coupler.damping_n_per_mps for v in vehicles[:-1]], float)
    step_s = STABLE_SHARE * _stable_step_s(mass_kg * train.rotary, stiffness, damping)
    curve_m = np.cumsum(CURVE_RESISTANCE_M * route.curvature_per_m[:-1] * np.diff(route.distance_m))
    delay_s = _air_delay_s(train, behind_m[:-1] + length_m / 2, air_brake_n)
    return Chain(
        behind_m=behind_m,
        weight_n=mass_kg * GRAVITY_MPS2,
        per_inertia=1 / (mass_kg * train.rotary),
        davis=np.ascontiguousarray(np.transpose(davis), float),
        air_brake_n=air_brake_n,
        air_delay_beats=np.round(delay_s / beat_s).astype(np.int64),
        motors=motors.astype(np.int64),
        effort_n=np.array([[_effort_n(curve, speed_mps) for curve in pair] for pair in curves]),
        adhesion_n=adhesion * GRAVITY_MPS2 * mass_kg[motors],
        stiffness_n_per_m=stiffness,
        damping_n_per_mps=damping,
        free_m=np.array([v.coupler.slack_m / 2 for v in vehicles[:-1]], float),
        row_m=np.concatenate(([-FAR_M], route.distance_m, [route.length_m + FAR_M])),
        height_m=np.pad(route.elevation_m.astype(float), 1, "edge"),
        curve_m=np.pad(np.append(0.0, curve_m), 1, "edge"),
        head_wind_mps=np.pad(head_wind_mps(route.distance_m, settings), 1, "edge"),
        apply_per_beat=beat_s / max(air.apply_s, beat_s),
        release_per_beat=beat_s / max(air.release_s, beat_s),
        beat_s=beat_s,
        steps=max(math.ceil(beat_s / step_s), 1),
    )


def _effort_n(curve: EffortCurve | None, speed_mps: Floats) -> Floats:
    return curve.at(speed_mps) if curve else np.zeros_like(speed_mps)


def _stable_step_s(inertia_kg: Floats, stiffness: Floats, damping: Floats) -> float:
    """Symplectic Euler needs w^2 h^2 + 2 g h < 4. Gershgorin's discs bound w^2 and g."""
    if len(stiffness) == 0:
        return math.inf
    square, rate = (2 * np.convolve(each, [1, 1]) / inertia_kg for each in (stiffness, damping))
    return float(np.min(4 / (np.sqrt(rate**2 + 4 * square) + rate)))


def _air_delay_s(train: Train, centre_m: Floats, air_brake_n: Floats) -> Floats:
    """When each vehicle hears of the handle. The mean by brake force is the train file's delay.

    Every locomotive vents a pneumatic pipe, by radio if it is remote. A wire reaches all at once.
    """
    delay_s = train.air_brake.delay_s
    if train.air_brake.graduated or not air_brake_n.any():
        return np.full_like(centre_m, delay_s)
    vents_m = centre_m[[vehicle.powered for vehicle in train.vehicles]]
    travel_s: Floats = np.abs(centre_m[:, np.newaxis] - vents_m).min(axis=1) / PIPE_SIGNAL_MPS
    mean_s = float(np.average(travel_s, weights=air_brake_n))
    return travel_s + (delay_s - mean_s) if mean_s <= delay_s else travel_s * (delay_s / mean_s)
