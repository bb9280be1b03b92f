"""The planner against every run on a grid of speeds, with physics written out again."""

import numpy as np
import pytest

from das import plan
from das.model.train import Supply
from das.model.units import GRAVITY_MPS2, KWH
from tests.support import line, point_train

MASS_KG, PULL_N, DYNAMIC_N, AIR_N, DAVIS = 100e3, 30e3, 15e3, 40e3, (1500, 30, 8)
DRAW, RETURN = 1 / 0.85, 0.6


def cheapest_on_a_grid_j(route, at_m, price_w):
    speed_mps = np.sqrt(np.linspace(0, 20**2, 500))
    before, after = speed_mps[:, np.newaxis], speed_mps[np.newaxis, :]
    mean_mps = np.maximum((before + after) / 2, 1e-9)
    drag_n = DAVIS[0] + DAVIS[1] * mean_mps + DAVIS[2] * mean_mps**2
    rises_m = np.diff(np.interp(at_m, route.distance_m, route.elevation_m))
    cost_j = np.where(speed_mps == speed_mps[-1], 0, np.inf)
    for from_m, run_m, rise_m in zip(at_m, np.diff(at_m), rises_m, strict=False):
        limit_mps = route.limit_mps[route.distance_m.searchsorted(from_m, "right") - 1]
        force_n = MASS_KG * ((after**2 - before**2) / 2 + GRAVITY_MPS2 * rise_m) / run_m + drag_n
        step_j = run_m * (DRAW * force_n.clip(0) + RETURN * force_n.clip(-DYNAMIC_N, 0))
        step_j += price_w * run_m / mean_mps
        possible = (force_n <= PULL_N) & (force_n >= -DYNAMIC_N - AIR_N)
        possible &= np.maximum(before, after) <= limit_mps + 1e-9
        cost_j = np.where(possible, cost_j[:, np.newaxis] + step_j, np.inf).min(axis=0)
    return cost_j[-1]


@pytest.mark.parametrize("seed", range(4))
def test_no_run_on_a_fine_grid_beats_the_plan(seed):
    random = np.random.default_rng(seed)
    grades = [(km, random.uniform(-20, 10)) for km in (1, 2, 3)]
    route = line([*grades, (4, -10)], [(0, 72), (1.5, random.uniform(35, 65)), (2, 72)])
    train = point_train(PULL_N, AIR_N, DYNAMIC_N, DAVIS, supply=Supply(1 / DRAW, RETURN))
    price_w = random.uniform(30e3, 300e3)
    ends = {"start_speed_mps": 20, "end_speed_mps": 20}
    run = plan(route, train, price_kwh_per_s=price_w / KWH, stage_m=100, continuous=True, **ends)
    planned_j = run.energy_kwh * KWH + price_w * run.time_s
    searched_j = cheapest_on_a_grid_j(route, np.linspace(0, 4000, 41), price_w)
    scale_j = run.drawn_kwh * KWH + price_w * run.time_s
    assert -0.01 < (planned_j - searched_j) / scale_j < 0.0005
