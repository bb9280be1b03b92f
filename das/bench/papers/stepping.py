"""The time-stepped train that Didaitis's search and Kim's annealing drive."""

import numpy as np

from das.bench.peers.problem import Problem, Run
from das.model.forces import grade_force_n, resistance_n

State = tuple[float, float]  # position in m, speed in m/s

POWER, COAST, BRAKE = 1, 0, -1
# Forces are looked up, since a search takes a million steps. These are finer than any step.
TABLE_STEP_M = 0.5
TABLE_STEP_MPS = 0.005
TOP_SPEED_SHARE = 1.5  # the tables reach beyond the train's top speed, as a trial run may


class Stepper:
    def __init__(self, problem: Problem, step_s: float) -> None:
        self.problem, self.step_s = problem, step_s
        train = problem.train
        at_m = np.arange(0.0, problem.route.length_m + 2 * TABLE_STEP_M, TABLE_STEP_M)
        grade_mps2 = grade_force_n(problem.route, train, at_m) / train.inertia_kg
        self._grade_mps2: list[float] = grade_mps2.tolist()
        top_mps = TOP_SPEED_SHARE * train.max_speed_mps
        speed_mps = np.arange(TABLE_STEP_MPS / 2, top_mps, TABLE_STEP_MPS)
        drag_n = resistance_n(train, speed_mps, problem.conditions.head_wind_mps)
        own_n = {
            POWER: problem.traction_n(speed_mps),
            COAST: np.zeros_like(speed_mps),
            BRAKE: -problem.brake_n(speed_mps),
        }
        self._level_mps2: dict[int, list[float]] = {
            control: ((force_n - drag_n) / train.inertia_kg).tolist()
            for control, force_n in own_n.items()
        }

    def speed_after_mps(self, state: State, control: int, step_s: float) -> float:
        """The speed a step later, below zero if the train stops sooner.

        Forces are taken at mid-step. Euler's rule would credit the motors with more power than
        they have, and a method could then beat the planner by that error alone.
        """
        at_m, speed_mps = state
        train, level_mps2 = self.problem.train, self._level_mps2[control]
        row = int((at_m + speed_mps * step_s / 2) / TABLE_STEP_M)
        grade_mps2 = self._grade_mps2[min(row, len(self._grade_mps2) - 1)]
        rate_mps2 = level_mps2[int(speed_mps / TABLE_STEP_MPS)] - grade_mps2
        middle_mps = max(speed_mps + rate_mps2 * step_s / 2, 0.0)
        rate_mps2 = level_mps2[int(middle_mps / TABLE_STEP_MPS)] - grade_mps2
        rate_mps2 = min(max(rate_mps2, -train.max_deceleration_mps2), train.max_acceleration_mps2)
        return speed_mps + rate_mps2 * step_s

    def step(self, state: State, control: int) -> State:
        return moved(state, self.speed_after_mps(state, control, self.step_s), self.step_s)


def moved(state: State, to_mps: float, step_s: float) -> State:
    """The state after a step at constant acceleration, which ends early if the train stops."""
    at_m, speed_mps = state
    if to_mps < 0:
        step_s, to_mps = step_s * speed_mps / (speed_mps - to_mps), 0.0
    return at_m + (speed_mps + to_mps) / 2 * step_s, to_mps


def judged(problem: Problem, states: list[State]) -> Run:
    return problem.judge(*np.array(states).T)
