"""A GeoTIFF of ground heights, in any projection. Only the parts under the line are read."""

import math
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from das.errors import InputError
from das.formats.tables.measures import HEIGHT, measure, words
from das.formats.terrain.grid import GroundHeights, between
from das.model.geodesy import distance_m
from das.model.text import plain
from das.model.units import FOOT, Floats

WINDOW = 512  # cells each way, read at a time
LARGEST_BLOCK = 2**26  # cells that the file packs as one, and so must be unpacked as one
CACHE_MB = 64
WGS_84 = "EPSG:4326"
SAME_UNIT = 1e-4  # the feet of different countries differ by less
_UNITS = HEIGHT | measure(
    {
        "dm decimetre decimetres decimeter decimeters": 0.1,
        "cm centimetre centimetres centimeter centimeters": 0.01,
        "mm millimetre millimetres millimeter millimeters": 0.001,
        "masl mamsl": 1.0,
    }
)
# Words that may stand beside a unit, and leave its size as it is.
_IDLE_WORDS = re.compile(
    r"in|above|mean|sea|level|a|s|l|[am]{1,2}sl|[an]?[aoh]+d|nap|nhn|navd\d*|egm\d*|88|96|2008"
    r"|us|survey|int|intl|international|british|clarke|elevation|height|unknown|unspecified|none"
)
_UNIT_KEYS = re.compile(r"((vertical|vert|z|elevation|height)_?)?unit(s|_?type)?", re.IGNORECASE)
_VERTICAL_UNIT = re.compile(r'VERT_CS\[.*UNIT\["[^"]*",([\d.]+)')
_REMEDY = "set the band's unit to m, dm, cm or ft, as with `rio edit-info --units`"


def is_geotiff(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff")


def read_geotiff(path: Path, lat_deg: Floats, lon_deg: Floats) -> GroundHeights | None:
    name = plain(str(path))
    try:
        import rasterio
    except ImportError:
        cause = "GeoTIFF needs an extra: pip install 'heavy-haul-das[maps]'"
        raise InputError(f"{name}: {cause}") from None
    try:
        # With no other driver, a file cannot send the library to fetch another.
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_CACHEMAX=CACHE_MB),
            rasterio.open(path.resolve(), driver="GTiff") as raster,
        ):
            return _ground(name, raster, lat_deg, lon_deg)
    except (OSError, rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
        raise InputError(f"{name}: not a readable GeoTIFF ({plain(str(error))})") from error


def _ground(name: str, raster: Any, lat_deg: Floats, lon_deg: Floats) -> GroundHeights | None:
    from rasterio.warp import transform, transform_bounds

    if not raster.crs or not (raster.crs.is_geographic or raster.crs.is_projected):
        raise InputError(f"{name}: it does not say where on Earth it lies; export it with its CRS")
    if raster.count >= 3 and raster.dtypes[0] == "uint8":
        raise InputError(f"{name}: it is a picture in colour, and holds no heights")
    if np.prod(raster.block_shapes[0], dtype=float) > LARGEST_BLOCK:
        raise InputError(f"{name}: its blocks unpack to too much; save it as a tiled GeoTIFF")
    # A projection may fail for points far outside its own region, so those are not tried.
    west, south, east, north = transform_bounds(raster.crs, WGS_84, *raster.bounds)
    width_deg = east - west if east > west else east - west + 360
    low, high = min(south, north) - 1, max(south, north) + 1
    near = (lat_deg > low) & (lat_deg < high) & ((lon_deg - west + 1) % 360 < width_deg + 2)
    if not near.any():
        return None
    column, row = np.full((2, len(near)), np.nan)
    x, y = transform(WGS_84, raster.crs, lon_deg[near], lat_deg[near])
    to_cells = np.reshape(~raster.transform, (3, 3))
    column[near], row[near], _ = to_cells @ [x, y, np.ones(len(x))]
    covered = (row >= 0) & (row <= raster.height) & (column >= 0) & (column <= raster.width)
    if not covered.any():
        return None
    height_m = np.full(len(near), np.nan)
    unit_m, doubt = _unit_m(name, raster)
    height_m[covered] = _heights_m(raster, unit_m, row[covered] - 0.5, column[covered] - 0.5)
    down, across = row[covered][0], column[covered][0]
    x, y, _ = np.reshape(raster.transform, (3, 3)) @ [[across, across], [down, down + 1], [1, 1]]
    lon, lat = transform(raster.crs, WGS_84, x, y)
    credit = plain(raster.tags().get("TIFFTAG_COPYRIGHT", ""))
    cell_m = float(distance_m(lat[0], lon[0], lat[1], lon[1]))
    return GroundHeights(covered, height_m, cell_m, credit, doubt)


def _unit_m(name: str, raster: Any) -> tuple[float, str]:
    """The unit of the heights, wherever the file states it, and what was assumed if it does not."""
    crs = raster.crs.to_wkt()
    if re.search(r"VERT_CS\[.*,DOWN\]", crs):
        raise InputError(f"{name}: it holds depths, and not heights")
    tags = (*raster.tags().items(), *raster.tags(1).items())
    sizes_m = [float(size) for size in _VERTICAL_UNIT.findall(crs)]
    for text in (raster.units[0] or "", *(v for key, v in tags if _UNIT_KEYS.fullmatch(key))):
        parts = words(text)
        left = {part for part in parts if not _IDLE_WORDS.fullmatch(part)}
        if unit := _UNITS.get("".join(parts)) or _UNITS.get("".join(left) * (len(left) == 1)):
            sizes_m.append(unit.scale)
        elif left:
            raise InputError(plain(f"{name}: '{text[:40]}' is no known unit of height; {_REMEDY}"))
    if sizes_m and not math.isclose(min(sizes_m), max(sizes_m), rel_tol=SAME_UNIT):
        raise InputError(f"{name}: it gives its heights two different units; {_REMEDY}")
    grid_m = raster.crs.linear_units_factor[1] if raster.crs.is_projected else 1.0
    if not sizes_m and math.isclose(grid_m, FOOT, rel_tol=SAME_UNIT):
        return (
            grid_m,
            f"its heights name no unit, and are taken in feet as its grid is; or {_REMEDY}",
        )
    return (*sizes_m, 1.0)[0], ""


def _heights_m(raster: Any, unit_m: float, row: Floats, column: Floats) -> Floats:
    """Rows and columns count from the middle of the first cell."""
    corners = (np.column_stack((row, column)).clip(0) // WINDOW * WINDOW).astype(int)
    height_m = np.empty(len(row))
    for top, left in np.unique(corners, axis=0).tolist():
        bottom, right = min(top + WINDOW + 1, raster.height), min(left + WINDOW + 1, raster.width)
        stored = raster.read(1, window=((top, bottom), (left, right)), masked=True)
        grid = (stored.astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]) * unit_m
        inside = (corners == (top, left)).all(axis=1)
        height_m[inside] = between(grid, row[inside] - top, column[inside] - left)
    return height_m
