"""The train as filed, on its line and in the day's wind, in the form that every stage reads."""

from dataclasses import dataclass

import numpy as np

from das.guard.check import RELEASE_RESERVE_MPS
from das.guard.doubt import SLOW_DRIVER_S, STALE_S
from das.model.dynamics.controls import Controls, controls_of, with_spare
from das.model.dynamics.line import LineForces, cell_of, line_forces
from das.model.dynamics.train import Dynamics, dynamics_of
from das.model.route import Route
from das.model.supply import limits_supply, neutral_sections_m
from das.model.train import Train
from das.model.trip import Trip
from das.planner.horizon.motion import Track

NOTICE_S = 11.0  # a change is promised this far ahead, so that it is on the screen for ten seconds
# From a fix to the levers: a driver who is ready needs 2 s, and the fix is half a second old.
QUICKEST_S = 2.5
SHORTEST_BEAT_S = 2.5  # the horizon must see several such notices ahead
# The slack is gathered this much more gently, and this much longer, than a true file would need.
GENTLER, LONGER = 0.75, 1.3


@dataclass(frozen=True, eq=False)
class Model:
    route: Route
    train: Train
    dynamics: Dynamics
    controls: Controls  # in the hands of a driver who needs notice, and may be slow
    line: LineForces
    neutral_m: list[tuple[float, float]]  # the head, as each begins and the last locomotive clears
    supply_changes: list[tuple[float, str]]  # where the line becomes "weaker" or "stronger"

    @classmethod
    def of(cls, trip: Trip) -> "Model":
        route, train = trip.route, trip.train
        controls = with_spare(controls_of(train), SLOW_DRIVER_S, 2 * RELEASE_RESERVE_MPS)
        controls = controls._replace(
            gentle=GENTLER * controls.gentle,
            gather_s=LONGER * controls.gather_s,
            reaction_s=max(controls.reaction_s, QUICKEST_S),
            notice_s=NOTICE_S,
            slowest_s=SLOW_DRIVER_S + STALE_S,
            beat_s=max(controls.beat_s, SHORTEST_BEAT_S),
        )
        dynamics = dynamics_of(train, trip.conditions)
        supply = _supply_ahead(route, train) if limits_supply(route, train) else ([], [])
        return cls(route, train, dynamics, controls, line_forces(route, train), *supply)

    def track_at(self, position_m: float, mass: float = 1.0, surplus_mps2: float = 0.0) -> Track:
        line, cell = self.line, cell_of(self.line, position_m)
        grade = line.grade.item(cell) - surplus_mps2
        return Track(grade, line.live.item(cell), line.traction_w.item(cell) / mass)


def _supply_ahead(
    route: Route, train: Train
) -> tuple[list[tuple[float, float]], list[tuple[float, str]]]:
    last_m = sum(vehicle.length_m for vehicle in train.vehicles[: train.groups[-1].stop])
    neutral_m = [(from_m, to_m + last_m) for from_m, to_m in neutral_sections_m(route).tolist()]
    if route.supply_w is None:
        return neutral_m, []
    live = np.flatnonzero(route.supply_w[:-1] > 0)
    at_m, gives_w = route.distance_m[live], route.supply_w[live]
    return neutral_m, [
        (float(at_m[row + 1]), "weaker" if gives_w[row + 1] < gives_w[row] else "stronger")
        for row in np.flatnonzero(gives_w[1:] != gives_w[:-1])
    ]
