"""Which locomotives work at a place, and what the overhead line gives them and takes back."""

import math
from bisect import bisect_right

import numpy as np

from das.model.route import Route
from das.model.train import Train
from das.model.units import Floats


class Motors:
    """A group is dead, for pulling and braking, while any part of it is in a neutral section.

    The lowest cap over a live group binds the whole train. Where the line takes no regeneration
    the dynamic brake works into resistors, so its force stays and only the credit is lost.
    """

    def __init__(self, route: Route, train: Train) -> None:
        self._supply, self._sizes = train.supply, [len(group) for group in train.groups]
        behind_m = np.cumsum([0.0, *(vehicle.length_m for vehicle in train.vehicles)]).tolist()
        self._groups_m = [(behind_m[group.start], behind_m[group.stop]) for group in train.groups]
        self._from_m, self._caps_w = _sections(route, train)
        # Failures fall on each group in turn, from its rear.
        places = np.concatenate([(np.arange(size, 0, -1) - 0.5) / size for size in self._sizes])
        self._failing_order = places.argsort(kind="stable").argsort()
        self._working, self._takes_w = np.ones(train.locomotives), math.inf
        self.failed = 0
        self.in_neutral = False  # whether any group is
        self.regen_j = 0.0  # given back to the line so far
        self.fuel_j = 0.0  # the heat of the fuel burnt so far
        self._draw = train.draw
        self._engines = [(unit, w) for unit, w in enumerate(train.unit_fuel_w()) if w.any()]

    def fail(self, count: int) -> None:
        if count != self.failed:
            self.failed, self._working = count, (self._failing_order >= count).astype(float)

    def live(self, head_m: float, traction_w: Floats) -> Floats:
        """1 for each motor that works here, else 0. Sets each one's share of the supply."""
        if not self._caps_w:
            return self._working
        groups, gives_w, self._takes_w = self._fed(head_m)
        self.in_neutral = not all(groups)
        live: Floats = self._working * np.repeat(groups, self._sizes)
        at_wheel_w = max(gives_w - self._supply.auxiliary_w, 0.0) * self._supply.traction_efficiency
        traction_w[:] = at_wheel_w / max(live.sum(), 1.0)
        return live

    def regenerate(self, braked_j: float, spell_s: float) -> None:
        self.regen_j += min(braked_j * self._draw.regen_credit, self._takes_w * spell_s)

    def burn(self, effort: Floats, spell_s: float) -> None:
        """Each engine that runs burns at the rate of its own notch."""
        for unit, fuel_w in self._engines:
            burn_w = self._working[unit] * np.interp(effort[unit], self._draw.shares, fuel_w)
            self.fuel_j += float(burn_w) * spell_s

    def live_share(self, heads_m: Floats) -> Floats:
        """The share of all the motors that will work at each position of the head."""
        if not self._caps_w:
            return np.full_like(heads_m, self._working.mean())
        groups = np.array([self._fed(head_m)[0] for head_m in heads_m.tolist()])
        share: Floats = (np.repeat(groups, self._sizes, axis=1) * self._working).mean(axis=1)
        return share

    def _fed(self, head_m: float) -> tuple[list[bool], float, float]:
        """Whether each group is live, and the most that the line gives the train and takes."""
        live, caps_w = [], [(math.inf, math.inf)]
        for front_m, rear_m in self._groups_m:
            first = bisect_right(self._from_m, head_m - rear_m) - 1
            over_w = self._caps_w[first : bisect_right(self._from_m, head_m - front_m)]
            live.append((0.0, 0.0) not in over_w)
            caps_w += over_w if live[-1] else []
        return live, min(gives for gives, _ in caps_w), min(takes for _, takes in caps_w)


def _sections(route: Route, train: Train) -> tuple[list[float], list[tuple[float, float]]]:
    """Where each row begins, and what it gives and takes. None where the supply sets no limit."""
    if not train.draw.wired or (route.supply_w is None and route.regen_w is None):
        return [], []
    free_w = np.full(len(route.distance_m), np.inf)
    gives_w, takes_w = (free_w if w is None else w for w in (route.supply_w, route.regen_w))
    caps_w = zip(gives_w[:-1].tolist(), takes_w[:-1].tolist(), strict=True)
    return [-math.inf, *route.distance_m[1:-1].tolist()], list(caps_w)
