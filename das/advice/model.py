"""The train as filed, on its line and in the day's wind, in the form that every stage reads."""

from dataclasses import dataclass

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
    neutral_m: list[list[float]]  # the start and the end of each section that matters to this train

    @classmethod
    def of(cls, trip: Trip) -> "Model":
        route, train = trip.route, trip.train
        controls = with_spare(controls_of(train), SLOW_DRIVER_S, 2 * RELEASE_RESERVE_MPS)
        controls = controls._replace(
            gentle=GENTLER * controls.gentle,
            gather_s=LONGER * controls.gather_s,
            notice_s=NOTICE_S,
            slowest_s=SLOW_DRIVER_S + STALE_S,
            beat_s=max(controls.beat_s, SHORTEST_BEAT_S),
        )
        dynamics = dynamics_of(train, trip.conditions)
        neutral_m = neutral_sections_m(route).tolist() if limits_supply(route, train) else []
        return cls(route, train, dynamics, controls, line_forces(route, train), neutral_m)

    def track_at(self, position_m: float, mass: float = 1.0, surplus_mps2: float = 0.0) -> Track:
        line, cell = self.line, cell_of(self.line, position_m)
        grade = line.grade.item(cell) - surplus_mps2
        return Track(grade, line.live.item(cell), line.traction_w.item(cell) / mass)
