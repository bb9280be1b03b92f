"""What the trade-off and the sweeps share: a trip to plan many times, and a sheet of results."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from threading import RLock
from typing import Any, TypeVar, cast

from das.compiled.ahead import cores
from das.model.energy import Tariff
from das.model.trip import Trip
from das.planner.planning import TripPlanner
from das.planner.result import Plan
from das.review.words import TextTable

Cell = float | str | None
T = TypeVar("T")


def on_every_core(job: Callable[..., T], *items: Iterable[Any]) -> list[T]:
    """`map`, in threads: a plan's time goes in kernels, which need no interpreter's lock."""
    pool = ThreadPoolExecutor(cores())
    try:
        return list(pool.map(job, *items))
    finally:
        pool.shutdown(cancel_futures=True)


@dataclass(frozen=True)
class Study:
    """Its points share the trip's course and its fastest run, from any thread."""

    trip: Trip
    continuous: bool = False
    tariff: Tariff | None = None
    _shared: dict[str, object] = field(default_factory=dict, init=False, compare=False)
    _lock: AbstractContextManager[object] = field(default_factory=RLock, init=False, compare=False)

    def plan(self, time_s: float = math.inf, price_kwh_per_s: float | None = None) -> Plan:
        """The least energy within a time or at a price; with neither, the fastest run."""
        if time_s == math.inf and price_kwh_per_s is None:
            return self._once("fastest", lambda: self._planner.plan(self.continuous, time_s))
        return self._planner.plan(self.continuous, time_s, price_kwh_per_s=price_kwh_per_s)

    def bound(self, time_s: float = math.inf, price_kwh_per_s: float | None = None) -> Plan:
        """The same, but continuous."""
        return self._planner.plan(True, time_s, price_kwh_per_s=price_kwh_per_s)

    @property
    def _planner(self) -> TripPlanner:
        return self._once("planner", lambda: TripPlanner.of(self.trip))

    def _once(self, name: str, make: Callable[[], T]) -> T:
        with self._lock:
            if name not in self._shared:
                self._shared[name] = make()
        return cast(T, self._shared[name])

    def figures(self, run: Plan) -> dict[str, Cell]:
        figures: dict[str, Cell] = {"time_s": run.time_s, "energy_kwh": run.energy_kwh}
        if run.fuel_l is not None:
            figures["fuel_l"] = run.fuel_l
        if self.tariff:
            figures["cost"] = self.tariff.cost(run.drawn_kwh, run.regen_kwh, run.fuel_l)
        return figures


# Each column's name in a CSV, with its heading and format on screen, in order from the left.
COLUMNS = {
    "leg": ("leg", ""),
    "slack_percent": ("slack %", ".1f"),
    "allowed_s": ("allowed s", ",g"),
    "top_speed_kmh": ("top speed km/h", "g"),
    "load_percent": ("load %", "g"),
    "wagons": ("wagons", ",g"),
    "coasting_point_km": ("coasting point km", "g"),
    "head_wind_kmh": ("head wind km/h", "g"),
    "dip_m": ("dip m", "g"),
    "fastest_s": ("fastest s", ",.1f"),
    "time_s": ("time s", ",.1f"),
    "energy_kwh": ("net kWh", ",.1f"),
    "fuel_l": ("fuel l", ",.1f"),
    "cost": ("cost", ",.2f"),
    "saved_kwh": ("kWh saved", ",.1f"),
    "minute_kwh": ("kWh for one more minute", ",.1f"),
    "even_time_s": ("s at even slack", ",.1f"),
    "even_energy_kwh": ("kWh at even slack", ",.1f"),
    "optimum_kwh": ("least kWh in that time", ",.1f"),
    "note": ("note", ""),
}


@dataclass(frozen=True)
class StudyRows:
    """Rows by column name. A row may lack any column, as where there is no plan."""

    title: str
    rows: Sequence[dict[str, Cell]]
    across: str  # the plot's x axis
    plotted: Sequence[str]

    @property
    def names(self) -> list[str]:
        return [name for name in COLUMNS if any(name in row for row in self.rows)]

    def series(self, name: str) -> list[float]:
        cells = (row.get(name) for row in self.rows)
        return [cell if isinstance(cell, float | int) else math.nan for cell in cells]

    def table(self) -> TextTable:
        names = self.names
        rows = [[_shown(name, row.get(name)) for name in names] for row in self.rows]
        figures = [index for index, name in enumerate(names) if COLUMNS[name][1]]
        return TextTable(self.title, [heading(name) for name in names], rows, figures)


def heading(name: str) -> str:
    return COLUMNS[name][0]


def _shown(name: str, cell: Cell) -> str:
    if isinstance(cell, float | int):
        return format(cell, f"z{COLUMNS[name][1]}")
    return cell or ""
