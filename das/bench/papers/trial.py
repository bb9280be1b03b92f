"""One case of a paper, solved by the paper's method and by the planner under the same rules."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files

from das.bench.peers.problem import Problem, Run
from das.bench.stopwatch import timed
from das.errors import NoPlanError
from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.model.route import Route
from das.model.train import Train
from das.planner.planning import plan
from das.planner.result import ON_TIME_S, Plan


@dataclass(frozen=True)
class Goal:
    """Least energy within a time, or least energy + price * time; with neither, least time."""

    time_s: float | None = None
    price_kwh_per_s: float | None = None

    def faults(self, run: Run) -> tuple[str, ...]:
        late = self.time_s is not None and run.time_s > self.time_s + ON_TIME_S
        return (*run.faults, "late") if late else run.faults

    def excess_percent(self, run: Run, reference: Run) -> float:
        """How much worse a run is than the reference, in what this goal minimises."""
        later_s = run.time_s - reference.time_s
        if self == Goal():
            return 100 * later_s / reference.time_s
        price = self.price_kwh_per_s or 0.0
        more_kwh = run.energy_kwh - reference.energy_kwh + price * later_s
        return 100 * more_kwh / (reference.drawn_kwh + price * reference.time_s)


@dataclass(frozen=True)
class Attempt:
    run: Run | None  # None when none was found
    solve_s: float
    faults: tuple[str, ...]


@dataclass(frozen=True)
class Comparison:
    name: str
    published: str
    goal: Goal
    method: Attempt
    planner: Attempt

    @property
    def excess_percent(self) -> float | None:
        """The planner's over the method's; None unless both runs are feasible."""
        if self.method.run and self.planner.run and not self.method.faults + self.planner.faults:
            return self.goal.excess_percent(self.planner.run, self.method.run)
        return None


@dataclass(frozen=True)
class Paper:
    """A paper's cases, and the reasons why they differ from what it prints."""

    title: str
    trials: list[Comparison]
    notes: list[str]


def trial(
    name: str, published: str, problem: Problem, goal: Goal, method: Callable[[], Run]
) -> Comparison:
    attempts = attempt(goal, method), attempt(goal, lambda: planner_run(problem, goal))
    return Comparison(name, published, goal, *attempts)


def attempt(goal: Goal, solve: Callable[[], Run]) -> Attempt:
    try:
        run, solve_s = timed(solve)
    except NoPlanError:
        return Attempt(None, 0.0, ("no run",))
    return Attempt(run, solve_s, goal.faults(run))


def planner_run(problem: Problem, goal: Goal) -> Run:
    """The continuous plan, judged like any other method's run."""
    profile = planned(problem, goal, continuous=True).profile
    return problem.judge(profile.distance_m, profile.speed_mps)


def planned(problem: Problem, goal: Goal, continuous: bool) -> Plan:
    return plan(
        problem.route,
        problem.train,
        time_s=goal.time_s,
        price_kwh_per_s=goal.price_kwh_per_s,
        conditions=problem.conditions,
        continuous=continuous,
        start_m=problem.start_m,
        start_speed_mps=problem.start_speed_mps,
        end_m=problem.end_m,
        end_speed_mps=problem.end_speed_mps,
    )


def paper_route(name: str) -> Route:
    return load_route(str(files("das_routes") / "papers" / f"{name}.csv"))


def paper_train(name: str, wagons: int | None = None) -> Train:
    return load_train(str(files("das_routes") / "papers" / f"{name}.toml"), wagons)
