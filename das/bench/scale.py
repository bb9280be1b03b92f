"""What a gap in energy is a share of. Net energy would not do, since it can be nought or less."""

import numpy as np

from das.model.energy import supply_j
from das.model.forces import resistance_n
from das.model.train import Train
from das.model.units import KWH
from das.planner.result import Plan


def scale_kwh(best: Plan, train: Train) -> float:
    """What the optimum draws, or what it regenerates if that is more. A diesel does neither on a
    fall, so for it the least is what it would burn at the same mean speed on the level."""
    if best.fuel_l is None:
        return max(best.drawn_kwh, best.regen_kwh)
    time_s = np.array([best.time_s])
    speed_mps = np.ptp(best.profile.distance_m) / time_s
    level_j, _ = supply_j(train, resistance_n(train, speed_mps), speed_mps, time_s)
    return max(best.drawn_kwh, level_j.item() / KWH)
