"""The chain of masses against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from das.formats.trains.loading import load_train
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import GRAVITY_MPS2
from das.model.vehicle import Coupler, Davis, EffortCurve, Vehicle
from firmware_sim.settings import Settings
from firmware_sim.train import chain
from firmware_sim.train.consist import Consist
from firmware_sim.train.state import COUPLERS, TRACTION
from tests.simulator.support import LEVEL, hold, line


def masses_kg(train):
    return np.array([vehicle.mass_kg for vehicle in train.vehicles])


@pytest.mark.parametrize(("grade", "radius_m"), [(0.005, np.inf), (-0.008, np.inf), (0.003, 700)])
def test_at_steady_speed_a_coupler_carries_the_grade_and_drag_behind_it(coal, grade, radius_m):
    train, speed = replace(coal, vehicles=coal.vehicles[:104]), np.array([10.0])
    route = line((0, 0), (50_000, 50_000 * grade), radius_m=radius_m)
    davis = np.array([list(vars(vehicle.resistance).values()) for vehicle in train.vehicles])
    hinder_n = masses_kg(train) * GRAVITY_MPS2 * (grade + 0.7 / radius_m) + davis @ [1, 10, 100]
    full_n = train.traction_n(speed) if grade > 0 else train.dynamic_brake_n(speed)
    consist = Consist(route, train, Settings(start_m=5000, start_speed_mps=10))
    hold(consist, 900, effort=hinder_n.sum() / full_n[0])
    behind_n = np.cumsum(hinder_n[::-1])[::-1]
    assert consist.speed_mps == pytest.approx(10, abs=0.01)
    assert consist.motion.coupler_n[4:-1] == pytest.approx(
        behind_n[4:], abs=0.002 * abs(behind_n[4])
    )


def test_work_done_equals_the_gain_in_speed_and_height_and_what_was_lost(coal):
    route = line((0, 0), (3000, 0), (4500, 9), (6000, 3), (20_000, 30), radius_m=1500)
    consist = Consist(route, coal, Settings(start_m=3000))
    for seconds, effort, air in ((300, 0.8, 0), (30, 0, 0), (40, -0.6, 0.3), (60, 0.3, 0)):
        hold(consist, seconds, effort, air)
    motion, lengths_m = consist.motion, np.array([v.length_m for v in coal.vehicles])
    centres_m = motion.run_m - np.cumsum(lengths_m) + lengths_m / 2
    height_j = (
        GRAVITY_MPS2 * masses_kg(coal) @ np.interp(centres_m, route.distance_m, route.elevation_m)
    )
    speed_j = coal.rotary * masses_kg(coal) @ motion.speed_mps**2 / 2
    traction_j, *losses_j = motion.work_j
    assert min(*losses_j, height_j, speed_j) > 0
    assert height_j + speed_j + sum(losses_j) == pytest.approx(traction_j, rel=5e-4)
    assert motion.work_j[COUPLERS] < 0.01 * motion.work_j[TRACTION]


def pair(slack_m):
    coupler, free = Coupler(1e6, slack_m, 0.0), Davis(0, 0, 0)
    motor = Vehicle("motor", 1e5, 10, free, traction=EffortCurve((0,), (1e5,)), coupler=coupler)
    return Train("pair", (motor, Vehicle("wagon", 1e5, 10, free)), 30)


@pytest.mark.parametrize("slack_m", [0.0, 0.2])
def test_a_sudden_pull_through_slack_peaks_as_a_spring_does(slack_m, monkeypatch):
    monkeypatch.setattr(chain, "STABLE_SHARE", 0.01)
    consist = Consist(LEVEL, pair(slack_m), Settings())
    hold(consist, 3, effort=1)
    steady_n = 5e4  # and steady * (free + x) = k x^2 / 2 at the greatest stretch
    peak_n = steady_n + np.sqrt(steady_n**2 + 2 * 1e6 * steady_n * slack_m / 2)
    assert consist.motion.draft_n.max() == pytest.approx(peak_n, rel=0.01)


@pytest.mark.parametrize("load", [0, 1])
def test_peak_forces_hardly_depend_on_the_step(load, monkeypatch):
    def peaks_n():
        consist = Consist(LEVEL, load_train("19e-coal", load=load), Settings(start_speed_mps=10))
        for effort in (0.3, 0, -0.5):
            hold(consist, 20, effort)
        return consist.motion.draft_n.max(), consist.motion.buff_n.max()

    coarse = peaks_n()
    monkeypatch.setattr(chain, "STABLE_SHARE", 0.05)
    assert coarse == pytest.approx(peaks_n(), rel=0.06)


def test_air_runs_along_the_pipe_and_lags_as_filed_for_the_whole_train(coal):
    consist, shares = Consist(LEVEL, coal, Settings(start_speed_mps=20)), []
    for _ in range(300):
        hold(consist, 0.1, air=1)
        shares.append(consist.motion.cylinder[4:-4].copy())
    lag_s = 0.1 * (1 - np.array(shares)).sum(axis=0)
    assert lag_s.mean() == pytest.approx(5 + 15 / 2, abs=0.1)
    assert lag_s[100] - lag_s[0] == pytest.approx(100 * 12.07 / 280, abs=0.2)


def test_electronic_brakes_act_on_every_wagon_at_once(ecp):
    consist = Consist(LEVEL, ecp, Settings(start_speed_mps=20))
    hold(consist, 4, air=1)
    assert consist.motion.cylinder == pytest.approx(0.5)


def test_a_train_stays_on_a_bank_while_braked_and_rolls_back_when_released(ecp):
    consist = Consist(line((0, 0), (10_000, 100)), ecp, Settings(start_m=5000))
    hold(consist, 60, air=0.5)
    assert consist.standing
    hold(consist, 60)
    assert consist.speed_mps < -3


def test_wet_rail_caps_the_effort(coal):
    consist = Consist(LEVEL, coal, Settings(conditions=Conditions(wet_rail=True)))
    hold(consist, 60, effort=1)
    pull_n = 0.25 * coal.powered_mass_kg * GRAVITY_MPS2 - coal.resistance.a_n
    assert consist.speed_mps == pytest.approx(60 * pull_n / coal.inertia_kg, rel=0.01)
