"""When the bell rings: for what asks something new of the driver, and never for a mere figure."""

import re

from das.hud.cues import HOLDING_MPS
from das.hud.view import View


class Bell:
    def __init__(self, view: View) -> None:
        self._order, self._news = _order(view), _news(view)
        self._target_mps = view.advice.target_speed_mps or 0.0

    def rings_for(self, view: View) -> bool:
        advice, order, news = view.advice, _order(view), _news(view)
        target_mps = advice.target_speed_mps or 0.0
        new_target = advice.speed_only and abs(target_mps - self._target_mps) >= HOLDING_MPS
        if ordered := order != self._order or new_target:
            self._target_mps = target_mps
        rings = ordered or not news <= self._news
        self._order, self._news = order, news
        return rings


def _order(view: View) -> object:
    advice = view.advice
    levers = advice.notch, advice.air_brake, advice.group_notches, advice.coast
    return view.withheld, advice.overspeed, levers


def _news(view: View) -> set[str]:
    """Without figures, so that a distance which counts down is not news each second."""
    advice = view.advice
    said = advice.warning, advice.notice, "guarded" if advice.guarded else None
    return {re.sub(r"[\d.,:]+( ?(k?m|s|min)\b)?", "", text) for text in said if text}
