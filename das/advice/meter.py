"""The energy of the trip so far, estimated from the levers."""

import numpy as np

from das.advice.driver import Interval
from das.advice.entries import Checkpoint
from das.model.energy import supply_j
from das.model.train import Train
from das.model.units import KWH


class Meter:
    def __init__(self, resume: Checkpoint | None) -> None:
        self.drawn_kwh = resume.drawn_kwh if resume else 0.0
        self.regen_kwh = resume.regen_kwh if resume else 0.0

    def add(self, train: Train, interval: Interval, speed_mps: float) -> None:
        running = np.array([[interval.motors * train.inertia_kg], [speed_mps], [interval.lasts_s]])
        drawn_j, regen_j = supply_j(train, *running)
        self.drawn_kwh += float(drawn_j[0]) / KWH
        self.regen_kwh += float(regen_j[0]) / KWH
