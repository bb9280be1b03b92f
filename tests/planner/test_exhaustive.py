"""The exhaustive search against brute force, and drivable plans against the search."""

import math
from functools import cache

import pytest

from das import load_train
from das.bench.optima import drivable
from das.bench.optima.exhaustive import exhaustive
from das.guard.audit import force_breach, handling_breach, limit_breach
from das.guard.verdicts import broken_rule
from das.model.limits import train_limits
from das.model.timetable import Timetable
from das.model.train import AirBrake, Handling, Supply
from das.model.trip import Conditions, Trip
from das.model.units import GRAVITY_MPS2, KWH
from tests.support import compiled_unforeseen, line, point_train

TICK_S, SHORT_M, LIMIT_MPS, GRADE = 4.0, 8.0, 6.0, -0.02
PULL, DYNAMIC, AIR, DRAW, RETURN = 0.5, 0.15, 0.55, 1.25, 0.5
BRAKE = AirBrake(graduated=False, minimum=0.9, apply_s=0.0, release_s=0.0, recharge_s=12.0)
TINY = point_train(
    PULL * 100e3, AIR * 100e3, DYNAMIC * 100e3, power_notches=(0.4, 1.0), brake_notches=(1.0,),
    air_brake=BRAKE, supply=Supply(1 / DRAW, RETURN),
    handling=Handling(notch_step_s=TICK_S, idle_pause_s=8.0),
)  # fmt: skip


def least_by_brute_force_kwh(end_m, due_s):
    """Every sequence of levers on one grade, with no drag and an air brake that acts at once."""
    forces = {-1: -DYNAMIC, 0: 0.0, 1: 0.4 * PULL, 2: PULL}

    @cache
    def least(tick, at_m, speed, notches, airs):
        """`notches` and `airs` are those of the last ticks, as far back as a rule looks."""
        costs = [math.inf]
        for notch in {notches[1] - 1, notches[1], notches[1] + 1} & set(forces):
            for air in (0.0, 0.9, 1.0):
                if notch * notches[0] < 0 or broken_rule(
                    BRAKE, airs[-1], air, not any(airs), speed
                ):
                    continue
                net = forces[notch] - air * AIR - GRADE * GRAVITY_MPS2
                after = max(speed + net * TICK_S, 0.0)
                run_m = (after**2 - speed**2) / (2 * net)
                late = tick * TICK_S + (after - speed) / net > due_s
                if late or after > LIMIT_MPS or at_m + run_m > end_m:
                    continue
                cost = run_m * forces[notch] * (DRAW if notch > 0 else RETURN)
                if after > 0:
                    motion = round(at_m + run_m, 9), round(after, 9)
                    rest = least(tick + 1, *motion, (notches[1], notch), (*airs[1:], air))
                    costs.append(cost + rest)
                elif at_m + run_m >= end_m - SHORT_M:
                    costs.append(cost)
        return min(costs)

    released = (0.0,) * round(BRAKE.recharge_s / TICK_S)
    return least(0, 0.0, 0.0, (0, 0), released) * TINY.inertia_kg / KWH


@pytest.mark.parametrize(("end_m", "due_s"), [(100, 30), (130, 34)])
def test_the_search_finds_what_brute_force_finds(end_m, due_s):
    route = line([(end_m / 1000, 1000 * GRADE)], [(0, 3.6 * LIMIT_MPS)])
    found = exhaustive(route, TINY, due_s, 500, SHORT_M)
    assert found.energy_kwh == pytest.approx(least_by_brute_force_kwh(end_m, due_s), abs=2e-3)


@cache
def measured(train, name):
    return drivable.measure(train, name, breadth=30)


def test_a_drivable_plan_is_within_a_per_cent_of_the_search():
    """The other cases of `das bench optima --part drivable` miss that."""
    assert measured("19e-coal", "rolling").percent <= drivable.MOST_EXCESS_PERCENT


@pytest.mark.parametrize("case", [("19e-coal", "rolling"), ("diesel-freight", "fall")])
def test_the_search_passes_the_guards_audit_and_lies_between_the_two_plans(case):
    route, train = drivable.short_line(*case), load_train(case[0])
    excess = measured(*case)
    rows, timetable = excess.reference.rows, Timetable.for_route(route)
    assert limit_breach(rows, train_limits(route, train, Conditions())) is None
    assert force_breach(rows, Trip(route, train, timetable)) is None
    assert handling_breach(rows, train, timetable) is None
    assert excess.bound.energy_kwh < excess.reference.energy_kwh
    assert excess.percent > -drivable.MOST_EXCESS_PERCENT
    assert not compiled_unforeseen()
