"""Where the levers and the brakes most likely are, from their history, and the force that gives.

A driver is taken to follow advice after his usual reaction time. Reported levers are followed
beside that, so that either story can be judged by the motion. The guard keeps a worst case apart.
"""

from collections import deque

import numpy as np

from das.advice.estimate.filters import ADVISED, KNOWN, Interval
from das.advice.model import Model
from das.guard.doubt import SLOW_DRIVER_S
from das.guard.history import LONG_AGO_S, Instruction, LeverHistory, Levers, Reported
from das.model.dynamics.controls import notch_to_keep
from das.model.dynamics.train import DYNAMIC, TABLE_STEP_MPS, TRACTION, Dynamics
from das.planner.horizon.motion import Motion, Track, at_rest, follow
from das.sensing.reading import Reading
from das.sensing.tracking.gauge import blend

LEVER_PLAY = 0.02  # of full service: telemetry that differs by less means the same application
FEEL_TIMES = 1.4  # a driver who picks his own notches gathers slack so much more slowly; assumed
SETTLES_S = 7.0  # for about this long after a lever moves, its timing and the slack are in doubt
# One sigma of the force meanwhile, as a share of the move: where it is reported, and where not.
UNSURE_SHARE = np.array([0.4, 0.9])


class LikelyLevers:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.motions = at_rest(), at_rest()  # as best known, and were the advice followed
        self._settled = np.zeros((2, 3))
        self._lately: deque[tuple[float, float]] = deque()  # when, and the advised force then

    def report_of(self, now_s: float, reading: Reading) -> Reported:
        """The levers that telemetry gives, as places that they can have."""
        notch, air, train = reading.notch, reading.air_brake, self._model.train
        if notch is not None:
            notch = min(max(notch, train.lowest_notch), len(train.power_notches))
        if air is not None:
            near = (level for level in train.air_levels if abs(level - air) <= LEVER_PLAY)
            air = next(near, min(max(air, train.air_brake.minimum), 1.0) if air > 0 else 0.0)
        return Reported(now_s, notch, air)

    def settle(self, levers: Levers) -> None:
        """Take the levers to have been so for some time: after a restart, or on first sight."""
        for motion in self.motions:
            motion.notch = motion.advised_notch = levers.notch
            motion.side = int(np.sign(levers.notch))
            motion.advised_air = motion.handle = motion.piped = motion.applied = levers.air_brake

    def advance(
        self,
        lasts_s: float,
        report: Reported,
        history: LeverHistory,
        believed: Dynamics,
        track: Track,
        speed_mps: float,
    ) -> Interval:
        """Bring both stories up to the time of a report."""
        model, now_s = self._model, report.time_s
        told = history.heeded(now_s - lasts_s / 2 - model.controls.reaction_s)[0].instruction
        forces = np.empty_like(self._settled)
        for row, motion in enumerate(self.motions):
            motion.time_s, motion.speed_mps, motion.charged_s = (
                now_s - lasts_s,
                speed_mps,
                LONG_AGO_S,
            )
            notch = (
                self._own_notch(motion, told, believed, track) if told.speed_only else told.notch
            )
            levers = Levers(notch, told.air_brake)
            levers = _as_reported(motion, report, levers) if row == KNOWN else levers
            follow(model.dynamics, model.controls, motion, *levers, track, now_s)
            forces[row] = max(motion.motors, 0.0), max(-motion.motors, 0.0), motion.braking
        self._settled += blend(lasts_s, SETTLES_S) * (forces - self._settled)
        unsettled = np.abs(forces - self._settled).sum(axis=1)
        self._lately.append((now_s, float(forces[ADVISED] @ (1, -1, -1))))
        while self._lately[0][0] < now_s - SLOW_DRIVER_S:
            self._lately.popleft()
        lately = [force for _, force in self._lately]
        effort = model.dynamics.effort
        full = effort[:, min(int(speed_mps / TABLE_STEP_MPS), effort.shape[1] - 1)].copy()
        unseen = [int(report.notch is None), ADVISED]
        unsure = UNSURE_SHARE[unseen] * np.maximum(
            unsettled, np.multiply(unseen, max(lately) - min(lately))
        )
        # A notch that is only supposed, or a motor that may have no supply, can teach nothing.
        unsure += full[TRACTION] * np.maximum(np.multiply(unseen, told.speed_only), track.live < 1)
        return Interval(
            lasts_s, forces, unsure, full, track.grade, speed_mps, unsettled.item(KNOWN)
        )

    def _own_notch(self, motion: Motion, told: Instruction, train: Dynamics, track: Track) -> int:
        """What a driver takes for a target speed, while he waits by feel for the slack."""
        controls, speed_mps = self._model.controls, motion.speed_mps
        against = track.grade + train.air * motion.applied * (speed_mps > 0)
        notch = notch_to_keep(train, controls, speed_mps, told.target_mps, against)
        notch = min(notch, 0) if told.coast or not told.target_mps else notch
        notch, side = notch if speed_mps else max(notch, 0), TRACTION if notch > 0 else DYNAMIC
        since_s = motion.time_s - motion.left_idle_s if notch * motion.notch > 0 else 0.0
        if since_s >= FEEL_TIMES * controls.gather_s[side]:
            return notch
        share = min(controls.gentle[side] / FEEL_TIMES / (train.effort[side].max() + 1e-9), 1.0)
        most = max(int(share * (controls.highest if notch > 0 else -controls.lowest)), 1)
        return min(max(notch, -most), most)


def _as_reported(motion: Motion, report: Reported, otherwise: Levers) -> Levers:
    """Put the levers where they are said to be, whether or not the rules allow it."""
    notch, air = report.notch, report.air_brake
    if notch is not None and notch != motion.notch:
        if notch * motion.notch <= 0:
            motion.left_idle_s = motion.time_s
        motion.side = int(np.sign(notch or motion.notch))
        motion.notch, motion.moved_s = notch, motion.time_s
    if air and air != motion.handle:
        motion.handled_s, motion.handled_by = motion.time_s, air - motion.handle
        motion.piped, motion.handle = motion.handle, air
    return Levers(
        otherwise.notch if notch is None else notch, otherwise.air_brake if air is None else air
    )
