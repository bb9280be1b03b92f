"""Minding the couplers in the cab: a notch for each group of locomotives, and a warning ahead."""

from collections.abc import Iterator

import numpy as np

from das.advice.advice import CouplerWarning
from das.guard.check import SAME_FORCE
from das.model.couplers import Couplers
from das.model.energy import notch_force_n
from das.model.route import Route
from das.model.train import Train
from das.model.units import Floats
from das.planner.horizon.motion import Motions

LOOK_EVERY_M = 200.0  # a tenth of a long train: the ground under it has hardly changed
SPLIT_ABOVE = 0.8  # of the steady limit; below it every group takes the same notch
WIDEST_SPLIT = 3  # notches that the head group may differ by
WORTH_SPLITTING = 0.04  # of the steady limit, for each notch of change in the split
WARN_ABOVE = 0.95  # of the steady limit


class CouplerWatch:
    def __init__(self, route: Route, train: Train) -> None:
        self._route, self._train, self._couplers = route, train, Couplers.of(train)
        self._minded = min(train.max_draft_n, train.max_buff_n) < np.inf and len(train.vehicles) > 1
        self._looked: tuple[int, int] | None = None
        self._split: tuple[int, ...] = ()
        self._warning: CouplerWarning | None = None

    def look(
        self, run: Motions, notch: int, until_m: float
    ) -> tuple[tuple[int, ...], CouplerWarning | None]:
        """Each group's notch, if they should differ. `notch` holds until a place, and the run's
        own advice beyond it."""
        place = notch, int(run["position_m"][0] // LOOK_EVERY_M)
        if place == self._looked or not self._minded:
            return self._split, self._warning
        groups, couplers = len(self._train.groups), self._couplers
        held = self._split[0] if self._split and place[0] == (self._looked or place)[0] else notch
        self._looked, self._split = place, ()
        at_m, speed_mps = run["position_m"], run["speed_mps"]
        rows, notches = max(int(at_m.searchsorted(until_m)), 1), run["advised_notch"].astype(float)
        notches[:rows] = notch
        motor_n = notch_force_n(self._train, notches, speed_mps)
        force_n = couplers.force_n(self._route, at_m, motor_n)
        if groups > 1 and notch and couplers.strain(force_n[:, :rows]).max() > SPLIT_ABOVE:
            options = list(self._splits(notch, float(speed_mps[0])))
            strains = [
                couplers.strain(force_n[:, :rows] + extra_n[:, np.newaxis]).max()
                + WORTH_SPLITTING * abs(split[0] - held)
                for split, extra_n in options
            ]
            split, extra_n = options[int(np.argmin(strains))]
            self._split = split if split[0] != notch else ()
            force_n[:, :rows] += extra_n[:, np.newaxis]
        strain = couplers.strain(force_n)
        coupler, row = np.unravel_index(strain.argmax(), strain.shape)
        warning = CouplerWarning(float(at_m[row]), float(force_n[coupler, row]))
        self._warning = warning if strain[coupler, row] > WARN_ABOVE else None
        return self._split, self._warning

    def _splits(self, notch: int, speed_mps: float) -> Iterator[tuple[tuple[int, ...], Floats]]:
        """Notches for the head group and the others that give the same force as one for all,
        each with what it adds to every coupler."""
        train, share = self._train, self._couplers.group_share
        top = len(train.power_notches if notch > 0 else train.brake_notches)
        notches = np.sign(notch) * np.arange(1.0, top + 1)
        force_n = notch_force_n(train, notches, np.full(top, speed_mps))
        extra_n = force_n - force_n[abs(notch) - 1]
        for head in np.flatnonzero(abs(notches - notch) <= WIDEST_SPLIT):
            total_n = share[0] * extra_n[head] + (1 - share[0]) * extra_n
            others = int(abs(total_n).argmin()) if notches[head] != notch else head
            if abs(total_n[others]) <= SAME_FORCE * abs(force_n[-1]):
                chosen = [head, *[others] * (len(share) - 1)]
                split = tuple(int(each) for each in notches[chosen])
                yield split, (share * extra_n[chosen]) @ self._couplers.leverage
