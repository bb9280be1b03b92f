"""A trip as it is being drawn, with grades in proportion to what its train can do."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from das.bench.lines import Section, line_of
from das.bench.trips.scripts import Script, nothing
from das.model.forces import resistance_n
from das.model.route import Route
from das.model.train import Train
from das.model.units import GRAVITY_MPS2, KM, KMH
from firmware_sim.settings import Settings

STEEPEST_GRADE = 0.022  # about the steepest on which main lines work heavy trains
EASY_GRADE = 0.002
LINE_SPEED_MPS = 70 * KMH
MOST_LINE_SHARE = 0.7  # of the top speed, which a light, fast train's lines allow


@dataclass
class Draft:
    """An incident lays the line and changes whatever else it needs."""

    train: Train
    settings: Settings
    random: np.random.Generator
    route: Route = field(init=False)
    stop: tuple[float, float] | None = None  # where, and for how long
    script: Script = nothing
    # Finishes the draft once it is known when the train should be at each position.
    when_timed: Callable[[Callable[[float], float]], None] = lambda _: None
    may_strand: bool = False  # no driver could finish, so the train need only be warned and held

    def draw(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    @property
    def line_kmh(self) -> float:
        return round(max(LINE_SPEED_MPS, MOST_LINE_SHARE * self.train.max_speed_mps) / KMH, -1)

    def section(self, km: float, grade: float = 0.0, kmh: float | None = None) -> Section:
        return Section(km * KM, grade, (kmh or self.line_kmh) * KMH)

    def easy(self, km: float, kmh: float | None = None) -> Section:
        return self.section(km, self.draw(-EASY_GRADE, EASY_GRADE), kmh)

    def lay(self, *sections: Section) -> None:
        """After a level kilometre, on which the train starts with its brakes off."""
        self.route = line_of((self.section(1), *sections), int(self.random.integers(2**31)))

    def climb(self, low: float, high: float) -> float:
        """A grade between these shares of the steepest on which the train as filed can start."""
        return self.draw(low, high) * min(starting_grade(self.train), STEEPEST_GRADE)

    def fall(self, low: float, high: float) -> float:
        """The same, of the steepest on which the dynamic brake holds it at line speed."""
        train, speed_mps = self.train, np.array([self.line_kmh * KMH])
        held_n = (train.dynamic_brake_n(speed_mps) + resistance_n(train, speed_mps)).item()
        held = held_n / (train.mass_kg * GRAVITY_MPS2)
        return -min(self.draw(low, high) * held, STEEPEST_GRADE * self.draw(0.7, 1))

    def air_rules(self, **rules: float) -> None:
        """An electronic brake has no recharge, and may be released at any speed."""
        if not self.train.air_brake.graduated:
            brake = replace(self.train.air_brake, **rules)  # type: ignore[arg-type]
            self.train = replace(self.train, air_brake=brake)

    def set(self, **changes: object) -> None:
        self.settings = replace(self.settings, **changes)  # type: ignore[arg-type]


def starting_grade(train: Train) -> float:
    net_n = train.traction_n(np.zeros(1)).item() - train.resistance.a_n
    return float(net_n / (train.mass_kg * GRAVITY_MPS2))
