"""SRTM's .hgt tiles: a square of big-endian metres, one degree wide, named for its south-west."""

import math
import re
from pathlib import Path

import numpy as np

from das.errors import InputError
from das.formats.archives import Archive, is_zip, unpacked
from das.formats.sizes import MAX_FILE_BYTES
from das.formats.source import Source, read_source
from das.formats.terrain.grid import GroundHeights, between
from das.model.geodesy import metres_per_degree, wrapped_deg
from das.model.text import plain
from das.model.units import Floats

EDGE_DEG = 1e-4  # a line that strays some ten metres over the edge needs no further tile
_CORNER = re.compile(r"([NS])(\d\d)([EW])(\d{3})", re.IGNORECASE)


def is_tile(path: Path) -> bool:
    name = path.name.lower()
    return bool(re.search(r"\.hgt(\.(zip|gz|bz2|xz))?$", name)) or (
        name.endswith(".zip") and bool(_CORNER.match(name))
    )


def tile_name(lat_deg: float, lon_deg: float) -> str:
    south, west = math.floor(lat_deg), math.floor(lon_deg)
    return f"{'NS'[south < 0]}{abs(south):02}{'EW'[west < 0]}{abs(west):03}.hgt"


def read_tile(path: Path, lat_deg: Floats, lon_deg: Floats) -> GroundHeights | None:
    """A tile is opened only if its name says that it lies under some of the points."""
    corner = _CORNER.search(path.name)
    if not corner:
        cause = "only its name says where a tile lies, so it must be named like N52E005.hgt"
        raise InputError(f"{plain(str(path))}: {cause}")
    north = lat_deg - int(corner[2]) * (1 if corner[1] in "Nn" else -1)
    east = wrapped_deg(lon_deg - int(corner[4]) * (1 if corner[3] in "Ee" else -1))
    covered = np.maximum(np.abs(north - 0.5), np.abs(east - 0.5)) <= 0.5 + EDGE_DEG
    if not covered.any():
        return None
    source = _contents(read_source(path))
    side = math.isqrt(len(source.data) // 2)
    if side < 2 or 2 * side**2 != len(source.data):
        raise source.error(f"{len(source.data):,} bytes are no square of heights; is it cut short?")
    grid = np.frombuffer(source.data, ">i2").reshape(side, side)
    height_m = np.full(len(north), np.nan)
    height_m[covered] = between(grid, (1 - north[covered]) * (side - 1), east[covered] * (side - 1))
    return GroundHeights(covered, height_m, float(metres_per_degree(lat_deg[0])[1]) / (side - 1))


def _contents(source: Source) -> Source:
    if not is_zip(source):
        return unpacked(source)
    archive = Archive(source, "archive", MAX_FILE_BYTES)
    names = sorted(name for name in archive.names if name.lower().endswith(".hgt"))
    if not names:
        raise source.error("the archive holds no .hgt tile")
    return Source(source.name, b"".join(archive.blocks(min(names, key=len))))
