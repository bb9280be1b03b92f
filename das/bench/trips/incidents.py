"""The kinds of trip, by name. Each lays a short line on which its incident matters."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from das.bench.lines import synthetic_line
from das.bench.trips import scripts
from das.bench.trips.drafts import Draft, starting_grade
from das.model.units import KM, KMH
from firmware_sim.settings import Incidents, Signal, Span

LONGEST_RESTART_S = 4.0  # any longer, and the driver would take the advice as gone


def ordinary(trip: Draft, km: tuple[float, float] = (12, 20)) -> None:
    trip.route = synthetic_line(
        round(trip.draw(*km)) * KM,
        int(trip.random.integers(2**31)),
        steepest_grade=trip.draw(0.003, 0.007),
        top_limit_mps=min(trip.line_kmh * KMH + 10 * KMH, trip.train.max_speed_mps),
    )


def long_fall(trip: Draft) -> None:
    """A rolling line that is tilted downhill between its ends, so that parts of it need the air."""
    ordinary(trip, km=(20, 35))
    at_m = trip.route.distance_m
    fallen_m = trip.draw(0.005, 0.008) * np.clip(at_m - 2 * KM, 0, at_m[-1] - 5 * KM)
    trip.route = replace(trip.route, elevation_m=trip.route.elevation_m - fallen_m)


def mountain(trip: Draft) -> None:
    """Two falls that the dynamic brake cannot hold, with easier ground between and after."""
    falls = [trip.section(trip.draw(3.5, 5), trip.fall(1.25, 1.55)) for _ in range(2)]
    shelf = trip.section(trip.draw(1.5, 3), trip.fall(0.35, 0.8))
    trip.lay(trip.easy(1.5), falls[0], shelf, falls[1], trip.easy(3.5))


def slow_recharge(trip: Draft) -> None:
    trip.air_rules(recharge_s=round(trip.draw(300, 600)))
    mountain(trip)


def slow_release(trip: Draft) -> None:
    """A low limit lies on a fall, not far above the lowest speed for a release."""
    trip.air_rules(recharge_s=round(trip.draw(120, 240)), release_above_mps=30 * KMH)
    grade, kmh = trip.fall(1.2, 1.45), 5 * round(trip.draw(8, 10))
    slow = trip.section(1, grade, kmh), trip.section(2, trip.fall(0.3, 0.7), kmh)
    trip.lay(trip.easy(1.5), trip.section(4, grade), *slow, trip.easy(4))


def stop_on(trip: Draft, grade: float) -> tuple[float, float]:
    trip.lay(trip.easy(1), trip.section(5.5, grade), trip.easy(3))
    trip.stop = round(trip.draw(5 * KM, 6 * KM), -1), round(trip.draw(60, 240))
    return trip.stop


def climb_stop(trip: Draft) -> None:
    stop_on(trip, trip.climb(0.4, 0.65))


def fall_stop(trip: Draft) -> None:
    stop_on(trip, trip.fall(0.7, 1.1))


def speed_blips(trip: Draft) -> None:
    """All through a booked wait the receiver now and then tells of a speed, for a few readings."""
    at_m, wait_s = stop_on(trip, trip.climb(-0.3, 0.3))
    every_s, for_s = round(trip.draw(15, 40)), round(trip.draw(1, 3))

    def timed(due_s: Callable[[float], float]) -> None:
        starts_s = due_s(at_m) + np.arange(0, wait_s, every_s)
        blips = tuple(Span(from_s, from_s + for_s, by_time=True) for from_s in starts_s.tolist())
        trip.set(faults=replace(trip.settings.faults, blips=blips))

    trip.when_timed = timed


def overrun(trip: Draft) -> None:
    stop_on(trip, trip.fall(-0.2, 0.4))
    trip.set(incidents=Incidents(overrun_m=trip.draw(30, 120)))


def own_air(trip: Draft) -> None:
    trip.lay(trip.easy(3), trip.section(trip.draw(4, 6), trip.fall(0.7, 1.1)))
    trip.set(telemetry=True)  # without it nothing could know of so short an application
    # He holds it for longer than he takes to react, or he would release against the advice.
    trip.script = partial(
        scripts.take_air_early, early_s=trip.draw(5, 25), hold_s=trip.draw(12, 20)
    )


def restricted(trip: Draft) -> float:
    """Lays a line with a low limit at the foot of a fall, and gives the place where it begins."""
    fall = trip.section(trip.draw(3, 4), trip.fall(0.4, 1.1))
    trip.lay(trip.easy(3), fall, trip.easy(0.8, 5 * round(trip.draw(7, 10))), trip.easy(4.5))
    return 4 * KM + fall.length_m


def slow_driver(trip: Draft) -> None:
    restricted(trip)
    trip.set(reaction_s=trip.draw(8, 10), slowest_s=10.0)


def weak_brakes(trip: Draft) -> None:
    mountain(trip)
    trip.set(air_ratio=trip.draw(0.6, 0.75))


def lose_locomotives(trip: Draft, count: int) -> None:
    since = Span(trip.draw(1 * KM, 3 * KM), math.inf)
    trip.set(incidents=Incidents(failures=(since,), failed_locomotives=count))


def failed_locomotives(trip: Draft) -> None:
    """A quarter to a half fail, and the rest can finish."""
    climb, fall = trip.section(3, trip.climb(0.1, 0.3)), trip.section(3, trip.fall(0.4, 0.9))
    trip.lay(trip.easy(3), climb, fall, trip.easy(2.5))
    lose_locomotives(trip, max(round(trip.draw(0.25, 0.5) * trip.train.locomotives), 1))


def keyed_failure(trip: Draft) -> None:
    """The same, and the driver soon keys in how many still work."""
    failed_locomotives(trip)
    trip.script = partial(scripts.key_in_failure, after_s=trip.draw(10, 60))


def stall(trip: Draft) -> None:
    """Most fail, well before a bank that the rest cannot start on, unless the train is light."""
    count = trip.train.locomotives
    left = max(round(count / 3), 1)
    most = starting_grade(trip.train.with_working(left))
    bank = min(most * trip.draw(1.5, 1.8), trip.climb(0.7, 0.75))
    trip.lay(trip.easy(4), trip.section(3, 0.001), trip.section(6, bank), trip.easy(2))
    lose_locomotives(trip, count - left)
    trip.set(telemetry=True)
    trip.may_strand = bank > most


def lost_fixes(trip: Draft, fault: str) -> None:
    """For a minute or two before a low limit."""
    from_m, for_s = restricted(trip) - trip.draw(1.5 * KM, 3 * KM), trip.draw(60, 120)
    trip.set(telemetry=trip.settings.telemetry or fault == "freezes")

    def timed(due_s: Callable[[float], float]) -> None:
        span = Span(due_s(from_m), due_s(from_m) + for_s, by_time=True)
        trip.set(faults=replace(trip.settings.faults, **{fault: (span,)}))  # type: ignore[arg-type]

    trip.when_timed = timed


def meet(trip: Draft, told: bool = True, postponed: bool = False) -> None:
    """A signal stays at danger for some minutes after the train is due there."""
    trip.lay(trip.easy(4), trip.easy(5), trip.easy(4))
    at_m, held_s = round(trip.draw(8 * KM, 9.5 * KM), -1), trip.draw(60, 300)
    told_s, more_s, notice_s = trip.draw(30, 120), trip.draw(120, 300), trip.draw(5, 60)

    def timed(due_s: Callable[[float], float]) -> None:
        first_s = round(due_s(at_m) + held_s)
        signal = Signal(at_m, first_s + round(more_s) * postponed)
        trip.set(incidents=Incidents(signals=(signal,)))
        forecasts = [(told_s, first_s), (first_s - notice_s, signal.clears_s)][: 1 + postponed]
        trip.script = (
            partial(scripts.dispatch, signal_m=at_m, forecasts=forecasts)
            if told
            else partial(scripts.sight_signal, signal=signal)
        )

    trip.when_timed = timed


def restart(trip: Draft) -> None:
    ordinary(trip)
    at_m = trip.draw(0.05, 0.99) * trip.route.length_m
    trip.script = partial(scripts.restart_at, at_m=at_m, down_s=trip.draw(0, LONGEST_RESTART_S))


def restart_on_fall(trip: Draft) -> None:
    mountain(trip)
    after_s, down_s = trip.draw(10, 40), trip.draw(0, LONGEST_RESTART_S)
    trip.script = partial(scripts.restart_on_fall, fall_m=6 * KM, after_s=after_s, down_s=down_s)


def restart_in_wait(trip: Draft) -> None:
    stop_on(trip, trip.climb(-0.4, 0.4))
    after_s, down_s = trip.draw(5, 50), trip.draw(0, LONGEST_RESTART_S)
    trip.script = partial(scripts.restart_in_wait, after_s=after_s, down_s=down_s)


def neutral_section(trip: Draft) -> None:
    """And beyond it a weak supply, which takes no regeneration."""
    trip.lay(trip.easy(2), trip.section(4, trip.climb(-0.3, 0.3)), trip.easy(5))
    at_m, from_m = trip.route.distance_m, trip.draw(3.5 * KM, 6 * KM)
    dead, weak = (at_m >= from_m) & (at_m < from_m + trip.draw(100, 300)), at_m >= from_m
    speed_mps = np.array([trip.line_kmh * KMH])
    cap_w = trip.draw(0.5, 0.8) * (trip.train.traction_n(speed_mps) * speed_mps).item()
    supply_w = np.where(dead, 0.0, np.where(weak, cap_w, np.inf))
    trip.route = replace(trip.route, supply_w=supply_w, regen_w=np.where(weak, 0.0, np.inf))


INCIDENTS: dict[str, Callable[[Draft], None]] = {
    "ordinary": ordinary,
    "mountain": mountain,
    "slow-recharge": slow_recharge,
    "slow-release": slow_release,
    "climb-stop": climb_stop,
    "fall-stop": fall_stop,
    "speed-blips": speed_blips,
    "overrun": overrun,
    "own-air": own_air,
    "slow-driver": slow_driver,
    "weak-brakes": weak_brakes,
    "failed-locomotives": failed_locomotives,
    "stall": stall,
    "frozen-receiver": partial(lost_fixes, fault="freezes"),
    "tunnel": partial(lost_fixes, fault="outages"),
    "meet": meet,
    "meet-postponed": partial(meet, postponed=True),
    "meet-on-sight": partial(meet, told=False),
    "restart": restart,
    "restart-on-fall": restart_on_fall,
    "restart-in-wait": restart_in_wait,
    "neutral-section": neutral_section,
    "keyed-failure": keyed_failure,
    "long-ordinary": partial(ordinary, km=(20, 35)),
    "long-fall": long_fall,
}
