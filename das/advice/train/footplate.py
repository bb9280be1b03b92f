"""The advisor's best guess at the levers and the brakes, now and once its promises are kept.

It takes the levers from telemetry, or else supposes that the advice is followed after the usual
reaction time. The guard keeps a worst case of its own.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from das.advice.programme import Cue
from das.guard.doubt import Levers, Response
from das.guard.ground import Ground, cell_of
from das.planner.horizon.controls import Controls, answering
from das.planner.horizon.motion import LONG_AGO_S, Motion, Track, at_rest, follow
from das.planner.table.dynamics import HOLD, PULL, TABLE_STEP_MPS, Dynamics
from das.sensing.reading import Estimate

FEEL_TIMES = 1.4  # a driver who picks his own notches gathers slack so much more slowly; assumed
LONGEST_GAP_S = 5.0  # between readings; across more, what the train did is not known
# Changes of advice grow dear beyond so many in so long: on a coal train, eight minutes.
EASY_CHANGES, RECENT_BEATS, MOST_RESTLESS = 5.5, 120.0, 6.0


class Interval(NamedTuple):
    """What acted on the train since the last reading, in m/s^2."""

    lasts_s: float
    expected: float  # the sum of all
    motors: float
    braking: float
    grade: float
    seen: bool  # the levers came from telemetry

    @property
    def held(self) -> bool:
        """The levers keep the train from rolling back, and the driver is evidently at them."""
        holding = max(self.motors, 0.0) + self.braking
        return holding > self.grade and (self.seen or self.motors > 0)


class Footplate:
    def __init__(self, filed: Dynamics, controls: Controls, ground: Ground) -> None:
        self._filed, self._ground = (filed, controls), ground
        self._motion, self._placed = at_rest(), False
        self._unheeded: deque[tuple[float, Levers]] = deque()  # advice, by when it is taken up
        self._heeded = self.advised = Levers(0, 0.0)
        self._advised_s, self._recent = LONG_AGO_S, 0.0
        self.air_sure_s = LONG_AGO_S  # from when an application may be advised and counted on
        self.believe(Response())

    def believe(self, response: Response) -> None:
        self.train, self.controls = answering(*self._filed, response)
        self._mass = response.mass

    @property
    def position_m(self) -> float:
        return float(self._motion.position_m)

    @property
    def notch(self) -> int:
        return int(self._motion.notch)

    @property
    def speed_mps(self) -> float:
        return float(self._motion.speed_mps)

    def run_on(
        self, now_s: float, notch: int | None, air: float | None, seen: bool
    ) -> Interval | None:
        """Bring the picture up to a time. A notch that is not `seen` is only where it heads."""
        motion = self._motion
        lasts_s, speed_mps = now_s - motion.time_s, motion.speed_mps
        known = self._placed and 0 < lasts_s <= LONGEST_GAP_S
        if not known:
            motion.time_s = now_s
        track = self.track_at(motion.position_m + known * speed_mps * lasts_s / 2)
        while self._unheeded and self._unheeded[0][0] <= now_s - known * lasts_s / 2:
            self._heeded = self._unheeded.popleft()[1]
        levers = self._observed(notch if seen else None, air)
        if notch is not None and not seen:
            levers = levers._replace(notch=self._by_feel(notch))
        self._follow(motion, levers, track, now_s)
        self._placed = False
        if not known:
            return None
        expected = (motion.speed_mps - speed_mps) / lasts_s
        forces = float(expected), float(motion.motors), float(motion.braking), track.grade
        return Interval(float(lasts_s), *forces, seen)

    def place(self, estimate: Estimate) -> None:
        self._motion.position_m = estimate.position_m
        self._motion.speed_mps = max(estimate.body_speed_mps, 0.0) if estimate.speed_mps else 0.0
        self._placed = True

    def ahead(self, cues: Sequence[Cue], show_s: float, surplus: float) -> Motion:
        """The train when advice shown at a time would be acted on, after these cues."""
        motion, reaction_s = self._motion.copy(), self.controls.reaction_s
        coming = [*self._unheeded, *((cue.show_s + reaction_s, cue.levers) for cue in cues)]
        advised_s, advised = coming[-1] if coming else (self._advised_s, self.advised)
        levers = self._heeded
        for heeded_s, then in (*coming, (show_s + reaction_s, advised)):
            middle_m = motion.position_m + motion.speed_mps * (heeded_s - motion.time_s) / 2
            self._follow(motion, levers, self.track_at(middle_m, surplus), heeded_s)
            levers = then
        self._follow(motion, advised, Track(0.0), motion.time_s)
        motion.advised_s = advised_s
        motion.charged_s = self.air_sure_s + reaction_s
        if motion.handle == 0 and motion.handled_s >= self._motion.time_s:  # a release to come
            motion.charged_s = max(motion.charged_s, motion.handled_s + self.controls.recharge_s)
        return motion

    def tell(self, levers: Levers) -> None:
        if levers != self.advised:
            self._recent = self._recent_changes + 1
            self.advised, self._advised_s = levers, self._motion.time_s + self.controls.reaction_s
            self._unheeded.append((self._advised_s, levers))

    def settle(self, levers: Levers) -> None:
        """Take the levers to have been so for some time: after a restart, or on first sight."""
        motion, self._heeded, self.advised = self._motion, levers, levers
        self._unheeded.clear()
        motion.notch = motion.advised_notch = levers.notch
        motion.side = int(np.sign(levers.notch))
        motion.advised_air = motion.handle = motion.piped = motion.applied = levers.air_brake

    def adopt(self, air: float) -> None:
        """The driver has moved the air handle unasked, so earlier advice on the air is void."""
        self._unheeded = deque(
            (at_s, each._replace(air_brake=air)) for at_s, each in self._unheeded
        )
        self._heeded = self._heeded._replace(air_brake=air)
        self.advised = self.advised._replace(air_brake=air)

    @property
    def restless(self) -> float:
        """How much dearer than usual a change of advice is, after a busy spell."""
        busy = self._recent_changes / EASY_CHANGES
        return float(min(max(busy**4, 1.0), MOST_RESTLESS))

    def notch_for(self, gain_mps2: float) -> int:
        """The notch that comes nearest to giving an acceleration here, in still air."""
        train, motion, shares = self.train, self._motion, self.controls.shares
        speed_mps = motion.speed_mps
        force = gain_mps2 + self.track_at(motion.position_m).grade + train.air * motion.applied
        force += train.davis_a + (train.davis_b + train.davis_c * speed_mps) * speed_mps
        speed = min(int(speed_mps / TABLE_STEP_MPS), train.effort.shape[1] - 1)
        full = train.effort[PULL if force > 0 else HOLD, speed]
        return self.controls.lowest + int(np.abs(shares - force / max(full, 1e-9)).argmin())

    def track_at(self, position_m: float, surplus: float = 0.0) -> Track:
        ground, cell = self._ground, cell_of(self._ground, position_m)
        pull_w = ground.pull_w.item(cell) / self._mass
        return Track(ground.grade.item(cell) - surplus, ground.live.item(cell), pull_w)

    @property
    def _recent_changes(self) -> float:
        since_s = max(self._motion.time_s + self.controls.reaction_s - self._advised_s, 0.0)
        return self._recent * math.exp(-since_s / (RECENT_BEATS * self.controls.beat_s))

    def _follow(self, motion: Motion, levers: Levers, track: Track, until_s: float) -> None:
        motion.charged_s = LONG_AGO_S  # the driver does as he is told; the guard minds the recharge
        follow(self.train, self.controls, motion, *levers, track, float(until_s))

    def _by_feel(self, notch: int) -> int:
        """As much of a notch as a driver takes while he waits for the slack to gather."""
        motion, controls, side = self._motion, self.controls, PULL if notch > 0 else HOLD
        since_s = motion.time_s - motion.left_idle_s if notch * motion.notch > 0 else 0.0
        if since_s >= FEEL_TIMES * controls.gather_s[side]:
            return notch
        share = min(controls.gentle[side] / FEEL_TIMES / self.train.effort[side].max(), 1.0)
        most = max(int(share * (controls.highest if notch > 0 else -controls.lowest)), 1)
        return min(max(notch, -most), most)

    def _observed(self, notch: int | None, air: float | None) -> Levers:
        """Where the levers were over the interval just ended."""
        motion = self._motion
        if notch is not None and notch != motion.notch:
            if notch * motion.notch <= 0:
                motion.left_idle_s = motion.time_s
            motion.side = int(np.sign(notch or motion.notch))
            motion.notch, motion.moved_s = notch, motion.time_s
        if air and air != motion.handle:  # whether or not the rules allow it
            motion.handled_s, motion.handled_by = motion.time_s, air - motion.handle
            motion.piped, motion.handle = motion.handle, air
        heeded = self._heeded
        return Levers(
            heeded.notch if notch is None else notch, heeded.air_brake if air is None else air
        )
