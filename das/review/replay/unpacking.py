"""The files that a black box holds, written out for other programs and for editing."""

import shlex
from dataclasses import replace
from pathlib import Path

from das.cab.blackbox.file import Recording
from das.cab.blackbox.records import Received
from das.errors import InputError
from das.formats.output import write_atomically
from das.formats.routes.loading import write_route
from das.formats.timetables.writing import write_points, write_restrictions
from das.formats.trains.writing import write_train
from das.model.text import plain
from das.model.trip import Trip
from das.model.units import KM, KMH


def unpack(box: Recording, folder: Path) -> str:
    """Write the trip as it began, and all that was received. Give the command that plays them."""
    trip, restrictions = box.trip, box.trip.conditions.restrictions
    route = replace(trip.route, backwards=False)  # it is written in the order of travel
    names = {"route": "route.csv", "train": "train.toml", "timetable": "timetable.csv"}
    names |= {"restrictions": "restrictions.csv"} if restrictions else {}
    paths, capture = {key: folder / name for key, name in names.items()}, folder / "trip.nmea"
    if taken := next((path for path in (*paths.values(), capture) if path.exists()), None):
        raise InputError(f"{plain(str(taken))} would be lost: give --unpack a new folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {plain(str(folder))}: {error.strerror}") from error
    write_route(paths["route"], route)
    write_train(paths["train"], trip.train)
    write_points(paths["timetable"], trip.timetable, route)
    if restrictions:
        write_restrictions(paths["restrictions"], restrictions, route)
    received = (record.data for record in box.records() if isinstance(record, Received))
    write_atomically(capture, b"".join(received))
    files = (part for key, path in paths.items() for part in (f"--{key}", str(path)))
    return shlex.join(["das", "replay", str(capture), *files, *_flags(trip)])


def _flags(trip: Trip) -> list[str]:
    """For what no file holds."""
    day, deficiency_m = trip.conditions, trip.conditions.cant_deficiency_m
    figures = {
        "start": trip.start_m,
        "head-wind": day.head_wind_mps / KMH or None,
        "cant-deficiency": None if deficiency_m is None else deficiency_m * KM,
        "locomotives": day.working_locomotives,
    }
    flags = [f"--{name}={value:.10g}" for name, value in figures.items() if value is not None]
    posted = trip.route.post_m is not None
    return flags + ["--wet-rail"] * day.wet_rail + ["--positions=distances"] * posted
