"""Trips on which a part of the train, a sensor or the driver fails under way, alone or together.

Each failure is a script, which strikes when it matters and so cannot be known to the timetable.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import zip_longest

from das.advice.entries import StopAtSignal
from das.bench.trips.drafts import Draft
from das.bench.trips.incidents import ordinary, restricted, stop_on
from das.bench.trips.scripts import Rehearsal, Script, until
from das.model.units import KM
from firmware_sim.settings import Breakdown, Part, Signal, Span

MENDED_AFTER_S, TRIED_FOR_S = 90.0, 60.0  # at a stand; and then the driver tries a start on sight
HIDDEN_S = 5.0  # a lost force takes so long to change the speed by more than its noise
WAKES_AFTER_S = 240.0  # a driver who dozes, if nothing warns him


def _breaks(scene: Rehearsal, part: Part, for_s: float = math.inf) -> None:
    """From now, and in place of any earlier breakdown of that part."""
    incidents = scene.locomotive.incidents
    others = (each for each in incidents.breakdowns if each.part is not part)
    new = Breakdown(part, Span(scene.now_s, scene.now_s + for_s, by_time=True))
    scene.locomotive.stage(replace(incidents, breakdowns=(*others, new)))


def _spell(scene: Rehearsal, at_m: float, *parts: tuple[Part, float]) -> Iterator[None]:
    """From a place, each part fails for so long, ten seconds after the one before."""
    yield from until(lambda: scene.head_m > at_m)
    for part, for_s in parts:
        _breaks(scene, part, for_s)
        yield from scene.wait(10)


def _script(trip: Draft, at_m: float, *parts: tuple[Part, float]) -> Script:
    trip.set(telemetry=trip.settings.telemetry or any(part in _REPORTED for part, _ in parts))
    return lambda scene: _spell(scene, at_m, *parts)


_REPORTED = Part.WHEEL, Part.GRIP, Part.LEVERS


def sensor_fails(trip: Draft, part: Part, in_tunnel: bool = False) -> None:
    """Before a low limit. A wheel grips again, and anything else has failed for good."""
    at_m = restricted(trip) - trip.draw(1.5 * KM, 3 * KM)
    tunnel = [(Part.SKY, trip.draw(50, 100))] * in_tunnel
    for_s = trip.draw(10, 40) if part is Part.GRIP else math.inf
    trip.script = _script(trip, at_m, *tunnel, (part, for_s))


def restart_in_tunnel(trip: Draft) -> None:
    at_m = restricted(trip) - trip.draw(1.5 * KM, 3 * KM)
    tunnel, after_s = _script(trip, at_m, (Part.SKY, 120.0)), trip.draw(0, 30)
    trip.set(telemetry=True)

    def script(scene: Rehearsal) -> Iterator[None]:
        yield from tunnel(scene)
        yield from scene.wait(after_s)
        scene.restart(2.0)

    trip.script = script


def dynamic_brake_fails(trip: Draft) -> None:
    """For good, while it holds the train on a fall."""
    trip.lay(trip.easy(2), trip.section(6, trip.fall(0.5, 0.9)), trip.easy(4))
    at_m = trip.draw(5 * KM, 7 * KM)

    def script(scene: Rehearsal) -> Iterator[None]:
        yield from until(lambda: scene.head_m > at_m and scene.notch < 0)
        _breaks(scene, Part.DYNAMIC_BRAKE)
        scene.strike(HIDDEN_S)

    trip.script = script


def stopped_by(trip: Draft, part: Part) -> None:
    """Under power on a climb, and until the train has stood for a while."""
    trip.lay(trip.easy(1), trip.section(9, trip.climb(0.25, 0.4)), trip.easy(2))
    at_m = trip.draw(3 * KM, 4 * KM)

    def script(scene: Rehearsal) -> Iterator[None]:
        yield from until(lambda: scene.head_m > at_m and scene.notch > 0)
        _breaks(scene, part)
        scene.strike(HIDDEN_S)
        yield from until(lambda: scene.locomotive.consist.standing)
        yield from scene.wait(MENDED_AFTER_S)
        _breaks(scene, part, 0.0)
        _breaks(scene, Part.HEED, TRIED_FOR_S)

    trip.script = script


def leak_in_wait(trip: Draft) -> None:
    """On a fall the cylinders leak for as long as the train waits."""
    at_m, _ = stop_on(trip, trip.fall(0.7, 0.9))
    trip.stop = at_m, 400

    def script(scene: Rehearsal) -> Iterator[None]:
        yield from until(lambda: scene.locomotive.journey.stopped_s is not None)
        _breaks(scene, Part.CYLINDERS)
        yield from until(lambda: scene.locomotive.journey.stopped_s is None)
        _breaks(scene, Part.CYLINDERS, 0.0)

    trip.script = script


def late_signal(trip: Draft) -> None:
    """A signal goes to danger close ahead, and the driver keys it in."""
    ordinary(trip)
    at_m, ahead_m = trip.draw(0.4, 0.6) * trip.route.length_m, trip.draw(100, 900)

    def script(scene: Rehearsal) -> Iterator[None]:
        yield from until(lambda: scene.head_m > at_m)
        signal = Signal(scene.head_m + ahead_m, scene.now_s + 200)
        scene.locomotive.stage(replace(scene.locomotive.incidents, signals=(signal,)))
        scene.cab.enter(StopAtSignal(signal.position_m))
        scene.strike()
        yield from scene.wait(signal.clears_s - scene.now_s)
        scene.cab.enter(StopAtSignal(None))

    trip.script = script


def driver_dozes(trip: Draft) -> None:
    """He leaves his levers in power before a low limit, until a warning wakes him."""
    at_m = restricted(trip) - trip.draw(4 * KM, 5 * KM)

    def script(scene: Rehearsal) -> Iterator[None]:
        yield from until(lambda: scene.head_m > at_m and scene.notch >= 0)
        _breaks(scene, Part.DRIVER, WAKES_AFTER_S)
        yield from until(lambda: scene.advice.warning)
        _breaks(scene, Part.DRIVER, 0.0)

    trip.script = script


def slow_pipe(trip: Draft) -> None:
    """The pipe recharges more slowly than its file says, and the rear of the train reports it."""
    stop_on(trip, trip.fall(0.5, 0.9))
    trip.set(telemetry=True, recharge_ratio=trip.draw(1.2, 1.5))


def together(trip: Draft) -> None:
    """Two or three failures within two kilometres, on a drawn line."""
    ordinary(trip)
    draw, from_m = trip.draw, trip.draw(0.2, 0.6) * trip.route.length_m
    menu = (
        (Part.SKY, draw(40, 150)),
        (Part.GRIP, draw(10, 40)),
        (Part.WHEEL, math.inf),
        (Part.LEVERS, math.inf),
        (Part.SPEED_FIELD, draw(60, 300)),
        None,  # a restart
    )

    def restart(scene: Rehearsal, at_m: float) -> Iterator[None]:
        yield from until(lambda: scene.head_m > at_m)
        scene.restart(2.0)

    scripts: list[Script] = []
    for index in trip.random.choice(len(menu), trip.random.integers(2, 4), replace=False):
        at_m, failure = from_m + draw(0, 2 * KM), menu[index]
        scripts.append(_script(trip, at_m, failure) if failure else partial(restart, at_m=at_m))
    trip.script = lambda scene: (None for _ in zip_longest(*(each(scene) for each in scripts)))


FAILURES: dict[str, Callable[[Draft], None]] = {
    "dynamic-brake-fails": dynamic_brake_fails,
    "burst-pipe": partial(stopped_by, part=Part.BRAKE_PIPE),
    "power-cut": partial(stopped_by, part=Part.SUPPLY),
    "leak-in-wait": leak_in_wait,
    "slow-pipe": slow_pipe,
    "wheel-dies": partial(sensor_fails, part=Part.WHEEL, in_tunnel=True),
    "wheel-slips": partial(sensor_fails, part=Part.GRIP, in_tunnel=True),
    "speed-field-dies": partial(sensor_fails, part=Part.SPEED_FIELD),
    "stale-levers": partial(sensor_fails, part=Part.LEVERS),
    "restart-in-tunnel": restart_in_tunnel,
    "late-signal": late_signal,
    "driver-dozes": driver_dozes,
    "together": together,
}
