"""The files that a map, a model of the ground and a receiver would give of a known line.

All of it is synthetic, and the sizes of the errors are assumed.
"""

import json
import math
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import lfilter

from das.formats.survey.projection import feet_on
from das.formats.terrain.height_models import tiles_under
from das.model.geodesy import moved_deg
from das.model.route import Route
from das.model.units import KMH, Floats

TUNNEL, BRIDGE = (0.30, 0.35), (0.70, 0.715)  # from and to, as shares of the line
HILL_M, VALLEY_M = 70.0, 35.0  # over the tunnel, and under the bridge
EARTHWORK_EVERY_M, EARTHWORK_LENGTH_M, EARTHWORK_DEPTH_M = 1500.0, (300.0, 1200.0), (3.0, 12.0)
GROUND_NOISE_M = 3.0
TILE_SIDE, TILE_BAND_M, VOID = 1201, 300.0, -32768  # only the band along the line is filled in
WAY_ROWS = 15
WANDER_M, WANDER_S, SCATTER_M = 7.0, 60.0, 1.0  # of a receiver's height
POSITION_WANDER_M = 3.0
SPEED_SHARE = (0.7, 0.95)  # of the line's top limit
DEPARTURE = datetime(2026, 3, 2, 8, tzinfo=UTC)


def write_map(path: Path, line: Route) -> None:
    """As Overpass JSON, with the ways in no order and drawn in either direction."""
    assert line.lat_deg is not None and line.lon_deg is not None
    random, count = np.random.default_rng(0), len(line.distance_m)
    nodes: list[dict[str, Any]] = [
        {"type": "node", "id": row, "lat": round(lat, 7), "lon": round(lon, 7)}
        for row, (lat, lon) in enumerate(zip(line.lat_deg, line.lon_deg, strict=True))
    ]
    for place in line.places:
        row = min(int(line.distance_m.searchsorted(place.position_m)), count - 1)
        nodes[row]["tags"] = {"railway": "station", "name": place.name}
    tunnel, bridge = ([round(share * (count - 1)) for share in span] for span in (TUNNEL, BRIDGE))
    changes = (np.flatnonzero(np.diff(line.limit_mps)) + 1).tolist()
    ways = []
    for first, last in pairwise(
        sorted({*range(0, count, WAY_ROWS), count - 1, *changes, *tunnel, *bridge})
    ):
        tags = {"railway": "rail", "maxspeed": f"{line.limit_mps[first] / KMH:.0f}"}
        tags |= {"tunnel": "yes"} if tunnel[0] <= first < tunnel[1] else {}
        tags |= {"bridge": "yes"} if bridge[0] <= first < bridge[1] else {}
        ids = list(range(first, last + 1))[:: random.choice((1, -1))]
        ways.append({"type": "way", "id": first, "nodes": ids, "tags": tags})
    shuffled = [ways[index] for index in random.permutation(len(ways))]
    path.write_text(json.dumps({"version": 0.6, "elements": shuffled + nodes}))


def write_tiles(folder: Path, line: Route, seed: int) -> None:
    """SRTM tiles of ground with cuttings, banks, a hill, a valley and noise."""
    assert line.lat_deg is not None and line.lon_deg is not None
    random = np.random.default_rng([seed, 1])
    ground_m = line.elevation_m + _earthworks_m(line, random)
    folder.mkdir(exist_ok=True)
    for name in tiles_under(line.lat_deg, line.lon_deg):
        south = int(name[1:3]) * (1 if name[0] == "N" else -1)
        west = int(name[4:7]) * (1 if name[3] == "E" else -1)
        axes = np.linspace(south + 1, south, TILE_SIDE), np.linspace(west, west + 1, TILE_SIDE)
        rows, columns = (
            np.flatnonzero((axis > own.min() - 0.01) & (axis < own.max() + 0.01))
            for axis, own in zip(axes, (line.lat_deg, line.lon_deg), strict=True)
        )
        row, column = (index.ravel() for index in np.meshgrid(rows, columns))
        rail = line.distance_m, line.lat_deg, line.lon_deg
        feet = feet_on(rail, axes[0][row], axes[1][column], TILE_BAND_M)
        height_m = np.interp(feet.at_m, line.distance_m, ground_m)
        height_m += random.normal(0, GROUND_NOISE_M, len(row))
        tile = np.full((TILE_SIDE, TILE_SIDE), VOID, ">i2")
        tile[row, column] = np.where(np.isfinite(feet.off_m), height_m.round(), VOID)
        tile.tofile(folder / name)


def write_run(path: Path, line: Route, seed: int, backward: bool = False) -> None:
    """GPX at one fix a second, with none in the tunnel."""
    assert line.lat_deg is not None and line.lon_deg is not None
    random = np.random.default_rng([seed, 2])
    speed_mps = line.limit_mps.max() * random.uniform(*SPEED_SHARE)
    at_m = np.linspace(0, line.length_m, round(line.length_m / speed_mps))[:: -1 if backward else 1]
    lat, lon, height_m = (
        np.interp(at_m, line.distance_m, v) for v in (line.lat_deg, line.lon_deg, line.elevation_m)
    )
    east, north, up = (_wander(len(at_m), random) for _ in range(3))
    lat, lon = moved_deg(lat, lon, POSITION_WANDER_M * east, POSITION_WANDER_M * north)
    height_m += WANDER_M * up + random.normal(0, SCATTER_M, len(at_m))
    in_open = (at_m < TUNNEL[0] * line.length_m) | (at_m > TUNNEL[1] * line.length_m)
    points = (
        f'<trkpt lat="{lat[s]:.7f}" lon="{lon[s]:.7f}"><ele>{height_m[s]:.1f}</ele>'
        f"<time>{(DEPARTURE + timedelta(seconds=s)).isoformat()}</time></trkpt>\n"
        for s in np.flatnonzero(in_open).tolist()
    )
    path.write_text(f'<gpx version="1.1"><trk><trkseg>\n{"".join(points)}</trkseg></trk></gpx>\n')


def _earthworks_m(line: Route, random: np.random.Generator) -> Floats:
    """The ground's height over the rail's, at each row."""

    def mound(middle_m: float, length_m: float) -> Floats:
        share: Floats = ((line.distance_m - middle_m) / length_m).clip(-0.5, 0.5)
        return np.cos(math.pi * share) ** 2

    over_m = np.zeros(len(line.distance_m))
    for middle_m in random.uniform(0, line.length_m, round(line.length_m / EARTHWORK_EVERY_M)):
        depth_m = random.uniform(*EARTHWORK_DEPTH_M) * random.choice((1, -1))
        over_m += depth_m * mound(middle_m, random.uniform(*EARTHWORK_LENGTH_M))
    for (start, end), size_m in ((TUNNEL, HILL_M), (BRIDGE, -VALLEY_M)):
        # Wider than the structure, which so has a cutting or a bank at each end.
        over_m += size_m * mound(
            (start + end) / 2 * line.length_m, 1.3 * (end - start) * line.length_m
        )
    return over_m


def _wander(seconds: int, random: np.random.Generator) -> Floats:
    """Of unit size, and correlated over WANDER_S."""
    kept = math.exp(-1 / WANDER_S)
    shocks = random.normal(0, math.sqrt(1 - kept**2), seconds)
    shocks[0] = random.normal()
    return np.asarray(lfilter([1], [1, -kept], shocks))
