"""A recorded trip, reduced to what it took and what it had to do for that."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from das.fit.balance import MASS
from das.fit.logs import Log, traced
from das.fit.opening import FEWEST_SPANS, Files, laid, landmarks_m
from das.fit.solving import alone
from das.fit.spans import run_of
from das.model.units import KM, Floats
from das.model.wording import Phrase, Post
from das.review.recordings.driven import driven
from das.review.recordings.gaps import gaps
from das.review.recordings.motion import moves

MOST_UNSEEN = 0.1  # of a trip's distance. Beyond it, its energy and its stops are guesses
MOST_SCATTER = 5.0  # of a trip about its files, above which wrong grades would pass for mass
PLAIN_RATIO = 1.5  # of the mass to the file's, or its inverse, that no wrong grades explain
SAME_STOP_M = 500.0  # a train that draws up within this has not stopped again


@dataclass(frozen=True, eq=False)
class Haul:
    name: str
    line: str  # in words
    landmarks_m: Floats
    distance_m: float
    running_s: float
    stops: int  # between its ends
    mass_kg: float
    weighed: bool  # by how it answered its levers, or by the railway
    diesel: bool  # if so, the energy drawn is the heat of its fuel
    drawn_kwh: float
    regen_kwh: float
    standing_kwh: float  # a part of that drawn
    from_motion: bool = False  # the energy is mostly inferred, for want of recorded levers
    files: tuple[float, ...] = ()  # differs where other heights or resistance gave the energy


def read_haul(path: Path, files: Files) -> Haul:
    recorded = laid(path, files)
    log, day = traced(recorded)
    trace, route, train = log.trace, day.trip.route, day.trip.train
    if not (spells := moves(trace, day.trip)):
        raise recorded.error(f"the train never moves along {route.name}")
    run = driven(trace, spells, day)
    from_m, to_m = run.profile.distance_m[[0, -1]].tolist()
    unseen_m = sum(
        (g.end_m or 0) - (g.start_m or 0) for g in gaps(trace) if g.inside and g.left_out
    )
    if unseen_m > MOST_UNSEEN * run.length_m or run.length_m < SAME_STOP_M:
        seen_km = (run.length_m - unseen_m) / KM
        raise recorded.error(f"it is seen on {route.name} for only {seen_km:.1f} km")
    halts_m = [from_m, *(spell.position_m[-1] for spell in spells)]
    air_drag = train.vehicles[0].resistance.c_n_per_mps2  # which no load changes
    weighed = _weight_ratio(log) if run.inferred_share <= 0.5 else None
    if weighed is None and not 1 / PLAIN_RATIO < run.weight_ratio < PLAIN_RATIO:
        weighed = run.weight_ratio
    return Haul(
        recorded.name,
        Phrase(route.name, ", ", Post.at(route, from_m), " to ", Post.at(route, to_m)),
        landmarks_m(route, from_m, to_m),
        run.length_m,
        float(run.running_s[-1]),
        max(int(np.sum(np.diff(halts_m) > SAME_STOP_M)) - 1, 0),
        train.mass_kg * (weighed or 1.0),
        weighed is not None,
        bool(train.supply.fuel_l_per_s),
        run.drawn_kwh,
        run.regen_kwh,
        run.standing_kwh,
        run.inferred_share > 0.5,
        (round(float(route.elevation_m.std()), 2), air_drag),
    )


def _weight_ratio(log: Log) -> float | None:
    if len((run := run_of(log)).spans.number) < FEWEST_SPANS:
        return None
    balance = alone(run)
    return float(np.exp(balance.terms[MASS])) if balance.scatter <= MOST_SCATTER else None
