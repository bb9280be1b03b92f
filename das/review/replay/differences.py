"""Where today's advice differs from the advice in a black box."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby

from das.advice.advice import Advice, action_words
from das.cab.rerun import Rerun
from das.model.route import Route
from das.model.units import DAY, KMH
from das.review.words import TextTable, duration

SAME_TARGET_MPS = 0.5 * KMH  # less would not show on the HUD


@dataclass(frozen=True)
class Difference:
    """A spell of readings, shown by its first."""

    recorded: Advice
    today: Advice
    readings: int


def differences(reruns: Iterable[Rerun]) -> tuple[list[Difference], int]:
    """Each spell in which one order was replaced by one other, and the readings compared."""
    pairs = ((r.recorded, replace(r.advice, outlook=None)) for r in reruns if r.recorded)
    found, compared = [], 0
    for orders, spell in groupby(pairs, lambda pair: _differing(*pair)):
        (recorded, today), *rest = spell
        compared += 1 + len(rest)
        if orders:
            found.append(Difference(recorded, today, 1 + len(rest)))
    return found, compared


def differences_text(found: list[Difference], compared: int, route: Route) -> str:
    if not found:
        return f"Today's advice is the same as the recorded advice at all {compared:,} readings."
    rows = [
        (
            "-" if each.today.clock_s is None else duration(each.today.clock_s % DAY),
            "-" if each.today.position_m is None else f"{route.post_km(each.today.position_m):.2f}",
            str(each.readings),
            _shown(each.recorded),
            _shown(each.today),
        )
        for each in found
    ]
    title = f"Advice differs at {sum(each.readings for each in found):,} of {compared:,} readings"
    return TextTable(title, ("UTC", "km", "Readings", "Recorded", "Today"), rows, (0, 1, 2)).text()


def _differing(recorded: Advice, today: Advice) -> tuple[str, str] | None:
    gap_mps = abs((recorded.target_speed_mps or 0.0) - (today.target_speed_mps or 0.0))
    orders = _order(recorded), _order(today)
    return orders if orders[0] != orders[1] or gap_mps > SAME_TARGET_MPS else None


def _order(advice: Advice) -> str:
    if advice.notch is None:
        return f"withheld: {advice.status.replace('_', ' ')}"
    levers = (action_words(advice.notch, 0.0), action_words(advice.notch, advice.air_brake or 0.0))
    return " + ".join(dict.fromkeys(levers))


def _shown(advice: Advice) -> str:
    target_mps = advice.target_speed_mps
    return _order(advice) + ("" if target_mps is None else f", {target_mps / KMH:.1f} km/h")
