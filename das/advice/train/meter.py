"""The energy of the trip so far, estimated from the levers."""

import numpy as np

from das.advice.checkpoint import Checkpoint
from das.advice.train.footplate import Interval
from das.guard.doubt import Response
from das.model.energy import supply_j
from das.model.supply import line_supply
from das.model.trip import Trip
from das.model.units import KWH
from das.sensing.reading import Estimate


class Meter:
    def __init__(self, trip: Trip, resume: Checkpoint | None) -> None:
        self._train, self._supply = trip.train, line_supply(trip.route, trip.train)
        self.drawn_kwh = resume.drawn_kwh if resume else 0.0
        self.regen_kwh = resume.regen_kwh if resume else 0.0

    def add(self, interval: Interval, estimate: Estimate, response: Response) -> None:
        force_n = interval.motors * self._train.inertia_kg * response.mass
        running = np.array([[force_n], [estimate.speed_mps], [interval.lasts_s]])
        step = self._supply.from_m.searchsorted(estimate.position_m, "right") - 1
        regen_w = self._supply.steps.regen_w.item(step)
        drawn_j, regen_j = supply_j(self._train, running[0], running[1], running[2], regen_w)
        self.drawn_kwh += drawn_j.item() / KWH
        self.regen_kwh += regen_j.item() / KWH
