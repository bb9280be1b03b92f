"""The one table of the ways in which the trip's state can change."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from das.advice.checkpoint import Checkpoint, Phase
from das.model.timetable import TimingPoint

RAN_ON_M = 100.0  # a train so far beyond its mark has left, due or not. Less is drawing up
GIVE_UP_M = 1000.0  # a driver so far past a stop, and not slowing, does not mean to make it
UNDER_WAY_MPS = 2.0  # more than a standing receiver claims


class Scene(NamedTuple):
    """What the transitions look at."""

    now_s: float
    position_m: float
    speed_mps: float
    slowing: bool
    driven: bool  # whatever it does is the driver's doing
    short_m: float  # how far short of a mark the train may stand
    doubt_m: float  # in the position
    stop: TimingPoint  # the next that is not served
    end_m: float  # of the trip
    due_s: float  # when the train may leave the stop that it served last
    signal_m: float  # the nearest at which it must stand; infinite if there is none
    blocked: bool  # it can go no further

    @property
    def standing(self) -> bool:
        return self.speed_mps == 0


class Event(NamedTuple):
    happens: Callable[[Checkpoint, Scene], bool]
    leaves: Callable[[Checkpoint, Scene], Checkpoint] = lambda state, _: state


def _stands_at(scene: Scene, mark_m: float) -> bool:
    return scene.standing and scene.position_m >= mark_m - scene.short_m


def _mark_m(scene: Scene) -> float:
    return min(scene.stop.position_m, scene.signal_m)


def _stood(state: Checkpoint, scene: Scene, mark_m: float) -> Checkpoint:
    past_m = scene.position_m - mark_m
    return replace(state, stood_m=max(mark_m, scene.position_m), overrun_m=max(past_m, 0.0))


def _served(state: Checkpoint, scene: Scene) -> Checkpoint:
    mark_m = scene.stop.position_m
    return replace(_stood(state, scene, mark_m), served_m=mark_m, arrival_s=scene.now_s)


def _held(state: Checkpoint, scene: Scene) -> Checkpoint:
    """A train that already stood beyond a hold has overrun nothing."""
    stood_beyond = scene.signal_m < state.stood_m and state.phase != Phase.OVERRUN
    return state if stood_beyond else _stood(state, scene, scene.signal_m)


def _left_behind(state: Checkpoint, scene: Scene) -> Checkpoint:
    state = replace(state, overrun_m=0.0, danger_m=math.inf)
    passed = scene.stop.position_m < min(scene.position_m, scene.end_m)
    return replace(state, served_m=scene.stop.position_m, arrival_s=None) if passed else state


def _gave_up(_: Checkpoint, scene: Scene) -> bool:
    """Neither a signal nor the end of the trip is ever given up."""
    behind_m = min(scene.position_m - GIVE_UP_M, scene.end_m, scene.signal_m)
    return scene.stop.position_m < behind_m and not scene.slowing


DUE = Event(lambda _, scene: scene.now_s >= scene.due_s)
PUT_BACK = Event(lambda _, scene: scene.standing and scene.now_s < scene.due_s)
UNDER_WAY = Event(lambda state, scene: scene.position_m > state.stood_m + RAN_ON_M, _left_behind)
RAN_ON = Event(lambda state, scene: scene.driven and UNDER_WAY.happens(state, scene), _left_behind)
AT_THE_END = Event(
    lambda _, scene: scene.stop.position_m == scene.end_m and _stands_at(scene, scene.end_m),
    _served,
)
AT_A_STOP = Event(lambda _, scene: _stands_at(scene, scene.stop.position_m), _served)
AT_A_SIGNAL = Event(lambda _, scene: _stands_at(scene, scene.signal_m), _held)
CLEARED = Event(lambda state, scene: scene.signal_m > state.stood_m + scene.short_m)
PAST_THE_MARK = Event(lambda _, scene: scene.position_m - scene.doubt_m > _mark_m(scene))
SHORT_OF_THE_MARK = Event(lambda _, scene: scene.position_m < _mark_m(scene))
GAVE_UP = Event(_gave_up, _left_behind)
BLOCKED = Event(
    lambda _, scene: scene.standing and scene.blocked,
    lambda state, scene: _stood(state, scene, scene.position_m),
)
FREED = Event(lambda _, scene: not scene.blocked)
EXTENDED = Event(lambda state, scene: scene.end_m > state.served_m + scene.short_m)

_STANDS = (
    (AT_THE_END, Phase.ARRIVED),
    (AT_A_STOP, Phase.AT_STOP),
    (AT_A_SIGNAL, Phase.HELD),
)
# The first event that happens is taken. No wait ends on a speed: only the clock, a signal or a
# driver who runs on ends it.
TRANSITIONS: dict[str, tuple[tuple[Event, Phase], ...]] = {
    Phase.BEFORE_DEPARTURE: ((DUE, Phase.STARTING), (RAN_ON, Phase.RUNNING)),
    Phase.STARTING: (
        (PUT_BACK, Phase.AT_STOP),
        *_STANDS,
        (BLOCKED, Phase.STALLED),
        (PAST_THE_MARK, Phase.OVERRUN),
        (UNDER_WAY, Phase.RUNNING),
    ),
    Phase.RUNNING: (*_STANDS, (BLOCKED, Phase.STALLED), (PAST_THE_MARK, Phase.OVERRUN)),
    Phase.AT_STOP: ((DUE, Phase.STARTING), (RAN_ON, Phase.RUNNING)),
    Phase.HELD: ((CLEARED, Phase.STARTING), (RAN_ON, Phase.RUNNING)),
    Phase.OVERRUN: (*_STANDS, (SHORT_OF_THE_MARK, Phase.RUNNING), (GAVE_UP, Phase.RUNNING)),
    Phase.STALLED: ((FREED, Phase.STARTING), (RAN_ON, Phase.RUNNING)),
    Phase.ARRIVED: ((EXTENDED, Phase.AT_STOP),),
}
WAITS = frozenset({Phase.BEFORE_DEPARTURE, Phase.AT_STOP, Phase.HELD, Phase.STALLED, Phase.ARRIVED})


def advanced(state: Checkpoint, scene_of: Callable[[Checkpoint], Scene]) -> Checkpoint:
    """The state after every transition that is due. A stop with no dwell, for one, takes two."""
    for _ in Phase:
        scene = scene_of(state)
        due = (each for each in TRANSITIONS[state.phase] if each[0].happens(state, scene))
        if (transition := next(due, None)) is None:
            break
        event, phase = transition
        state = replace(event.leaves(state, scene), phase=phase)
    return state


def found(state: Checkpoint, stops: list[TimingPoint], scene: Scene) -> Checkpoint:
    """The state of a train that was not seen to get where it is. It may have made the stops behind
    it, unless it was overrunning one, or stands just past one that it is not yet due to leave."""
    if state.phase == Phase.OVERRUN:
        return state
    state = replace(state, danger_m=math.inf)
    for stop in stops[:-1]:
        past_m, booked_s = scene.position_m - stop.position_m, stop.departure_s(-math.inf)
        waiting = scene.standing and past_m < GIVE_UP_M and scene.now_s < booked_s
        if stop.position_m > state.served_m and past_m > scene.short_m and not waiting:
            state = replace(state, served_m=stop.position_m, arrival_s=None)
    return state


def first_seen(state: Checkpoint, scene: Scene) -> Checkpoint:
    """A train that is first seen under way, or at or beyond a stop, has departed."""
    departed = state.served_m > -math.inf or _stands_at(scene, scene.stop.position_m)
    phase = Phase.RUNNING if departed or scene.speed_mps > UNDER_WAY_MPS else state.phase
    return replace(state, stood_m=scene.position_m, phase=phase)
