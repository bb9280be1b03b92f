"""What the overhead line gives a train and takes from it, at each position of the head.

A group of locomotives is dead while any part of it is in a neutral section, so the groups of a long
train pass one in turn. A dead group neither pulls nor brakes. Unless each cuts off by itself, the
driver's one lever must then shut them all off. Elsewhere the lowest cap over any live group binds
the whole train. Resistors are assumed: the dynamic brake keeps its force where the line takes
nothing back, and only the credit is lost. The auxiliary load is always counted as drawn. A diesel
needs no supply.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.model.limits import least_over
from das.model.route import Route
from das.model.train import Train
from das.model.units import Floats

ON_THE_EDGE_M = 1e-3  # a position this near an edge is taken to be on it


class Available(NamedTuple):
    """What a train has at some positions of its head. The last axis of each field is position."""

    live_groups: Floats  # [group, position]: 1 where that group's motors work, else 0
    live: Floats  # the share of the train's motors that work; it scales both effort curves
    traction_w: Floats  # the most power at the wheel; infinite where the line sets no cap
    regen_w: Floats  # the most braking power at the wheel that earns a credit

    @property
    def may_stand(self) -> NDArray[np.bool_]:
        """A train must not stand with any group dead, nor where it gets no power to start."""
        return np.asarray(self.live_groups.all(axis=0) & (self.traction_w > 0))


@dataclass(frozen=True, eq=False)
class LineSupply:
    """A step function of the head's position. The first step reaches back without end."""

    from_m: Floats
    steps: Available

    @property
    def edges_m(self) -> Floats:
        """The positions of the head at which anything changes."""
        return self.from_m[1:]

    @property
    def no_stand_m(self) -> Floats:
        """[span, from or to]: the head must not come to rest strictly inside any of these."""
        return _spans(np.append(self.from_m, np.inf), ~self.steps.may_stand)

    @property
    def dead_m(self) -> Floats:
        """[span, from or to]: with the head inside any of these, no motor may work."""
        return _spans(np.append(self.from_m, np.inf), self.steps.live == 0)

    def along(self, head_m: Floats) -> Available:
        step = self.from_m.searchsorted(head_m, "right") - 1
        return Available(*(field[..., step] for field in self.steps))

    def least_between(self, head_m: Floats) -> Available:
        """The least that the train has between each position and the next."""
        first = self.from_m.searchsorted(head_m[:-1] + ON_THE_EDGE_M, "right") - 1
        after = self.from_m.searchsorted(head_m[1:] - ON_THE_EDGE_M, "right")
        return Available(*(least_over(field, first, after) for field in self.steps))

    def may_stand(self, head_m: float) -> bool:
        from_m, to_m = self.no_stand_m.T
        return not ((from_m + ON_THE_EDGE_M < head_m) & (head_m < to_m - ON_THE_EDGE_M)).any()


def limits_supply(route: Route, train: Train) -> bool:
    """Whether the route says anything about a supply that this train needs."""
    stated = route.supply_w is not None or route.regen_w is not None
    return stated and train.draw.wired


def neutral_sections_m(route: Route) -> Floats:
    """[section, start or end]: where the line neither gives nor takes."""
    gives_w, takes_w = _caps_w(route)
    return _spans(route.distance_m, (gives_w == 0) & (takes_w == 0))


def line_supply(route: Route, train: Train) -> LineSupply:
    """The route's supply as this train meets it. The first and last rows hold beyond the ends."""
    if not limits_supply(route, train):
        every_group, unlimited = np.ones((len(train.groups), 1)), np.full(1, np.inf)
        return LineSupply(-unlimited, Available(every_group, np.ones(1), unlimited, unlimited))
    caps_w = _caps_w(route)
    changes = np.append(True, (caps_w[:, 1:] != caps_w[:, :-1]).any(axis=0))
    starts_m, caps_w = np.append(-np.inf, route.distance_m[1:-1])[changes], caps_w[:, changes]
    neutral = ~caps_w.any(axis=0)

    # [group, section]: the head's position as the group's front enters and as its rear leaves.
    behind_m = np.cumsum([0.0, *(vehicle.length_m for vehicle in train.vehicles)])
    enters_m = np.add.outer([behind_m[group.start] for group in train.groups], starts_m)
    ends_m = np.append(starts_m[1:], np.inf)
    leaves_m = np.add.outer([behind_m[group.stop] for group in train.groups], ends_m)
    from_m = np.union1d(enters_m, leaves_m[:, :-1])

    live_groups = np.ones((len(train.groups), len(from_m)))
    least_w = np.full((2, len(from_m)), np.inf)
    for live, enters, leaves in zip(live_groups, enters_m, leaves_m, strict=True):
        over = leaves.searchsorted(from_m, "right"), enters.searchsorted(from_m, "right")
        live[:] = least_over(np.where(neutral, 0.0, 1.0), *over)
        least_w = np.minimum(least_w, np.where(live, least_over(caps_w, *over), np.inf))
    if not train.supply.automatic_cut_off:
        live_groups[:] = live_groups.min(axis=0)
    gives_w, takes_w = np.where(live_groups.any(axis=0), least_w, 0.0)

    supply, shares = train.supply, group_shares(train)
    steps = Available(
        live_groups,
        np.where(live_groups.all(axis=0), 1.0, shares @ live_groups),
        np.maximum(gives_w - supply.auxiliary_w, 0.0) * supply.traction_efficiency,
        takes_w / (supply.regen_efficiency or 1.0),
    )
    return LineSupply(from_m, steps)


def group_shares(train: Train) -> Floats:
    """Each group's share of the train's effort, by the greatest traction of its vehicles."""
    curves = [[train.vehicles[index].traction for index in group] for group in train.groups]
    effort_n = [sum(max(curve.force_n) for curve in each if curve) for each in curves]
    return np.array([each_n / sum(effort_n) for each_n in effort_n])


def _caps_w(route: Route) -> Floats:
    """[gives or takes, row], for each row but the last."""
    unlimited = np.full(len(route.distance_m), np.inf)
    columns = (unlimited if caps is None else caps for caps in (route.supply_w, route.regen_w))
    return np.array([column[:-1] for column in columns])


def _spans(edges_m: Floats, inside: NDArray[np.bool_]) -> Floats:
    """[span, from or to] for each unbroken run of steps, which lie between the edges."""
    return edges_m[np.flatnonzero(np.diff(inside, prepend=False, append=False))].reshape(-1, 2)
