"""A train at a stand: the air that holds it, and how it moves off on a climb."""

from das.guard.doubt import Doubt
from das.guard.history import Levers
from das.model.dynamics.controls import Controls
from das.model.dynamics.train import TRACTION, Dynamics
from das.planner.horizon.motion import Motion, Track, follow

HOLDING_RESERVE = 1.3  # a standing train is held with this much more air than the worst case needs
STARTING_MPS2 = 0.004  # the power that is up before a release must beat the grade by this much


def holding_air(train: Dynamics, controls: Controls, grade: float, doubt: Doubt) -> float:
    """The least place of the handle that keeps a standing train where it is."""
    levels = controls.air_levels.tolist()
    needed = HOLDING_RESERVE * (abs(grade) + doubt.acceleration_mps2) - train.davis_a
    strong = (level for level in levels[1:] if level * train.air * (1 - doubt.air) >= needed)
    return float(next(strong, levels[-1]))


def moving_off(
    train: Dynamics, controls: Controls, motion: Motion, track: Track, doubt: Doubt
) -> list[Motion]:
    """Start a train that the air holds on a climb: power against the brake, and then the release.

    It gives the train as each advice is taken up, and leaves `motion` at the last. Anywhere else
    nothing need be prepared, and the horizon starts the train.
    """
    rolling = track.grade + doubt.acceleration_mps2
    if motion.speed_mps > 0 or motion.handle == 0 or rolling <= train.davis_a:
        return []
    forces = controls.shares[-controls.lowest :] * train.effort[TRACTION, 0] * track.live
    enough = forces.searchsorted((rolling + STARTING_MPS2) / (1 - doubt.traction))
    needed = max(min(int(enough), controls.highest), motion.advised_notch)
    gentle = max(int(forces.searchsorted(controls.gentle[TRACTION], "right")) - 1, 1)
    taken: list[Motion] = []

    def take_up(levers: Levers) -> None:
        follow(train, controls, motion, *levers, track, motion.time_s)
        taken.append(motion.copy())

    def wait_for_notch(more_s: float) -> None:
        steps = motion.advised_notch - motion.notch
        pause_s = controls.idle_pause_s * (motion.notch <= 0 and motion.side < 0)
        ready_s = (
            motion.time_s + steps * controls.notch_step_s + pause_s if steps else motion.moved_s
        )
        until_s = max(ready_s + more_s, motion.advised_s + controls.notice_s)
        follow(train, controls, motion, int(motion.advised_notch), motion.handle, track, until_s)

    if motion.advised_notch < gentle < needed:
        take_up(Levers(gentle, motion.handle))
    if motion.advised_notch < needed:
        if motion.advised_notch > 0:
            wait_for_notch(controls.gather_s[TRACTION])
        take_up(Levers(needed, motion.handle))
    wait_for_notch(doubt.driver_s)
    take_up(Levers(needed, 0.0))
    return taken
