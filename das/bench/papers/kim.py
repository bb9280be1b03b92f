"""Kim's dissertation: cases I to IV by simulated annealing, and against the flat-out run."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from das.bench.papers.annealing import STEP_S, anneal, drive
from das.bench.papers.stepping import Stepper
from das.bench.papers.trial import Comparison, Goal, Paper, paper_route, paper_train, trial
from das.bench.peers.problem import Problem, Run
from das.model.units import FOOT, KWH, MPH
from das.review.studies.variants import dipped

# By case, from his tables 6.1 and 6.2: the train, and the bounds on cruising speed (mph) and on
# the coasting point (ft).
SETTINGS = {
    1: ("kim", (55, 2500), (65, 11_000)),
    2: ("kim", (40, 2500), (70, 11_000)),
    3: ("kim-light", (60, 2500), (70, 10_000)),
    4: ("kim-light", (65, 2500), (75, 10_000)),
}


@dataclass(frozen=True)
class KimCase:
    """The figures are his, from section 6.3."""

    name: str
    number: int
    dip_ft: float
    time_s: float
    cruise_mph: float
    coast_from_ft: float
    energy_kwh: float
    saved_kwh: float  # against the flat-out run
    reason: str

    @property
    def problem(self) -> Problem:
        route = dipped(paper_route(f"kim-{self.number}"), self.dip_ft * FOOT)
        return Problem(route, paper_train(SETTINGS[self.number][0]))


CASES = (
    KimCase("I level", 1, 0, 170, 58.8, 3097, 77.7, 32.8, "It agrees."),
    KimCase("I dip", 1, 90, 170, 64.1, 5862, 45.7, 42.0,
         "His figure fits a credit for that braking, which this train does not get. The DP "
         "reaches about the same without one: it coasts before his bounds allow. That credit "
         "explains only part of the flat-out gap; the rest is unexplained."),
    KimCase("I hump", 1, -90, 170, 55.5, 4846, 121.9, 67.7,
         "His run is late here, and being on time costs the difference. His flat-out figure "
         "fits counting that braking as energy used."),
    KimCase("II level", 2, 0, 170, 63.1, 3880, 89.3, 46.4,
         "His run is a little dearer than the optimum. The flat-out gap is unexplained."),
    KimCase("II dip", 2, 90, 170, 64.9, 3399, 82.8, 35.7,
         "His run leaves time unused here, so it is no optimum; it also costs less than he "
         "prints, about as if that braking counted as energy used. His flat-out figure fits a "
         "credit for braking."),
    KimCase("II hump", 2, -90, 170, 60.0, 5007, 133.5, 67.4,
         "As for the hump of case I."),
    KimCase("III", 3, 0, 150, 64.0, 4414, 82.4, 26.1,
         "His run leaves time unused here, which is most of the difference."),
    KimCase("IV", 4, 0, 173, 72.0, 4607, 96.7, 17.1,
         "His 150 s cannot be done under his 40 mph limit, so 173 s is used: flat out, plus the "
         "4.7% that he reports. That his energies are lower than his controls give here "
         "is unexplained."),
)  # fmt: skip


def solve(case: KimCase, seed: int = 0) -> Run:
    _, *bounds = SETTINGS[case.number]
    low, high = np.array(bounds) * (MPH, FOOT)
    return anneal(case.problem, case.time_s, low, high, seed)


def study(quick: bool) -> Paper:
    trials: list[Comparison] = []
    notes = [
        "His train is read as 7,904 kW at an efficiency of 0.84, with no rotating mass. He lifts "
        "a limit at the head, so the 40 mph zone of case II is a train's length shorter here. "
        "Driving his published speed and coasting point on this model shows each difference:"
    ]
    for case in CASES[: 1 if quick else None]:
        problem, flat_out_kwh = case.problem, case.energy_kwh + case.saved_kwh
        stepper = Stepper(problem, STEP_S)
        flat_out = partial(drive, stepper, math.inf, math.inf)
        goal, published = Goal(case.time_s), f"{case.energy_kwh} kWh"
        trials += (
            trial(f"{case.name}, {case.time_s} s", published, problem, goal, partial(solve, case)),
            trial(f"{case.name}, flat out", f"{flat_out_kwh:.1f} kWh", problem, Goal(), flat_out),
        )
        his = drive(stepper, case.cruise_mph * MPH, case.coast_from_ft * FOOT)
        braking = _held_kwh(his), _held_kwh(flat_out())
        held = ", braking away {:.0f} kWh to hold speed ({:.0f} flat out)".format(*braking)
        notes.append(
            f"{case.name}: {his.energy_kwh:.1f} kWh in {his.time_s:.1f} s"
            f"{held if case.dip_ft else ''}. {case.reason}"
        )
    return Paper("Kim: simulated annealing on cruising speed and coasting point", trials, notes)


def _held_kwh(run: Run) -> float:
    """The brakes' work while the speed is held."""
    work_j = np.maximum(-run.force_n, 0.0) * np.diff(run.distance_m)
    return float(work_j[np.diff(run.speed_mps) == 0].sum()) / KWH
