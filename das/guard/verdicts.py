"""What the guard can say of an instruction, and the handling rules that it holds plans to too."""

from dataclasses import dataclass
from enum import StrEnum

from das.guard.history import Instruction
from das.model.train import AirBrake


class Hazard(StrEnum):
    LIMIT = "the limit"
    STOP = "the stop"
    SIGNAL = "the signal"
    MOVING = "the train must stand"
    ROLL_BACK = "the train could roll back"
    ROLLING_BACK = "rolling back"
    NEUTRAL = "no power in the neutral section"
    UNEVEN_GROUPS = "the groups must give the notch between them"
    NO_SUCH_LEVERS = "the levers have no such place"
    RECHARGING = "the air has not recharged"
    SLOW_RELEASE = "too slow to release the air"
    TOO_LITTLE_AIR = "less than the least application"
    EASED = "the air cannot be eased"


@dataclass(frozen=True)
class Passed:
    instruction: Instruction


@dataclass(frozen=True)
class Replaced:
    """The proposal failed, and this is the gentlest instruction that passes the same check."""

    instruction: Instruction
    hazard: Hazard


@dataclass(frozen=True)
class NoWayOut:
    """Nothing passes, and this is the best answer to the hazard."""

    instruction: Instruction
    hazard: Hazard
    certain: bool  # the train as it is believed cannot escape it either


Verdict = Passed | Replaced | NoWayOut


def broken_rule(
    brake: AirBrake, held: float, air: float, recharged: bool, speed_mps: float
) -> Hazard | None:
    """Why the handle may not go from `held` to `air`; None if it may.

    `speed_mps` is the lowest that a moving train may have by then, and zero for one that stands.
    """
    if air == held:
        return None
    if air == 0:
        return Hazard.SLOW_RELEASE if 0 < speed_mps < brake.release_above_mps else None
    if held == 0 and not recharged:
        return Hazard.RECHARGING
    if air < brake.minimum - 1e-3:  # handle places are rounded to a thousandth
        return Hazard.TOO_LITTLE_AIR
    return Hazard.EASED if air < held and not brake.graduated else None
