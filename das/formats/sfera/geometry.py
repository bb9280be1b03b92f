"""Where the line lies on the map: from its virtual balises, or from a route file in their place."""

from dataclasses import dataclass

import numpy as np

from das.errors import InputError
from das.formats.series import feet_on_chords
from das.formats.sfera.caveats import Caveats
from das.formats.sfera.path import Segments
from das.model.geodesy import distance_m, offset_m, wrapped_deg
from das.model.route import Route
from das.model.units import KM, Floats

MOST_DEVIATION_M = 30.0  # of the track from a chord; the rest of the matcher's 50 m is the fix's
ALWAYS_CLOSE_M = 250.0  # a chord this short is close enough even on a curve of 300 m
CHORD_SHORTFALL = 0.006  # what another model of the earth explains; with more, the track bends
ROUNDING_M = 5.0
SAME_LINE_M = 300.0  # a station's coordinates may be those of its building
SAME_LENGTH = 0.01
FITS_WELL_M = 50.0
MOST_ANCHORS = 200


@dataclass(frozen=True)
class Coordinates:
    """Longitude runs on past 180 degrees, so that it can be interpolated."""

    at_m: Floats
    lat_deg: Floats
    lon_deg: Floats

    def on_rows(self, rows_m: Floats) -> tuple[Floats, Floats]:
        lat_deg, lon_deg = (extended(rows_m, self.at_m, v) for v in (self.lat_deg, self.lon_deg))
        return lat_deg, wrapped_deg(lon_deg)


def extended(at_m: Floats, known_m: Floats, values: Floats) -> Floats:
    """Linear between the known positions, and straight on beyond them."""
    before = (known_m.searchsorted(at_m, "right") - 1).clip(0, len(known_m) - 2)
    slope = np.diff(values) / np.diff(known_m)
    found: Floats = values[before] + slope[before] * (at_m - known_m[before])
    return found


def balises(path: Segments) -> Coordinates:
    found = {
        segment.position_m(balise): (
            place.number("latitude", -90, 90),
            place.number("longitude", -180, 180),
        )
        for segment in path
        for balise in segment.profile.all("SP_Points/VirtualBalise")
        for place in balise.all("VirtualBalisePosition")
    }
    at_m, lat_deg, lon_deg = np.array([(at, *found[at]) for at in sorted(found)]).reshape(-1, 3).T
    return Coordinates(at_m, lat_deg, np.unwrap(lon_deg, period=360))


def too_sparse(known: Coordinates, path: Segments, route: Route) -> str:
    """Why fixes could not be matched to these coordinates; empty if they could."""
    if len(known.at_m) < 2:
        return "it has no coordinates"
    lat, lon, gaps_m = known.lat_deg, known.lon_deg, np.diff(known.at_m)
    unmapped_m = max(known.at_m[0], route.length_m - known.at_m[-1])
    # An arc that turns through an angle lies at most an eighth of length times angle off its chord.
    turned = np.append(0.0, np.cumsum(route.curvature_per_m[:-1] * np.diff(route.distance_m)))
    turn = np.diff(np.interp(known.at_m, route.distance_m, turned))
    shortfall_m = np.abs(gaps_m - distance_m(lat[:-1], lon[:-1], lat[1:], lon[1:]))
    close = (gaps_m * turn / 8 <= MOST_DEVIATION_M) & (
        shortfall_m <= CHORD_SHORTFALL * gaps_m + ROUNDING_M
    )
    bounds_m = [each.profile.number("SP_MaxLateralDeviation", 0, np.inf, np.inf) for each in path]
    close |= (gaps_m <= ALWAYS_CLOSE_M) | (max(bounds_m) <= MOST_DEVIATION_M)
    if close.all() and unmapped_m <= ALWAYS_CLOSE_M:
        return ""
    widest_m = max(unmapped_m, gaps_m[~close].max(initial=0.0))
    return f"its coordinates are up to {widest_m / KM:.1f} km apart, too sparse to match fixes to"


def borrowed(line: Route, anchors: Coordinates, length_m: float, caveats: Caveats) -> Coordinates:
    """The coordinates of a route file, on the journey's own distances.

    A file of the journey's length is laid end to end with it. Any other, which may be longer or
    run the other way, is shifted and stretched to fit the few coordinates that the journey has.
    """
    if line.lat_deg is None or line.lon_deg is None:
        raise InputError(f"{line.name}: it has no coordinates to give the journey")
    mapped = Coordinates(line.distance_m, line.lat_deg, np.unwrap(line.lon_deg, period=360))
    chosen = np.unique(np.linspace(0, len(anchors.at_m) - 1, MOST_ANCHORS).astype(int))
    chosen = chosen if len(anchors.at_m) else chosen[:0]
    at_m = anchors.at_m[chosen]
    places = zip(anchors.lat_deg[chosen].tolist(), anchors.lon_deg[chosen].tolist(), strict=True)
    nearest = [_nearest(mapped, *place) for place in places]
    along_m, aside_m = np.array(nearest).reshape(-1, 2).T
    scale, shift_m = line.length_m / length_m, 0.0
    end_to_end = abs(scale - 1) <= SAME_LENGTH and np.allclose(
        along_m, scale * at_m, 0, FITS_WELL_M
    )
    if len(at_m) >= 2 and not end_to_end:
        scale, shift_m = np.polyfit(at_m, along_m, 1)
    miss_m = np.hypot(scale * at_m + shift_m - along_m, aside_m).max(initial=0.0)
    if miss_m > SAME_LINE_M:
        raise InputError(f"{line.name}: it is not the journey's line, but {miss_m:,.0f} m from it")
    if abs(abs(scale) - 1) > SAME_LENGTH:
        raise InputError(f"{line.name}: its distances are {abs(scale):.1%} of the journey's")
    on_journey_m = (mapped.at_m - shift_m) / scale
    if on_journey_m.min() > ALWAYS_CLOSE_M or on_journey_m.max() < length_m - ALWAYS_CLOSE_M:
        raise InputError(f"{line.name}: it does not cover the whole journey")
    if miss_m > FITS_WELL_M:
        caveats.add(f"{line.name} fits the journey's coordinates only to {miss_m:.0f} m")
    order = slice(None, None, -1 if scale < 0 else 1)
    return Coordinates(on_journey_m[order], mapped.lat_deg[order], mapped.lon_deg[order])


def _nearest(line: Coordinates, lat_deg: float, lon_deg: float) -> tuple[float, float]:
    """How far along the line its closest point is, and how far from it."""
    rows_m = np.array(offset_m(lat_deg, lon_deg, line.lat_deg, line.lon_deg))
    shares, away_m = feet_on_chords(rows_m[:, :-1], np.diff(rows_m))
    row = away_m.argmin()
    return line.at_m[row] + shares[row] * (line.at_m[row + 1] - line.at_m[row]), away_m[row]
