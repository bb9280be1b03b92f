"""A table of what each trip took by the railway's own meters, and what it weighed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from das.compare.hauls import Haul
from das.formats.hints import Hints
from das.formats.source import read_source
from das.formats.tables.columns import Column
from das.formats.tables.measures import measure
from das.formats.tables.numbers import read_numbers
from das.formats.tables.table import Table, read_table
from das.model.powertrain import DIESEL_J_PER_L
from das.model.units import GALLON_L, KWH, SHORT_TON, TONNE

KWH_PER_L = DIESEL_J_PER_L / KWH
_FUEL = measure({"l litre litres liter liters": 1.0, "gal gallon gallons us-gal": GALLON_L})
_ENERGY = measure({"kWh": 1.0, "MWh": 1000.0})
_MASS = measure({"t tonne tonnes": TONNE, "tons ton short-tons": SHORT_TON, "kg": 1.0})
COLUMNS = (
    Column("trip", "file box", loose="name"),
    Column("fuel", "diesel fuel-used", _FUEL, implied={"litres": "l", "gallons": "gal"}),
    Column("energy", "drawn energy-drawn", _ENERGY, implied={"kwh": "kWh"}),
    Column("regen", "regenerated returned", _ENERGY),
    Column("mass", "tonnage weight gross", _MASS, implied={"tonnes": "t", "tons": "tons"}),
)
FURTHEST = 2.5  # a figure over or under the model's by so much is another trip's, or another unit's


class Meters:
    def __init__(self, path: Path, hints: Hints) -> None:
        table = self._table = read_table(
            read_source(path), COLUMNS, ("trip", "fuel or energy"), hints
        )
        self._rows: dict[tuple[str, ...], int] = {}
        for row, name in enumerate(table.names("trip")):
            if name and self._rows.setdefault(_parts(name), row) != row:
                raise table.error(row, "trip", "is in the table twice")
        self._figures = {key: _amounts(table, key) for key in ("fuel", "energy", "regen", "mass")}

    def metered(self, hauls: Sequence[Haul]) -> tuple[dict[str, Haul], dict[str, str]]:
        """By name: the trips with the table's figures, and why each other one is left out."""
        found, lacking, taken = {}, {}, dict[int, str]()
        for haul in hauls:
            if (row := self._row_of(haul.name)) is None:
                lacking[haul.name] = f"{haul.name}: it has no row in {self._table.source.name}"
                continue
            if (other := taken.setdefault(row, haul.name)) != haul.name:
                raise self._table.error(
                    row, "trip", f"fits {other} and {haul.name}; add the folder"
                )
            fuel_l, drawn_kwh, regen_kwh, mass_kg = (each[row] for each in self._figures.values())
            drawn_kwh = fuel_l * KWH_PER_L if haul.diesel else drawn_kwh
            key = "fuel" if haul.diesel else "energy"
            if not 1 / FURTHEST < (ratio := drawn_kwh / haul.drawn_kwh) < FURTHEST:
                cause = f"is {ratio:.2g} times the model's" if ratio >= 0 else f"gives no {key}"
                lacking[haul.name] = f"{haul.name}: {self._table.error(row, key, cause)}"
                continue
            found[haul.name] = replace(
                haul,
                drawn_kwh=drawn_kwh,
                regen_kwh=regen_kwh if regen_kwh > 0 and not haul.diesel else 0.0,
                mass_kg=mass_kg if mass_kg > 0 else haul.mass_kg,
                weighed=haul.weighed or mass_kg > 0,
                from_motion=False,
            )
        return found, lacking

    def _row_of(self, name: str) -> int | None:
        """A row names a file, with or without its ending and the folders above it."""
        *folders, file = _parts(name)
        for first in range(len(folders) + 1):
            for last in file, PurePosixPath(file).stem:
                if (row := self._rows.get((*folders[first:], last))) is not None:
                    return row
        return None


def _parts(name: str) -> tuple[str, ...]:
    return PurePosixPath(name.replace("\\", "/")).parts


def _amounts(table: Table, key: str) -> list[float]:
    if key not in table:
        return [np.nan] * len(table)
    table.require(key, ~((amounts := read_numbers(table, key)) < 0), "is below zero")
    return [float(amount) for amount in amounts]
