"""How the train answers its levers, and how far that and the driver may be out."""

from typing import NamedTuple

SLOW_DRIVER_S = 10.0  # the longest that a driver who follows advice is taken to need; assumed
# Advice comes once a second, from a fix that may be nearly a second old.
STALE_S = 2.0


class Levers(NamedTuple):
    notch: int  # above 0 power, below 0 dynamic brake
    air_brake: float  # share of full service


class Response(NamedTuple):
    """The acceleration that each force gives, over what the train file promises."""

    pull: float = 1.0
    hold: float = 1.0  # of the dynamic brake
    air: float = 1.0
    drag: float = 1.0
    mass: float = 1.0  # over the file's. The four above allow for it already
    head_wind_mps: float = 0.0  # besides any that the day's conditions give


class Doubt(NamedTuple):
    """The worst that is allowed for. With the defaults all is exact, and the driver prompt."""

    pull: float = 0.0  # like the next two, a share of that force, either way
    hold: float = 0.0
    air: float = 0.0
    acceleration_mps2: float = 0.0  # from the survey, the resistance and the wind
    speed_mps: float = 0.0
    position_m: float = 0.0
    driver_s: float = 0.0  # from an advice to the levers
