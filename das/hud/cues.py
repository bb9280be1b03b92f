"""What the driver is told to do, now and next, by notches or by speed only."""

from dataclasses import dataclass

from das.advice.advice import Advice, Status, action_words
from das.hud import words
from das.hud.drawing.palette import Ink
from das.hud.view import View
from das.model.units import KMH

STANDING = {Status.AT_STOP: "STAND", Status.ARRIVED: "ARRIVED"}
# A driver holds a speed to about this. Further above the target, the train is to be slowed.
HOLDING_MPS = 5 * KMH


@dataclass(frozen=True)
class Caption:
    large: str  # for the large letters
    full: str  # for a line of text
    ink: Ink
    of_target: bool = False  # the large words lead on to the target speed, as in DRIVE AT
    notch: int = 0  # to be held under air, and shown beside it


def cue_now(view: View) -> Caption:
    advice = view.advice
    air_brake = advice.air_brake or 0.0
    if not advice.speed_only or air_brake:
        cue = _levers(0 if advice.speed_only else advice.notch or 0, air_brake, view)
    elif advice.coast or advice.status in STANDING:
        cue = _levers(0, 0.0, view)
    else:
        cue = _speed(view)
    if standing := STANDING.get(advice.status):
        return Caption(standing, f"{standing}, hold {cue.full}", cue.ink)
    # With no notch to move, this alone confirms a release. A train that is too fast may need air.
    released = ", air off" if advice.speed_only and not (air_brake or _too_fast(advice)) else ""
    full = cue.large if cue.notch else cue.full
    return Caption(cue.large, f"NOW {full}{released}", cue.ink, cue.of_target, cue.notch)


def cue_next(view: View) -> Caption | None:
    """Its large words name the lever that is to move: the air brake's, unless that stays."""
    advice, change = view.advice, view.advice.next_change
    if change is None:
        return None
    air_stays = change.air_brake == advice.air_brake
    if not advice.speed_only:
        both = _levers(change.notch, change.air_brake, view)
        moved = action_words(change.notch, 0.0) if air_stays else both.large
        return Caption(moved, both.full, both.ink)
    if change.air_brake:
        return None if air_stays else _levers(0, change.air_brake, view)
    if advice.air_brake:
        return Caption("RELEASE", "RELEASE THE AIR", view.palette.air)
    return (
        Caption("DRIVE", "DRIVE ON", view.palette.target) if change.notch else _levers(0, 0.0, view)
    )


def _levers(notch: int, air_brake: float, view: View) -> Caption:
    units = view.units
    large, full = action_words(notch, air_brake, units), words.levers(notch, air_brake, units)
    return Caption(large, full, view.action_ink(notch, air_brake), notch=notch if air_brake else 0)


def _speed(view: View) -> Caption:
    large = "SLOW TO" if _too_fast(view.advice) else "DRIVE AT"
    return Caption(
        large, f"{large} {view.target} {view.units.pace.name}", view.palette.target, True
    )


def _too_fast(advice: Advice) -> bool:
    above_mps = (advice.speed_mps or 0.0) - (advice.target_speed_mps or 0.0)
    return advice.overspeed or above_mps > HOLDING_MPS
