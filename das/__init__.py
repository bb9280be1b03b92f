"""A real-time driver advisory system for heavy-haul trains.

The names here are the public API, which docs/library.md describes. Each is imported on first use,
so that `das --help` need not wait for the compiler.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from das.advice.advice import Advice, Status
    from das.advice.advisor import Advisor
    from das.errors import DasError, InputError, NoPlanError
    from das.formats.routes.loading import load_route
    from das.formats.timetables.loading import load_timetable
    from das.formats.trains.loading import load_train
    from das.model.route import Route
    from das.model.timetable import Timetable, TimingPoint
    from das.model.train import Train
    from das.model.trip import Conditions, Restriction, Trip
    from das.planner.planning import plan
    from das.planner.result import Plan
    from das.sensing.nmea.receiver import Receiver
    from das.sensing.reading import Fix, Reading

__version__ = "0.3.0"
__all__ = [
    "Advice", "Advisor", "Conditions", "DasError", "Fix", "InputError", "NoPlanError", "Plan",
    "Reading", "Receiver", "Restriction", "Route", "Status", "Timetable", "TimingPoint", "Train",
    "Trip", "load_route", "load_timetable", "load_train", "plan",
]  # fmt: skip

_MODULES = {
    "advice.advice": ("Advice", "Status"),
    "advice.advisor": ("Advisor",),
    "errors": ("DasError", "InputError", "NoPlanError"),
    "formats.routes.loading": ("load_route",),
    "formats.timetables.loading": ("load_timetable",),
    "formats.trains.loading": ("load_train",),
    "model.route": ("Route",),
    "model.timetable": ("Timetable", "TimingPoint"),
    "model.train": ("Train",),
    "model.trip": ("Conditions", "Restriction", "Trip"),
    "planner.planning": ("plan",),
    "planner.result": ("Plan",),
    "sensing.reading": ("Fix", "Reading"),
    "sensing.nmea.receiver": ("Receiver",),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"das.{module}"), name)
    raise AttributeError(f"module 'das' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
