"""From an incident, a train and a seed to a trip that a cautious driver could make."""

from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from functools import cache
from itertools import groupby

import numpy as np

from das.bench.trips.drafts import Draft
from das.bench.trips.incidents import INCIDENTS
from das.bench.trips.scripts import Script, nothing
from das.errors import DasError, InputError
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable, TimingPoint
from das.model.train import Train
from das.model.trip import Trip
from das.model.units import KM
from das.model.vehicle import Coupler, Davis, Vehicle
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
    "stall": TRAINS[:-1],
    "neutral-section": tuple(name for name in TRAINS if name != "diesel-freight"),
}
IN_TURN = (*(name for name in INCIDENTS if name != "long-ordinary"), "ordinary", "ordinary")
LOADS = (1.0, 1.0, 1.0, 1.0, 1.0, 0.75, 0.5, 0.0)  # shares of the filed load
SLOW_RECHARGES, SLOW_RECHARGE_S = 0.4, (120, 300)  # a share of all trips, whatever their incident
SPARE_TIME = (0.05, 0.25)  # over the run of a cautious driver who hurries
PATIENCE_S = 180.0  # beyond a recharge: a train that stands so long for no cause is stranded
MOST_DRAFTS = 30
RAKE = 20  # wagons that count as one mass while a draft is tried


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
    if incident not in INCIDENTS:
        raise InputError(f"no incident is named {incident!r}; there are {', '.join(INCIDENTS)}")
    random = np.random.default_rng([seed, 8])
    name = train or str(random.choice(ONLY_FOR.get(incident, TRAINS)))
    if load is None:
        load = 1.0 if train or incident == "stall" else float(random.choice(LOADS))
    settings = Settings(telemetry=seed % 2 == 0 if telemetry is None else telemetry, seed=seed)
    for _ in range(MOST_DRAFTS):
        draft = Draft(_train(name, load), working_day(settings) if errors else settings, random)
        if not train and random.random() < SLOW_RECHARGES:
            draft.air_rules(recharge_s=round(draft.draw(*SLOW_RECHARGE_S)))
        spare = draft.draw(*SPARE_TIME)
        INCIDENTS[incident](draft)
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
    raise DasError(f"no {incident} trip of seed {seed} could be driven safely with {name}")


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
    locomotive = Locomotive(draft.route, _lumped(draft.train), timetable, settings)
    heads_m = [0.0]
    while not locomotive.finished:
        locomotive.run_epoch()
        if locomotive.journey.stopped_s is None:
            heads_m.append(max(locomotive.consist.head_m, heads_m[-1]))
    ran = locomotive.summary()
    broken = ran.overspeed_mps, ran.missed_stops, ran.stop_overrun_m, ran.neutral_stands
    if ran.outcome is not Outcome.ARRIVED or any(broken) or ran.rolled_back_m > 0.1:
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


def _lumped(train: Train) -> Train:
    """The same train in a few masses without slack, which costs little to run."""
    vehicles: list[Vehicle] = []
    for vehicle, run in groupby(train.vehicles):
        count = len(list(run))
        most = 1 if vehicle.powered else RAKE
        vehicles += [_rake(vehicle, min(most, count - done)) for done in range(0, count, most)]
    return replace(train, vehicles=tuple(vehicles))


def _rake(vehicle: Vehicle, count: int) -> Vehicle:
    return replace(
        vehicle,
        mass_kg=count * vehicle.mass_kg,
        length_m=count * vehicle.length_m,
        resistance=Davis(*(count * term for term in astuple(vehicle.resistance))),
        air_brake_n=count * vehicle.air_brake_n,
        coupler=Coupler(slack_m=0.0),
    )
