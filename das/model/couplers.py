"""Steady coupler forces along a train. Draft (tension) is positive, buff (compression) negative.

Every vehicle shares one acceleration, so a coupler carries whatever force the vehicles ahead of
it get beyond their share by mass. Resistance and air brakes go roughly by mass, and drop out.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from das.compiled import inlined, kernel
from das.model.forces import row_at
from das.model.route import Route
from das.model.supply import limits_supply, line_supply
from das.model.train import Train
from das.model.units import GRAVITY_MPS2, Floats, Grid

# Couplers looked at, besides those next to locomotives. Force is nearly linear between them.
PROBES = 12
# Slack running in or out adds to the steady force, so only this share of a limit is planned on.
STEADY_SHARE = 0.75
# The limits never take the motors below this share of their force: where the ground alone
# overloads a coupler, easing off cannot help, and the driver is warned.
LEAST_EFFORT_SHARE = 0.3
EFFORT_SAMPLES = np.linspace(0.0, 1.0, 50)  # of the top speed: where the greatest effort is sought


@dataclass(frozen=True, eq=False)
class Couplers:
    """A sample of a train's couplers, from the head."""

    train: Train
    edges_m: Floats  # back from the head: the head, each coupler, the tail
    mass_kg: Floats  # between edges
    leverage: Floats  # [group, coupler]: coupler force for a newton of that group's motors
    group_share: Floats  # of the train's effort
    alike: Grid  # [coupler, 1]: its force for a newton that all the groups share

    @staticmethod
    @lru_cache(maxsize=1)  # one plan asks twice: for its caps, and for its peaks
    def of(train: Train) -> "Couplers":
        count, groups = len(train.vehicles), train.groups
        beside_groups = (edge for group in groups for edge in (group.start, group.stop))
        cuts = sorted({*(round(count * n / PROBES) for n in range(PROBES + 1)), *beside_groups})
        rakes = [
            (n, v.length_m, v.mass_kg, max(v.traction.force_n) if v.traction else 0.0)
            for v, n in train.rakes
        ]
        ends = [cuts.index(edge) for group in groups for edge in (group.start, group.stop)]
        return Couplers(train, *_sampled(np.array(rakes, float), np.array(cuts), np.array(ends)))

    def ground_n(self, route: Route, head_m: Floats) -> Floats:
        """[coupler, position]: the force from crests and sags alone."""
        line = (
            np.ascontiguousarray(each, float)
            for each in (route.distance_m, route.work_height_m, head_m)
        )
        return _ground_n(self.edges_m, self.mass_kg, *line)

    def force_n(self, route: Route, head_m: Floats, motor_force_n: Floats) -> Floats:
        """[coupler, position]: the force with every live group in the same notch."""
        force_n = self.ground_n(route, head_m)
        force_n += self.levers(route, head_m) * motor_force_n
        return force_n

    def strain(self, force_n: Floats) -> Floats:
        """Each force as a share of what may be planned on."""
        limit_n = np.where(force_n > 0, self.train.max_draft_n, -self.train.max_buff_n)
        return force_n / (STEADY_SHARE * limit_n)

    def levers(self, route: Route, head_m: Floats) -> Floats:
        """[coupler, position or 1]: its force for a newton that the live groups share."""
        if not limits_supply(route, self.train):
            return self.alike
        live = line_supply(route, self.train).along(head_m).live_groups
        shares = self.group_share[:, np.newaxis] * live
        levers: Floats = self.leverage.T @ (shares / np.maximum(shares.sum(axis=0), 1e-9))
        return levers


def motor_caps_n(route: Route, train: Train, head_m: Floats) -> Floats:
    """The most traction (row 0) and dynamic braking (row 1) that the couplers allow."""
    if not _limited(train):
        return np.full((2, len(head_m)), np.inf)
    couplers = Couplers.of(train)
    return _eased_caps_n(train, couplers.ground_n(route, head_m), couplers.levers(route, head_m))


def even_grade_caps_n(train: Train) -> Floats:
    """The same two where the whole train is on one grade, which itself loads no coupler."""
    if not _limited(train):
        return np.full(2, np.inf)
    levers = Couplers.of(train).alike
    return _eased_caps_n(train, np.zeros_like(levers), levers)[:, 0]


def _limited(train: Train) -> bool:
    return len(train.vehicles) > 1 and min(train.max_draft_n, train.max_buff_n) < np.inf


def _eased_caps_n(train: Train, ground_n: Grid, levers: Grid) -> Floats:
    draft_n, buff_n = STEADY_SHARE * train.max_draft_n, STEADY_SHARE * train.max_buff_n
    speed_mps = EFFORT_SAMPLES * train.max_speed_mps
    efforts_n = train.traction_n(speed_mps), train.dynamic_brake_n(speed_mps)
    return _caps_n(ground_n, levers, float(draft_n), float(buff_n), efforts_n)


def peaks_n(
    route: Route, train: Train, head_m: Floats, motor_force_n: Floats
) -> tuple[float, float]:
    """The greatest draft and the greatest buff along a run, neither negative."""
    if len(train.vehicles) == 1:
        return 0.0, 0.0
    force_n = Couplers.of(train).force_n(route, head_m, motor_force_n)
    return max(float(force_n.max()), 0.0), max(-float(force_n.min()), 0.0)


@kernel
def _sampled(
    rakes: Grid, cuts: NDArray[np.int64], ends: NDArray[np.int64]
) -> tuple[Floats, Floats, Grid, Floats, Grid]:
    """The fields of `Couplers`. A rake is a count, and then a vehicle's length, mass and traction.
    `cuts` count the vehicles ahead of each edge, and `ends` name the edges around each group."""
    ahead, groups, last = np.zeros((3, len(cuts))), len(ends) // 2, len(cuts) - 1
    for edge in range(len(cuts)):
        left = float(cuts[edge])
        for rake in range(len(rakes)):
            count = min(rakes[rake, 0], left)
            left -= count
            for size in range(3):
                ahead[size, edge] += count * rakes[rake, size + 1]
    ahead_kg, ahead_n, mass_kg, share = ahead[1], ahead[2], np.zeros(last), np.zeros(groups)
    leverage, alike = np.zeros((groups, last - 1)), np.zeros((last - 1, 1))
    for edge in range(last):
        mass_kg[edge] = ahead_kg[edge + 1] - ahead_kg[edge]
    for group in range(groups):
        before_n, after_n = ahead_n[ends[2 * group]], ahead_n[ends[2 * group + 1]]
        share[group] = (after_n - before_n) / max(ahead_n[last], 1e-9)
        for edge in range(1, last):
            of_group = min(
                max((ahead_n[edge] - before_n) / max(after_n - before_n, 1e-9), 0.0), 1.0
            )
            leverage[group, edge - 1] = of_group - ahead_kg[edge] / ahead_kg[last]
            alike[edge - 1, 0] += share[group] * leverage[group, edge - 1]
    return ahead[0], mass_kg, leverage, share, alike


@kernel
def _ground_n(
    edges_m: Floats, mass_kg: Floats, at_m: Floats, height_m: Floats, head_m: Floats
) -> Floats:
    downhill_n = np.zeros((len(edges_m), len(head_m)))  # on all that lies ahead of each edge
    heights_m = np.zeros((2, len(head_m)))
    for edge in range(len(edges_m)):
        here_m, ahead_m = heights_m[edge % 2], heights_m[1 - edge % 2]
        _heights(at_m, height_m, head_m, edges_m[edge], here_m)
        if edge > 0:
            length_m = max(edges_m[edge] - edges_m[edge - 1], 1e-9)
            weight_n_per_m = GRAVITY_MPS2 * mass_kg[edge - 1] / length_m
            for place in range(len(head_m)):
                more_n = weight_n_per_m * (here_m[place] - ahead_m[place])
                downhill_n[edge, place] = downhill_n[edge - 1, place] + more_n
    share, tail, total_kg = 0.0, len(edges_m) - 1, 0.0
    for edge in range(tail):
        total_kg += mass_kg[edge]
    for edge in range(1, tail):
        share += mass_kg[edge - 1] / total_kg
        for place in range(len(head_m)):
            downhill_n[edge, place] -= share * downhill_n[tail, place]
    return downhill_n[1:tail]


@inlined
def _heights(at_m: Floats, height_m: Floats, head_m: Floats, behind_m: float, out: Floats) -> None:
    """`np.interp` at a distance behind each head. It walks the rows, since heads come in order."""
    row, from_m, to_m, base_m, grade = 0, np.inf, np.inf, 0.0, 0.0
    start_m, end_m = at_m[0], at_m[-1]
    for place in range(len(head_m)):
        where_m = min(max(head_m[place] - behind_m, start_m), end_m)
        if not from_m <= where_m <= to_m:
            row = min(row_at(at_m, row, where_m), len(at_m) - 2)
            from_m, to_m, base_m = at_m[row], at_m[row + 1], height_m[row]
            grade = (height_m[row + 1] - base_m) / (to_m - from_m)
        out[place] = base_m + grade * (where_m - from_m)


@kernel
def _caps_n(
    ground_n: Grid, levers: Grid, draft_n: float, buff_n: float, efforts_n: tuple[Floats, Floats]
) -> Floats:
    """The motors' force, either way, that brings the first coupler to one of these limits."""
    caps_n, varies = np.zeros((2, ground_n.shape[1])), levers.shape[1] > 1
    for place in range(ground_n.shape[1]):
        caps_n[0, place] = caps_n[1, place] = np.inf
    for coupler in range(len(ground_n)):
        for place in range(ground_n.shape[1]):
            lever, force_n = levers[coupler, place if varies else 0], ground_n[coupler, place]
            per_n = 1.0 / max(abs(lever), 1e-9)
            to_draft_n, to_buff_n = (draft_n - force_n) * per_n, (buff_n + force_n) * per_n
            caps_n[0, place] = min(caps_n[0, place], to_draft_n if lever > 0 else to_buff_n)
            caps_n[1, place] = min(caps_n[1, place], to_buff_n if lever > 0 else to_draft_n)
    for side in range(2):
        least_n = 0.0
        for effort_n in efforts_n[side]:
            least_n = max(least_n, LEAST_EFFORT_SHARE * effort_n)
        for place in range(ground_n.shape[1]):
            caps_n[side, place] = max(caps_n[side, place], least_n)
    return caps_n
