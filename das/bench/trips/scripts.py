"""What happens under way. A script is a generator that is resumed once after every epoch."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from das.advice.advice import Advice
from das.advice.checkpoint import Checkpoint
from das.advice.entries import SetLocomotives, StopAtSignal, Update
from das.cab.blackbox import records
from das.cab.step import Cab
from das.model.timetable import TimingPoint
from das.model.trip import Trip
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings, Signal, Span

# A signal's warning is seen so far out: enough for the heaviest train to stop in, on easy grades.
SIGHTING_M = 2500.0
LAST_CHANCE_M = 700.0  # from the end: a driver who was to take the air does so here at the latest


class Rehearsal:
    """A locomotive and a cab, joined by their bytes."""

    def __init__(self, trip: Trip, settings: Settings) -> None:
        self.trip = trip
        self.locomotive = Locomotive(trip.route, trip.train, trip.timetable, settings)
        self._checkpoint: Checkpoint | None = None
        self.cab = Cab(trip, self._keep)
        self.down_until_s = -math.inf  # the cab hears nothing while it restarts
        self.restarts = 0
        self.struck_s = math.inf  # when something showed that no advice could have foreseen

    @property
    def now_s(self) -> float:
        return self.locomotive.time_s

    @property
    def head_m(self) -> float:
        return self.locomotive.consist.head_m

    @property
    def advice(self) -> Advice:
        return self.cab.advice

    @property
    def notch(self) -> int:
        return self.locomotive.consist.controls.notch

    def strike(self, hidden_s: float = 0.0) -> None:
        """No sensor can show it for so long."""
        self.struck_s = min(self.struck_s, self.now_s + hidden_s)

    def restart(self, down_s: float = 0.0) -> None:
        """The cab goes on from the last checkpoint that it gave to its black box."""
        self.cab.restart(self._checkpoint, self.cab.entries)
        self.down_until_s, self.restarts = self.now_s + down_s, self.restarts + 1

    def wait(self, seconds: float) -> Iterator[None]:
        then_s = self.now_s + seconds
        return until(lambda: self.now_s >= then_s)

    def _keep(self, record: records.Record) -> None:
        if isinstance(record, records.Progress):
            self._checkpoint = record.checkpoint


Script = Callable[[Rehearsal], Iterator[None]]


def until(done: Callable[[], object]) -> Iterator[None]:
    while not done():
        yield


def nothing(scene: Rehearsal) -> Iterator[None]:
    return iter(())


def restart_at(scene: Rehearsal, at_m: float, down_s: float) -> Iterator[None]:
    yield from until(lambda: scene.head_m >= at_m)
    scene.restart(down_s)


def restart_on_fall(
    scene: Rehearsal, fall_m: float, after_s: float, down_s: float
) -> Iterator[None]:
    """Once with the air on, or well down the fall if it needs none, and once in the recharge."""
    consist = scene.locomotive.consist
    yield from until(lambda: consist.controls.air_brake or scene.head_m > fall_m)
    yield from scene.wait(after_s)
    scene.restart(down_s)
    yield from until(lambda: not consist.controls.air_brake)
    yield from scene.wait(after_s)
    scene.restart(down_s)


def restart_in_wait(scene: Rehearsal, after_s: float, down_s: float) -> Iterator[None]:
    yield from until(lambda: scene.locomotive.journey.stopped_s is not None)
    yield from scene.wait(after_s)
    scene.restart(down_s)


def take_air_early(scene: Rehearsal, early_s: float, hold_s: float) -> Iterator[None]:
    """The driver takes the air a little before it is due, holds it, and then obeys again."""
    locomotive, end_m = scene.locomotive, scene.trip.route.length_m

    def due() -> bool:
        coming = scene.advice.next_change
        soon = coming is not None and coming.air_brake > 0 and coming.in_s <= early_s
        return (soon and locomotive.consist.moving) or scene.head_m > end_m - LAST_CHANCE_M

    yield from until(due)
    span = Span(scene.now_s, scene.now_s + hold_s, by_time=True)
    locomotive.stage(replace(locomotive.incidents, own_air=(span,)))


def key_in_failure(scene: Rehearsal, after_s: float) -> Iterator[None]:
    motors = scene.locomotive.consist.motors
    yield from until(lambda: motors.failed)
    yield from scene.wait(after_s)
    scene.cab.enter(SetLocomotives(scene.trip.train.locomotives - motors.failed))


def dispatch(
    scene: Rehearsal, signal_m: float, forecasts: Sequence[tuple[float, float]]
) -> Iterator[None]:
    """Each forecast is when it is sent, and when it says that the signal will clear."""
    for at_s, clears_s in forecasts:
        yield from scene.wait(at_s - scene.now_s)
        held = TimingPoint(signal_m, stop=False, earliest_s=clears_s, signal=True)
        timetable = scene.trip.timetable
        points = sorted((held, *timetable.points), key=lambda point: point.position_m)
        scene.cab.enter(Update("held at a signal", replace(timetable, points=tuple(points))))


def sight_signal(scene: Rehearsal, signal: Signal) -> Iterator[None]:
    """With no word from dispatch, the driver keys in a signal when he sees it, and its clearing."""
    yield from until(lambda: scene.head_m > signal.position_m - SIGHTING_M)
    if scene.now_s < signal.clears_s:
        scene.cab.enter(StopAtSignal(signal.position_m))
        yield from until(lambda: scene.now_s >= signal.clears_s)
        scene.cab.enter(StopAtSignal(None))
