"""Steady coupler forces along a train. Draft (tension) is positive, buff (compression) negative.

Every vehicle shares one acceleration, so a coupler carries whatever force the vehicles ahead of
it get beyond their share by mass. Resistance and air brakes go roughly by mass, and drop out.
"""

from dataclasses import dataclass

import numpy as np

from das.model.route import Route
from das.model.supply import group_shares, limits_supply, line_supply
from das.model.train import Train
from das.model.units import GRAVITY_MPS2, Floats

# Couplers looked at, besides those next to locomotives. Force is nearly linear between them.
PROBES = 12
# Slack running in or out adds to the steady force, so only this share of a limit is planned on.
STEADY_SHARE = 0.75
# The limits never take the motors below this share of their force: where the ground alone
# overloads a coupler, easing off cannot help, and the driver is warned.
LEAST_EFFORT_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Couplers:
    """A sample of a train's couplers, from the head."""

    train: Train
    edges_m: Floats  # back from the head: the head, each coupler, the tail
    mass_kg: Floats  # between edges
    leverage: Floats  # [group, coupler]: coupler force for a newton of that group's motors
    group_share: Floats  # of the train's effort

    @classmethod
    def of(cls, train: Train) -> "Couplers":
        count = len(train.vehicles)
        beside_groups = [edge for group in train.groups for edge in (group.start, group.stop)]
        cuts = np.union1d(np.linspace(0, count, PROBES + 1).round(), beside_groups).astype(int)
        behind_m = np.cumsum([0.0, *(vehicle.length_m for vehicle in train.vehicles)])[cuts]
        ahead_kg = np.cumsum([0.0, *(vehicle.mass_kg for vehicle in train.vehicles)])[cuts]
        effort_n = np.zeros((len(train.groups), count))
        for row, group in enumerate(train.groups):
            curves = (train.vehicles[index].traction for index in group)
            effort_n[row, group] = [max(curve.force_n) if curve else 0.0 for curve in curves]
        group_n = effort_n.sum(axis=1)
        ahead = effort_n.cumsum(axis=1)[:, cuts[1:-1] - 1] / group_n[:, np.newaxis]
        leverage = ahead - ahead_kg[1:-1] / train.mass_kg
        return cls(train, behind_m, np.diff(ahead_kg), leverage, group_shares(train))

    def ground_n(self, route: Route, head_m: Floats) -> Floats:
        """[coupler, position]: the force from crests and sags alone."""
        height_m = np.interp(
            head_m - self.edges_m[:, np.newaxis], route.distance_m, route.work_height_m
        )
        weight_n_per_m = GRAVITY_MPS2 * self.mass_kg / np.maximum(np.diff(self.edges_m), 1e-9)
        downhill_n = np.cumsum(weight_n_per_m[:, np.newaxis] * np.diff(height_m, axis=0), axis=0)
        share = np.cumsum(self.mass_kg)[:-1] / self.train.mass_kg
        force_n: Floats = downhill_n[:-1] - share[:, np.newaxis] * downhill_n[-1]
        return force_n

    def force_n(self, route: Route, head_m: Floats, motor_force_n: Floats) -> Floats:
        """[coupler, position]: the force with every live group in the same notch."""
        return self.ground_n(route, head_m) + self._levers(route, head_m) * motor_force_n

    def strain(self, force_n: Floats) -> Floats:
        """Each force as a share of what may be planned on."""
        limit_n = np.where(force_n > 0, self.train.max_draft_n, -self.train.max_buff_n)
        return force_n / (STEADY_SHARE * limit_n)

    def motor_caps_n(self, route: Route, head_m: Floats) -> Floats:
        """The most traction (row 0) and dynamic braking (row 1) that the couplers allow."""
        train, caps_n = self.train, np.full((2, len(head_m)), np.inf)
        if min(train.max_draft_n, train.max_buff_n) == np.inf:
            return caps_n
        levers, by_ground_n = self._levers(route, head_m), self.ground_n(route, head_m)
        for lever, ground_n in zip(levers, by_ground_n, strict=True):
            room_n = (
                STEADY_SHARE * train.max_draft_n - ground_n,
                STEADY_SHARE * train.max_buff_n + ground_n,
            )
            allowed_n = np.where(lever > 0, room_n, room_n[::-1]) / np.maximum(abs(lever), 1e-9)
            caps_n = np.minimum(caps_n, allowed_n)
        speed_mps = np.linspace(0, train.max_speed_mps)
        most_n = [[train.traction_n(speed_mps).max()], [train.dynamic_brake_n(speed_mps).max()]]
        eased_n: Floats = np.maximum(caps_n, LEAST_EFFORT_SHARE * np.array(most_n))
        return eased_n

    def _levers(self, route: Route, head_m: Floats) -> Floats:
        """[coupler, position or 1]: its force for a newton that the live groups share."""
        shares = self.group_share[:, np.newaxis]
        if limits_supply(route, self.train):
            shares = shares * line_supply(route, self.train).along(head_m).live_groups
            shares /= np.maximum(shares.sum(axis=0), 1e-9)
        return self.leverage.T @ shares
