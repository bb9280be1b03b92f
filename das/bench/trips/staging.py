"""From an incident, a train and a seed to a trip that a careful driver could make."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from das.bench.trips.drafts import Draft
from das.bench.trips.failures import FAILURES
from das.bench.trips.incidents import INCIDENTS
from das.bench.trips.judging import driving_faults
from das.bench.trips.scripts import Script, nothing
from das.errors import DasError, InputError
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable, TimingPoint
from das.model.train import Train
from das.model.trip import Trip
from das.model.units import KM
from firmware_sim.day import working_day
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Incidents, Settings, Style
from firmware_sim.train.journey import Outcome

PNEUMATIC = ("19e-coal", "19e-coal-mountain", "diesel-freight")
TRAINS = (*PNEUMATIC, "19e-coal-ecp", "commuter")
# The incidents that mean nothing on the other trains.
ONLY_FOR = {
    "slow-recharge": PNEUMATIC,
    "slow-release": PNEUMATIC,
    "slow-pipe": PNEUMATIC,
    "leak-in-wait": PNEUMATIC,
    "stall": TRAINS[:-1],
    "neutral-section": tuple(name for name in TRAINS if name != "diesel-freight"),
}
KINDS = INCIDENTS | FAILURES
DAYS = ("long-ordinary", "long-fall")  # on which energy is measured
IN_TURN = (*(name for name in KINDS if name not in DAYS), "ordinary", "together", "together")
LOADS = (1.0, 1.0, 1.0, 1.0, 1.0, 0.75, 0.5, 0.0)  # shares of the filed load
SLOW_RECHARGES, SLOW_RECHARGE_S = 0.4, (120, 300)  # a share of all trips, whatever their incident
SPARE_TIME = (0.05, 0.25)  # over the run of a careful driver who hurries
PATIENCE_S = 180.0  # beyond a recharge: a train that stands so long for no cause is stranded
MOST_DRAFTS = 30


@dataclass(frozen=True)
class Staged:
    """`trip` is what the cab is told, and `settings` is the truth."""

    incident: str
    seed: int
    title: str
    trip: Trip
    settings: Settings
    script: Script = nothing
    may_strand: bool = False


def draw(seed: int) -> Staged:
    """The trip of this seed in `das bench trips`. Seeds take the incidents in turn."""
    return stage(IN_TURN[seed % len(IN_TURN)], seed=seed)


def stage(
    incident: str,
    train: str | None = None,
    seed: int = 0,
    *,
    load: float | None = None,
    telemetry: bool | None = None,
    errors: bool = True,
) -> Staged:
    """A short trip with one incident. A named train is full and as filed; else the seed draws one.

    Even seeds have telemetry, as do incidents that need it. `errors` are those of a working day.
    """
    if incident not in KINDS:
        raise InputError(f"no incident is named {incident!r}; there are {', '.join(KINDS)}")
    random = np.random.default_rng([seed, 8])
    loads = [load] if load is not None else [1.0] if train or incident == "stall" else LOADS
    settings = Settings(telemetry=seed % 2 == 0 if telemetry is None else telemetry, seed=seed)
    for _ in range(MOST_DRAFTS):
        name = train or str(random.choice(ONLY_FOR.get(incident, TRAINS)))
        load = float(random.choice(loads))
        draft = Draft(_train(name, load), working_day(settings) if errors else settings, random)
        if not train and random.random() < SLOW_RECHARGES:
            draft.air_rules(recharge_s=round(draft.draw(*SLOW_RECHARGE_S)))
        spare = draft.draw(*SPARE_TIME)
        KINDS[incident](draft)
        recharge_s = draft.train.air_brake.recharge_s
        draft.set(patience_s=PATIENCE_S + recharge_s)
        if due_s := _booked_times(draft, spare):
            draft.when_timed(due_s)
            fitted = "telemetry" if draft.settings.telemetry else "GPS"
            title = (
                f"{name}, {load:.0%} load, {draft.route.length_m / KM:.0f} km,"
                f" recharge {recharge_s:.0f} s, {fitted}"
            )
            trip = Trip(draft.route, draft.train, _timetable(draft, due_s))
            return Staged(
                incident, seed, title, trip, draft.settings, draft.script, draft.may_strand
            )
    raise DasError(f"a careful driver can make no {incident} trip of seed {seed} with {name}")


@cache
def _train(name: str, load: float) -> Train:
    return load_train(name, load=load)


def _booked_times(draft: Draft, spare: float) -> Callable[[float], float] | None:
    """When the train is due at each position, with waits left out.

    None unless a driver who knows the day's truth gets there on sight and breaks no rule.
    """
    failures = Incidents() if draft.may_strand else replace(draft.settings.incidents, overrun_m=0.0)
    settings = replace(draft.settings, driver=Style.CAREFUL, incidents=failures)
    wait = [TimingPoint(draft.stop[0], dwell_s=draft.stop[1])] if draft.stop else []
    timetable = Timetable((*wait, TimingPoint(draft.route.length_m)))
    locomotive = Locomotive(draft.route, draft.train, timetable, settings)
    heads_m = [0.0]
    while not locomotive.finished:
        locomotive.run_epoch()
        if locomotive.journey.stopped_s is None:
            heads_m.append(max(locomotive.consist.head_m, heads_m[-1]))
    ran = locomotive.summary()
    if ran.outcome is not Outcome.ARRIVED or driving_faults(draft.train, ran):
        return None
    return lambda at_m: (1 + spare) * float(np.searchsorted(heads_m, at_m))


def _timetable(draft: Draft, due_s: Callable[[float], float]) -> Timetable:
    end_m, stops, wait_s = draft.route.length_m, [], 0.0
    if draft.stop:
        at_m, wait_s = draft.stop
        arrive_s = round(due_s(at_m))
        times = {"dwell_s": wait_s / 2, "latest_s": arrive_s, "leave_s": arrive_s + wait_s}
        stops.append(TimingPoint(at_m, "Halt", True, **times))  # type: ignore[arg-type]
    return Timetable(
        (*stops, TimingPoint(end_m, "Terminus", latest_s=round(due_s(end_m) + wait_s)))
    )
