"""Short distances on the WGS 84 ellipsoid. Arguments may be numbers or arrays.

The earth is taken as flat between the two points, with its radii at their middle latitude. That
holds to centimetres over 10 km, so sum a long line row by row.
"""

import numpy as np

from das.model.units import Floats

EQUATORIAL_RADIUS_M = 6_378_137.0
ECCENTRICITY_SQUARED = 6.694_379_990_14e-3

Values = float | Floats


def metres_per_degree(lat_deg: Values) -> tuple[Floats, Floats]:
    """Eastward and northward, from the prime vertical and meridian radii of curvature."""
    lat = np.radians(lat_deg)
    squeeze = 1 - ECCENTRICITY_SQUARED * np.sin(lat) ** 2
    prime_m = np.radians(EQUATORIAL_RADIUS_M / np.sqrt(squeeze))
    return prime_m * np.cos(lat), prime_m * (1 - ECCENTRICITY_SQUARED) / squeeze


def offset_m(
    lat_deg: Values, lon_deg: Values, to_lat_deg: Values, to_lon_deg: Values
) -> tuple[Floats, Floats]:
    """How far east and north the second point lies from the first."""
    east_m, north_m = metres_per_degree((lat_deg + to_lat_deg) / 2)
    return east_m * wrapped_deg(to_lon_deg - lon_deg), north_m * (to_lat_deg - lat_deg)


def moved_deg(
    lat_deg: Values, lon_deg: Values, east_m: Values, north_m: Values
) -> tuple[Floats, Floats]:
    """The latitude and longitude at an offset from a point: the inverse of `offset_m`."""
    middle_deg = lat_deg + north_m / 2 / metres_per_degree(lat_deg)[1]
    east_scale_m, north_scale_m = metres_per_degree(middle_deg)
    return lat_deg + north_m / north_scale_m, wrapped_deg(lon_deg + east_m / east_scale_m)


def distance_m(lat_deg: Values, lon_deg: Values, to_lat_deg: Values, to_lon_deg: Values) -> Floats:
    return np.hypot(*offset_m(lat_deg, lon_deg, to_lat_deg, to_lon_deg))


def chainage_m(lat_deg: Floats, lon_deg: Floats) -> Floats:
    """The distance along a line of points from its first to each."""
    steps_m = distance_m(lat_deg[:-1], lon_deg[:-1], lat_deg[1:], lon_deg[1:])
    return np.concatenate(([0.0], np.cumsum(steps_m)))


def wrapped_deg(lon_deg: Values) -> Floats:
    """A longitude, or a difference of two, brought between -180 and 180."""
    wrapped: Floats = lon_deg - 360 * np.rint(lon_deg / 360)
    return wrapped
