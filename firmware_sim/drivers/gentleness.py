"""Care of the couplers: gathering the slack in a low notch, and never pulling too hard."""

import math
from bisect import bisect_right

import numpy as np

from das.model.slack import gathering
from das.model.train import Train
from das.model.units import Floats
from firmware_sim.train.consist import Consist

GATHERING_SHARE = 0.5  # of the force whose blow would just reach the couplers' limit
GATHERING_TIMES = 1.6  # of the time that the slack takes under that force: his is less
STEADY_SHARE = 0.85  # of a coupler's limit, which leaves room for surges


class Gentleness:
    """Knows the couplers' limits from the train file."""

    def __init__(self, train: Train) -> None:
        self._train = train
        self._speeds_mps = np.arange(0.0, train.max_speed_mps + 1)
        self._by_side = {1: self._notches(pulling=True), -1: self._notches(pulling=False)}
        self._side, self._since_s = 0, 0.0

    @property
    def bunching_s(self) -> float:
        return self._by_side[-1][2]

    def holding_share(self, speeds_mps: Floats) -> Floats:
        """The share of the dynamic brake that the couplers can take for long."""
        shares = np.array(self._train.brake_notches)[np.array(self._by_side[-1][1]) - 1]
        share: Floats = np.interp(speeds_mps, self._speeds_mps, shares)
        return share

    def notch(self, now_s: float, consist: Consist, wanted: int, hurried: bool = False) -> int:
        """The wanted notch, or as much of it as the couplers can take just now.

        A driver who is `hurried` by a limit does not wait for the slack.
        """
        controls = consist.controls
        held = controls.air_brake > 0 and not consist.moving  # so the slack cannot run yet
        side = 0 if held else (controls.notch > 0) - (controls.notch < 0)
        if side != self._side:
            self._side, self._since_s = side, now_s
        sign = 1 if wanted > 0 else -1
        gentle, most, lasts_s = self._by_side[sign]
        gathered = hurried or (side == sign and now_s >= self._since_s + lasts_s)
        column = min(int(abs(consist.speed_mps)), len(most) - 1)
        return sign * min(abs(wanted), (most if gathered else gentle)[column])

    def _notches(self, pulling: bool) -> tuple[list[int], list[int], float]:
        """By speed, the highest notch while the slack runs and after; and how long it runs."""
        train, slack = self._train, gathering(self._train, pulling)
        shares = train.power_notches if pulling else train.brake_notches
        full_n = (train.traction_n if pulling else train.dynamic_brake_n)(self._speeds_mps)
        most_n = math.inf
        for group in train.groups:  # one at the head pulls in draft; any other pushes in buff
            limit_n = train.max_draft_n if (group.start == 0) == pulling else train.max_buff_n
            most_n = min(most_n, STEADY_SHARE * limit_n * train.locomotives / len(group))

        def within(force_n: float) -> list[int]:
            return [max(bisect_right(shares, force_n / max(n, 1.0)), 1) for n in full_n.tolist()]

        gentle_n = min(GATHERING_SHARE * slack.force_n, most_n)
        lever_s = train.handling.notch_step_s * max(within(gentle_n)[1:])
        return (
            within(gentle_n),
            within(most_n),
            slack.lasts_s and GATHERING_TIMES * slack.lasts_s + lever_s,
        )
