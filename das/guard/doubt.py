"""The trains that are still believable, and how far each of them and its driver may be out."""

from typing import NamedTuple

from das.model.dynamics.train import Dynamics

SLOW_DRIVER_S = 10.0  # the longest that a driver who follows advice is taken to need; assumed
STALE_S = 2.0  # advice comes once a second, from a fix that may be nearly a second old
POSITION_SIGMAS, SPEED_SIGMAS = 3.0, 2.5  # of the tracker's estimates, that are allowed for


class Doubt(NamedTuple):
    """The worst that is allowed for. With the defaults all is exact, and the driver prompt."""

    traction: float = 0.0  # like the next two, a share of that force, either way
    dynamic: float = 0.0
    air: float = 0.0
    acceleration_mps2: float = 0.0  # from the survey, the resistance and the wind
    speed_mps: float = 0.0
    position_m: float = 0.0
    driver_s: float = 0.0  # from an advice to the levers


class Case(NamedTuple):
    """One explanation of how the train has been moving."""

    train: Dynamics  # in the day's wind, on the day's rail
    doubt: Doubt
    mass: float = 1.0  # over the file's
    surplus_mps2: float = 0.0  # acceleration that no force explains, such as an unmapped fall
