"""Energy against running time, and the best sharing of a total time among legs."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from das.errors import NoPlanError
from das.model.units import MINUTE, Floats
from das.planner.result import ON_TIME_S
from das.review.studies.study import Cell, Study, StudyRows, on_every_core

# From a price at which a railcar crawls to one at which a coal train runs flat out.
PRICES_KWH_PER_S = (1e-7, 1e5)
HALVINGS = 14  # leaves the price within 0.2%; the times are then interpolated


def curve(study: Study, slacks_percent: Sequence[float]) -> StudyRows:
    fastest, slacks, rows = study.plan(), sorted(set(slacks_percent)), []
    times_s = [fastest.time_s * (1 + slack / 100) for slack in slacks]
    goals_s = [time_s if slack else math.inf for slack, time_s in zip(slacks, times_s, strict=True)]
    runs = on_every_core(study.plan, [*goals_s, *(time_s + MINUTE for time_s in times_s)])
    for slack_percent, run, later in zip(slacks, runs, runs[len(slacks) :], strict=False):
        worths = {
            "saved_kwh": fastest.energy_kwh - run.energy_kwh,
            "minute_kwh": run.energy_kwh - later.energy_kwh,
        }
        rows.append({"slack_percent": slack_percent, **study.figures(run), **worths})
    title = f"Energy against running time: {study.trip.train.name} on {study.trip.route.name}"
    return StudyRows(title, rows, "time_s", ("energy_kwh", "minute_kwh"))


def share(legs: Mapping[str, Study], total_s: float) -> StudyRows:
    """The least energy over all legs, beside that with the same slack on each."""
    fastest_s = np.array([run.time_s for run in on_every_core(Study.plan, legs.values())])
    if total_s < (least_s := float(fastest_s.sum())) - ON_TIME_S:
        raise NoPlanError(
            f"{total_s:,.0f} s is too little time: the fastest runs take {least_s:,.0f} s",
            fastest_s=least_s,
        )
    even_s = fastest_s * max(total_s / least_s, 1.0)
    best_s = _best_times_s(list(legs.values()), fastest_s, total_s)
    runs = on_every_core(Study.plan, [*legs.values()] * 2, [*even_s, *best_s])
    evens, priced = runs[: len(legs)], runs[len(legs) :]
    # Whole notches make energy uneven in time, so even slack may now and then come out ahead.
    bests = min(priced, evens, key=lambda runs: sum(run.energy_kwh for run in runs))
    rows: list[dict[str, Cell]] = []
    for (name, leg), soonest_s, best, even in zip(
        legs.items(), fastest_s, bests, evens, strict=True
    ):
        beside = {"even_time_s": even.time_s, "even_energy_kwh": even.energy_kwh}
        rows.append({"leg": name, "fastest_s": soonest_s, **leg.figures(best), **beside})
    title = f"The best sharing of {total_s:,.0f} s of running"
    sheet = StudyRows(title, rows, "leg", ("time_s", "energy_kwh"))
    totals = {name: sum(sheet.series(name)) for name in sheet.names}
    return StudyRows(title, [*rows, {**totals, "leg": "all"}], sheet.across, sheet.plotted)


def _best_times_s(legs: Sequence[Study], fastest_s: Floats, total_s: float) -> Floats:
    """Time is best shared when a second is worth the same on every leg, so that price is sought.

    With auxiliaries or an idling engine, time beyond some point costs energy and is left unused.
    Prices are taken from continuous plans, whose time is smooth in the price.
    """
    handling_s = fastest_s - [leg.bound().time_s for leg in legs]

    def times_s(price: float) -> Floats:
        at_price_s: Floats = handling_s + [leg.bound(price_kwh_per_s=price).time_s for leg in legs]
        return at_price_s

    cheap, dear = PRICES_KWH_PER_S
    slow_s, fast_s = times_s(cheap), fastest_s
    if slow_s.sum() <= total_s:
        return slow_s
    for _ in range(HALVINGS):
        price = math.sqrt(cheap * dear)
        if (tried_s := times_s(price)).sum() > total_s:
            cheap, slow_s = price, tried_s
        else:
            dear, fast_s = price, tried_s
    part = np.interp(total_s, (fast_s.sum(), slow_s.sum()), (0.0, 1.0))
    return np.maximum(fast_s + part * (slow_s - fast_s), fastest_s)
