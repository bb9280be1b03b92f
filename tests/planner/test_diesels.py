"""Fuel: by notch, by locomotive, and against the time allowed."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from das import Conditions, plan
from das.bench.peers import transcription
from das.bench.peers.problem import Problem
from das.cab.blackbox.schema import trip_digest
from das.cli.main import main
from das.errors import InputError, NoPlanError
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable, TimingPoint
from das.model.train import Supply
from das.model.trip import Trip
from das.model.units import HOUR
from firmware_sim.train.motors import Motors
from tests.support import line, point_train

TEXT = (Path(__file__).parents[2] / "routes/trains/diesel-freight.toml").read_text()
FREIGHT = load_train("diesel-freight")
HILL = line([(4, 3), (8, -5), (10, 1)], [(0, 70), (6, 40), (7, 70)])
CRUISING = {"start_speed_mps": 20, "end_speed_mps": 20, "continuous": True}
THIRSTY = "fuel_l_per_h", "dynamic_brake_fuel_l_per_h = 85\nfuel_l_per_h"


@pytest.fixture
def edited(tmp_path):
    def loaded(*changes):
        text = TEXT
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "train.toml").write_text(text)
        return load_train(tmp_path / "train.toml")

    return loaded


def test_the_bound_alternates_past_a_wasteful_notch():
    supply = Supply(fuel_l_per_s=(0.001, 0.025, 0.031))
    train = point_train(davis=(25e3, 0, 0), power_notches=(0.5, 1.0), supply=supply)
    assert plan(line([(10, 0)]), train, **CRUISING).fuel_l == approx(0.016 * 500)


@pytest.mark.parametrize("slack", [3, 40])
def test_steps_of_rising_cost_are_used_as_a_general_solver_uses_them(slack):
    shares = np.array((0, *FREIGHT.power_notches))
    bends = [0.0, 0.35, 0.66, 0.85, 1.0]
    rates = np.interp(shares, bends, [0.01 + 0.4 * share + 0.3 * share**2 for share in bends])
    train = replace(FREIGHT, supply=Supply(fuel_l_per_s=tuple(rates)))
    run, problem = plan(HILL, train, slack_percent=slack, continuous=True), Problem(HILL, train)
    peer = transcription.build("ipopt", problem, run.time_s, problem.rows_m(100))
    assert run.energy_kwh == approx(peer.judge(peer.solve()).energy_kwh, rel=0.004)


def test_with_time_in_hand_a_train_barely_pulls_to_reach_a_fall():
    problem = Problem(line([(0.5, 0), (8, -6), (10, 1), (14, -5)]), FREIGHT)
    run = plan(problem.route, FREIGHT, time_s=3000, continuous=True)
    peer = transcription.build("ipopt", problem, 3000, problem.rows_m(100))
    assert run.energy_kwh == approx(peer.judge(peer.solve()).energy_kwh, rel=0.01)


@pytest.mark.parametrize("slack", [10, 200])
def test_no_drivable_plan_burns_less_than_the_bound(slack):
    drivable = plan(HILL, FREIGHT, slack_percent=slack)
    assert plan(HILL, FREIGHT, time_s=drivable.time_s, continuous=True).fuel_l < drivable.fuel_l


@pytest.mark.parametrize("continuous", [True, False])
def test_a_train_arrives_early_sooner_than_idle_for_longer(continuous):
    free = plan(HILL, FREIGHT, time_s=4000, continuous=continuous)
    held = Timetable((TimingPoint(HILL.length_m, earliest_s=3000, latest_s=4000),))
    bound = plan(HILL, FREIGHT, timetable=held, continuous=True)
    assert free.time_s < 2500 and free.passings[-1].point.latest_s == 4000
    assert bound.time_s == approx(3000, abs=1) and bound.fuel_l > free.fuel_l


def test_a_wait_on_the_way_is_spent_running_slowly():
    halt = TimingPoint(5000, leave_s=2000)
    timetable = Timetable((halt, TimingPoint(HILL.length_m, latest_s=6000)))
    run = plan(HILL, FREIGHT, timetable=timetable, continuous=True)
    assert run.passings[0].time_s == approx(2000, abs=3) and run.time_s < 4000


def test_a_dead_locomotive_neither_burns_nor_grips():
    engine, two = FREIGHT.vehicles[0], Conditions(wet_rail=True, working_locomotives=2)
    dead = replace(engine, traction=None, dynamic_brake=None, powertrain=None)
    hauled = replace(FREIGHT, vehicles=(engine, engine, dead, *FREIGHT.vehicles[3:]))
    hauled = replace(hauled, supply=hauled.supply.summing(hauled.powertrains))
    ours = plan(HILL, FREIGHT, conditions=two, continuous=True)
    right = plan(HILL, hauled, conditions=Conditions(wet_rail=True), continuous=True)
    assert (ours.fuel_l, ours.time_s) == approx((right.fuel_l, right.time_s), rel=1e-3)
    with pytest.raises(NoPlanError, match="no locomotive"):
        plan(HILL, FREIGHT, conditions=Conditions(working_locomotives=0))


def test_the_dynamic_brake_burns_its_own_rate(edited):
    rows = (run := plan(line([(8, -8)]), edited(THIRSTY), slack_percent=10)).profile
    notch, hours = rows.notch[:-1].astype(int), np.diff(rows.time_s) / HOUR
    rates = np.array([12, 52, 105, 198, 282, 388, 516, 660, 780])
    assert hours[notch < 0].sum() > 0.01
    assert run.fuel_l == approx(3 * np.where(notch < 0, 85, rates[notch.clip(0)]) @ hours, 1e-4)


def test_each_simulated_engine_burns_by_its_own_notch(edited):
    mixed = '{ vehicle = "diesel", count = 2 }, { vehicle = "dc-six-axle" }'
    motors = Motors(HILL, edited(THIRSTY, ('{ vehicle = "diesel", count = 3 }', mixed)))
    motors.burn(np.array([1.0, -0.5, 0.0]), HOUR)
    assert motors.fuel_j / 35.8e6 == approx(780 + 85 + 5 * 3.785411784)
    motors.fuel_j = 0.0
    motors.fail(1)
    motors.burn(np.zeros(3), HOUR)
    assert motors.fuel_j / 35.8e6 == approx(2 * 12)


def test_electric_locomotives_add_their_losses(edited):
    own = "traction_efficiency = 0.5\nregen_efficiency = 0.6\n# fuel_l_per_h"
    two = '{ vehicle = "diesel" }, { vehicle = "other" }'
    other = TEXT[TEXT.index("[vehicles.diesel]") : TEXT.index("fuel_l_per_h")]
    other = other.replace("diesel", "other") + "resistance.per_kg = { a = 0, b = 0, c = 0 }\n"
    changes = ('{ vehicle = "diesel", count = 3 }', two), ("[vehicles.w", other + "[vehicles.w")
    draw = edited(("fuel_l_per_h", own), *changes).draw
    assert (draw.work_cost, draw.regen_credit) == approx(((1 / 0.5 + 1 / 0.85) / 2, 0.3))


def test_a_diesel_stored_before_powertrains_is_the_same_trip():
    bare = replace(FREIGHT.vehicles[0], powertrain=None)
    stored = replace(FREIGHT, vehicles=(bare,) * 3 + FREIGHT.vehicles[3:])
    trips = (Trip(HILL, train, Timetable.for_route(HILL)) for train in (FREIGHT, stored))
    assert len(set(map(trip_digest, trips))) == 1
    assert FREIGHT.supply.fuel_l_per_s[1] == (52 + 52 + 52) / HOUR


def test_a_train_file_that_cannot_be_right_is_doubted(edited, caplog):
    edited()
    assert not caplog.text
    edited(("[0.05, 0.12, 0.24, 0.35, 0.49, 0.66, 0.85, 1.0]", "8"))
    assert "notch 1 does its work on 42%" in caplog.text
    edited((TEXT[TEXT.index("[air_brake]") : TEXT.index("[limits]")], ""))
    assert "1,087 m long and has no air_brake" in caplog.text
    with pytest.raises(InputError, match="below the idle rate"):
        edited(THIRSTY, ("= 85", "= 5"))
    with pytest.raises(InputError, match=r"wagon\.dynamic_brake_fuel_l_per_h needs"):
        edited(("load_t", "dynamic_brake_fuel_l_per_h = 5\nload_t"))


@pytest.mark.parametrize(("grade", "slack", "needed"), [(0, 60, 1), (10, 300, 2), (0, 1, 3)])
def test_the_fewest_locomotives_keep_time_and_do_not_stall(grade, slack, needed, tmp_path, capsys):
    route = tmp_path / "line.csv"
    route.write_text(f"distance_m,elevation_m,speed_limit_kmh\n0,0,60\n9000,{9 * grade},60\n")

    def planned(*flags):
        command = ["plan", str(route), "--train", "diesel-freight", "--continuous", "--json"]
        status = main([*command, *map(str, flags)])
        return json.loads(capsys.readouterr().out) if status == 0 else None

    run = planned("--slack", slack)
    due = "--time", planned("--fastest")["time_s"] * (1 + slack / 100)
    assert run["fewest"]["locomotives"] == needed
    saved_l = run["fuel_l"] - planned(*due, "--locomotives", needed)["fuel_l"]
    assert run["fewest"]["saved_fuel_l"] == approx(saved_l, abs=0.01)
    assert needed == 1 or planned(*due, "--locomotives", needed - 1) is None
