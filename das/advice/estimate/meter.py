"""The energy of the trip so far, estimated from the levers."""

from functools import cache

import numpy as np

from das.advice.checkpoint import Checkpoint
from das.advice.estimate.stage import TrainState
from das.advice.model import Model
from das.model.energy import supply_j
from das.model.supply import line_supply
from das.model.units import KWH


class Meter:
    def __init__(self, model: Model, resume: Checkpoint | None) -> None:
        self._working = cache(model.train.with_working)
        self._supply = line_supply(model.route, model.train)
        self.drawn_kwh = resume.drawn_kwh if resume else 0.0
        self.regen_kwh = resume.regen_kwh if resume else 0.0

    def add(self, train: TrainState, locomotives: int | None) -> None:
        working = self._working(locomotives)
        force_n = train.motors_mps2 * working.inertia_kg * train.belief.response.mass
        running = np.array([[force_n], [train.place.speed_mps], [train.lasts_s]])
        step = self._supply.from_m.searchsorted(train.position_m, "right") - 1
        regen_w = self._supply.steps.regen_w.item(step)
        drawn_j, regen_j = supply_j(working, running[0], running[1], running[2], regen_w)
        self.drawn_kwh += drawn_j.item() / KWH
        self.regen_kwh += regen_j.item() / KWH
