"""Taking up the slack: the blow that runs down a loose train when its motors leave idle.

A force F that closes a gap s behind each wagon of mass m strikes the next at sqrt(F s / m), by the
balance of momentum. The coupler then carries F, and that speed times its impedance.
"""

import math
from typing import NamedTuple

from das.model.couplers import Couplers
from das.model.train import Train
from das.model.vehicle import Vehicle

# The impedance is a coupler's damping, or this share of sqrt(k m) if that is more. It is fitted to
# the multi-mass simulator, whose peaks the formula then gives within about 15%.
SPRING_SHARE = 0.5


class Gathering(NamedTuple):
    force_n: float  # the most that the motors may give while the slack runs in or out
    lasts_s: float  # how long the slack takes under that force


NO_SLACK = Gathering(math.inf, 0.0)


def gathering(train: Train, pulling: bool) -> Gathering:
    """For the strongest group of locomotives, and its share of the wagons."""
    wagons = [(vehicle, count) for vehicle, count in train.rakes if not vehicle.powered]
    limit_n = min(train.max_draft_n, train.max_buff_n)
    if all(group.start == 0 for group in train.groups):
        limit_n = train.max_draft_n if pulling else train.max_buff_n
    slack_m = sum(wagon.coupler.slack_m * count for wagon, count in wagons)
    if slack_m == 0 or limit_n == math.inf:
        return NO_SLACK

    blow = max(_blow(wagon) for wagon, _ in wagons)
    group_n = ((math.sqrt(blow**2 + 4 * limit_n) - blow) / 2) ** 2  # F + blow sqrt(F) = limit
    share = float(Couplers.of(train).group_share.max())
    # The locomotives cross all the slack, and the wagons half of it on average.
    moved_kg = train.mass_kg - sum(wagon.mass_kg * count for wagon, count in wagons) / 2
    return Gathering(group_n / share, share * math.sqrt(2 * moved_kg * slack_m / group_n))


def _blow(wagon: Vehicle) -> float:
    """The impact on its coupler, in newtons, over the root of the force that closes the slack."""
    coupler = wagon.coupler
    spring = SPRING_SHARE * math.sqrt(coupler.stiffness_n_per_m * wagon.mass_kg)
    return max(coupler.damping_n_per_mps, spring) * math.sqrt(coupler.slack_m / wagon.mass_kg)
