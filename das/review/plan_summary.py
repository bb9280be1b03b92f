"""A plan in words."""

import math

from das.model.energy import Tariff
from das.model.route import Route
from das.model.train import Train
from das.model.units import MINUTE
from das.model.wording import Units
from das.planner.result import ON_TIME_S, Plan
from das.review.studies.locomotives import Fewest
from das.review.words import TextTable, amount, duration, fuel, timing_table


def summarise(
    route: Route,
    train: Train,
    plan: Plan,
    tariff: Tariff | None,
    fewest: Fewest | None,
    units: Units,
) -> str:
    parts = [_figures(route, train, plan, tariff, fewest, units).text()]
    if len(plan.passings) > 1 or any(passing.missed_by_s for passing in plan.passings):
        parts.append(timing_table(route, plan.passings, "Planned", units).text())
    return "\n\n".join(parts)


def _figures(
    route: Route,
    train: Train,
    plan: Plan,
    tariff: Tariff | None,
    fewest: Fewest | None,
    units: Units,
) -> TextTable:
    at_m, top = plan.profile.distance_m, units.pace.whole(plan.profile.speed_mps.max())
    length = f"{(at_m[-1] - at_m[0]) / units.far.size:.2f} {units.far.name}"
    rows = [
        ("Stretch", f"{units.stretch(route, at_m[0], at_m[-1])} ({length})"),
        ("Time", f"{duration(plan.time_s)} ({plan.time_s:.0f} s), at up to {top}"),
        ("Energy", _energy(plan, units)),
    ]
    if tariff:
        rows.append(("Cost", f"{tariff.cost(plan.drawn_kwh, plan.regen_kwh, plan.fuel_l):,.2f}"))
    if 0 < plan.price_kwh_per_s < math.inf:
        rows.append(
            ("A minute more", f"saves about {amount(plan.price_kwh_per_s * MINUTE, 'kWh')}")
        )
    early_s = plan.passings[-1].point.latest_s - plan.time_s
    if plan.price_kwh_per_s == 0 and ON_TIME_S < early_s < math.inf:
        rows.append(("Early", f"by {duration(early_s)}, since a slower run would use more"))
    if fewest:
        rows.append(("Locomotives", _needed(fewest, units)))
    if plan.peak_draft_n or plan.peak_buff_n:
        draft = _coupler("draft", plan.peak_draft_n, train.max_draft_n, units)
        buff = _coupler("buff", plan.peak_buff_n, train.max_buff_n, units)
        rows.append(("Couplers", f"{draft}, {buff}"))
    kind = "continuous optimum" if plan.continuous else "drivable plan"
    return TextTable(f"{train.name} on {route.name}: {kind}", (), rows)


def _needed(fewest: Fewest, units: Units) -> str:
    count, working, litres = fewest.locomotives, fewest.working, fewest.saved_fuel_l
    if count == working:
        return f"all {working} are needed to be on time and never stall"
    saved = amount(abs(fewest.saved_kwh), "kWh") if litres is None else fuel(abs(litres), units)
    return (
        f"{count} of the {working} would be on time and never stall; shutting"
        f" {working - count} down {'saves' if fewest.saved_kwh >= 0 else 'costs'} {saved}"
    )


def _energy(plan: Plan, units: Units) -> str:
    if plan.fuel_l is not None:
        return f"{fuel(plan.fuel_l, units)} of fuel ({amount(plan.drawn_kwh, 'kWh')} of heat)"
    net = amount(plan.energy_kwh, "kWh")
    return f"{net} net: {amount(plan.drawn_kwh)} drawn, {amount(plan.regen_kwh)} regenerated"


def _coupler(kind: str, force_n: float, limit_n: float, units: Units) -> str:
    limit = f" (limit {limit_n / units.force.size:,.0f})" if math.isfinite(limit_n) else ""
    return f"peak {kind} {units.force.whole(abs(force_n))}{limit}"
