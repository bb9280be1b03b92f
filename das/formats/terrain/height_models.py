"""The ground's height under a line, from the files and folders that the user gives."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from das.errors import InputError
from das.formats.terrain.geotiff import is_geotiff, read_geotiff
from das.formats.terrain.grid import GroundHeights
from das.formats.terrain.srtm import is_tile, read_tile, tile_name
from das.model.text import plain
from das.model.units import Floats

READERS = ((is_tile, read_tile), (is_geotiff, read_geotiff))


def ground_under(paths: Sequence[str | Path], lat_deg: Floats, lon_deg: Floats) -> GroundHeights:
    """The first file that has a height for a point gives it, so a later one may fill its voids."""
    covered, height_m = np.zeros(len(lat_deg), bool), np.full(len(lat_deg), np.nan)
    cell_m, credits = 0.0, []
    doubted: dict[str, list[Path]] = {}
    for path in model_files(paths):
        wanted = np.flatnonzero(np.isnan(height_m))
        read = next(read for recognises, read in READERS if recognises(path))
        if len(wanted) and (part := read(path, lat_deg[wanted], lon_deg[wanted])):
            covered[wanted] |= part.covered
            height_m[wanted] = part.height_m
            if not np.isnan(part.height_m).all():
                cell_m = max(cell_m, part.cell_m)
                credits.append(part.credit)
                doubted.setdefault(part.doubt, []).append(path)
    for doubt, (first, *others) in doubted.items():
        if doubt:
            more = f" and {len(others):,} more" * bool(others)
            logging.getLogger("das").warning(plain(f"{first}{more}: {doubt}"))
    return GroundHeights(covered, height_m, cell_m, "; ".join(dict.fromkeys(filter(None, credits))))


def tiles_under(lat_deg: Floats, lon_deg: Floats) -> list[str]:
    """The names of the SRTM tiles, in the order in which the line meets them."""
    return list(dict.fromkeys(map(tile_name, lat_deg.tolist(), lon_deg.tolist())))


def model_files(paths: Sequence[str | Path]) -> Iterator[Path]:
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"cannot read {plain(str(path))}: No such file or directory")
        found = sorted(path.rglob("[!.]*")) if path.is_dir() else [path]
        known = [f for f in found if f.is_file() and any(is_it(f) for is_it, _ in READERS)]
        if not known and not path.is_dir():  # an empty folder is told which tiles it lacks
            raise InputError(
                f"{plain(str(path))}: a height model is an SRTM .hgt or a GeoTIFF .tif"
            )
        yield from known
