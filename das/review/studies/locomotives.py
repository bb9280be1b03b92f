"""The fewest locomotives that keep a plan's times."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from das.errors import NoPlanError
from das.model.trip import Conditions
from das.planner.result import ON_TIME_S, Plan


@dataclass(frozen=True)
class Fewest:
    locomotives: int
    working: int  # in the plan that it is set beside
    saved_kwh: float  # by shutting the others down; negative where that costs more
    saved_fuel_l: float | None


def fewest_locomotives(
    planned: Plan, solve: Callable[..., Plan], conditions: Conditions, fitted: int
) -> Fewest:
    """`solve` gave `planned`, and takes the arguments of `plan` by name. The others stay in the
    train, shut down, so they neither pull, brake nor burn."""
    working = min(conditions.working_locomotives or fitted, fitted)
    due_s = max(planned.passings[-1].point.latest_s, planned.time_s)

    @cache
    def on_time(locomotives: int, continuous: bool) -> Plan | None:
        fewer = replace(conditions, working_locomotives=locomotives)
        try:
            run = solve(conditions=fewer, continuous=continuous, time_s=due_s, slack_percent=None)
        except NoPlanError:
            return None
        pairs = zip(run.passings, planned.passings, strict=True)
        kept = all(ours.missed_by_s <= max(its.missed_by_s, 0) + ON_TIME_S for ours, its in pairs)
        return run if kept else None

    # The continuous plan is quick, and where it fails every other does.
    runs = ((n, on_time(n, True) and on_time(n, planned.continuous)) for n in range(1, working))
    count, run = next(((n, run) for n, run in runs if run), (working, planned))
    saved_l = None if planned.fuel_l is None or run.fuel_l is None else planned.fuel_l - run.fuel_l
    return Fewest(count, working, planned.energy_kwh - run.energy_kwh, saved_l)
