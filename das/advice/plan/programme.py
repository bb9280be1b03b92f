"""The changes of advice to come, and the train as it will be once the promised ones are made."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from das.advice.estimate.stage import TrainState
from das.advice.model import Model
from das.guard.history import LONG_AGO_S, LeverHistory, Levers
from das.planner.horizon.motion import Motion, Motions, follow


class Cue(NamedTuple):
    """One change of advice, with the train as it should be when the driver acts on it."""

    show_s: float
    levers: Levers
    position_m: float
    speed_mps: float


def cues_of(prelude: list[Motion], run: Motions, reaction_s: float) -> Iterator[Cue]:
    """A row of the run holds the advice that led to it, which was taken up a row before."""
    changed = np.flatnonzero(np.diff(run["advised_notch"]) | (np.diff(run["advised_air"]) != 0))
    rows = [(each, each) for each in prelude] + [(run[n], run[n + 1]) for n in changed]
    for at, after in rows:
        levers = Levers(int(after.advised_notch), float(after.advised_air))
        yield Cue(float(at.time_s) - reaction_s, levers, float(at.position_m), float(at.speed_mps))


def ahead(
    model: Model, train: TrainState, history: LeverHistory, cues: Sequence[Cue], show_s: float
) -> Motion:
    """The train when advice shown at a time would be acted on, after these cues."""
    motion, controls, reaction_s = train.motion.copy(), train.controls, train.controls.reaction_s
    told = [(each.time_s, each.instruction.levers) for each in history.told]
    alike = groupby([*told, *(cue[:2] for cue in cues)], lambda change: change[1])
    changes = [(next(rows)[0] + reaction_s, levers) for levers, rows in alike]
    ends_s = [heeded_s for heeded_s, _ in changes[1:]] + [show_s + reaction_s]
    for (_, (notch, air)), until_s in zip(changes, ends_s, strict=True):
        if until_s > train.time_s:
            middle_m = motion.position_m + motion.speed_mps * (until_s - motion.time_s) / 2
            track = model.track_at(middle_m, train.belief.response.mass, train.surplus_mps2)
            motion.charged_s = LONG_AGO_S  # he does as he is told; the guard minds the recharge
            follow(train.dynamics, controls, motion, notch, air, track, float(until_s))
    motion.advised_s, motion.charged_s = changes[-1][0], history.air_sure_s + reaction_s
    if motion.handle == 0 and motion.handled_s >= train.time_s:  # a release to come
        motion.charged_s = max(motion.charged_s, motion.handled_s + controls.recharge_s)
    return motion
