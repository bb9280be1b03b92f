"""The latest restrictions, passed into each depot that a cab holds, whatever its edition.

So a trip under way has them at once, and going back to an older depot lifts none.
"""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from das.cab.fleet.manifest import checksum, read_manifest
from das.errors import InputError
from das.formats.depot import (
    FOLDERS,
    WORKINGS,
    Working,
    latest_restrictions,
    read_workings,
    refusal_mark,
)
from das.formats.output import write_atomically
from das.formats.positions import ROUNDING_M
from das.model.geodesy import distance_m
from das.model.limits import line_limits
from das.model.route import Route
from das.model.trip import Conditions, Restriction
from das.model.units import Floats

Restrictions = tuple[Restriction, ...]
NONE_TODAY = b"from_m,to_m,speed_limit_kmh\n"


class Delivery:
    """A depot as it has come, which may be in part."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.manifest = folder, read_manifest(folder)
        self.broken = self.manifest.broken(folder)
        self._workings: dict[str, Working] = {}
        if WORKINGS not in self.broken:
            with suppress(InputError):  # the refusal of the depot itself names it
                self._workings = {each.number: each for each in read_workings(folder).workings}

    def pass_into(self, held: Path) -> list[str]:
        """Gives the faults. A working whose new restrictions are refused keeps its last."""
        faults = []
        for own in read_workings(held).workings:
            latest = latest_restrictions(held, own.number)
            try:
                new = self._workings.get(own.number) or self._as_last_named(own, held, latest)
                self._pass(new, own, latest)
            except InputError as error:
                faults.append(f"new restrictions of {own.number} in depot {held.name}: {error}")
                if latest.exists() and not refusal_mark(latest).exists():
                    refusal_mark(latest).touch()
                    latest.touch()  # so that the trip looks at it again, and tells the driver
        return faults

    def _as_last_named(self, own: Working, held: Path, latest: Path) -> Working:
        """One that is withdrawn, or whose row has not come, may still be under way."""
        route, table = (
            p and self.folder / p.relative_to(held) for p in (own.route, own.restrictions)
        )
        if (named := _name_of_source(latest)).exists():  # a later edition may have named another
            name = os.fsdecode(named.read_bytes())
            table = self.folder / FOLDERS["restrictions"] / name if name else None
        return replace(own, route=route, restrictions=table)

    def _pass(self, new: Working, own: Working, latest: Path) -> None:
        if not latest.exists():  # from the start, so that every trip has a file to watch
            latest.parent.mkdir(exist_ok=True)
            write_atomically(latest, _contents(own.restrictions))
        if new.restrictions and not self._has(new.restrictions):
            return
        contents = _contents(new.restrictions)
        changed = contents != latest.read_bytes()
        if changed and own.route and not own.train_number:  # only the trip knows SFERA's line
            route = own.load_route()
            timetable = own.load_timetable(route)
            placed = new.load_restrictions(route, timetable)
            if new.route and self._published_sum(new.route) not in (None, checksum(own.route)):
                if not self._has(new.route):
                    raise InputError("they are for a new route, which has not come")
                new_route = replace(new, reverse=own.reverse).load_route()
                before = replace(own, restrictions=latest).load_restrictions(route, timetable)
                meant = new.load_restrictions(new_route, timetable)
                _check_fit(route, before, placed, new_route, meant)
        refusal_mark(latest).unlink(missing_ok=True)
        if changed:
            write_atomically(latest, contents)
        named, name = _name_of_source(latest), new.restrictions.name if new.restrictions else ""
        if not named.exists() or named.read_bytes() != os.fsencode(name):
            write_atomically(named, os.fsencode(name))

    def _has(self, path: Path) -> bool:
        return path.is_file() and checksum(path) == self._published_sum(path)

    def _published_sum(self, path: Path) -> str | None:
        return self.manifest.sums.get(path.relative_to(self.folder).as_posix())


def _name_of_source(latest: Path) -> Path:
    return latest.with_name(f"source-of-{latest.name}")


def _contents(path: Path | None) -> bytes:
    return path.read_bytes() if path else NONE_TODAY


def _check_fit(
    route: Route, before: Restrictions, placed: Restrictions, new_route: Route, meant: Restrictions
) -> None:
    """What is `meant` on a new file of the route must mean the same as `placed` on the old."""
    if route.lat_deg is None or new_route.lat_deg is None:
        moved = bool(placed) and abs(route.length_m - new_route.length_m) > ROUNDING_M
    else:
        ends = _ends_deg(route, placed), _ends_deg(new_route, meant)
        moved = len(placed) != len(meant) or any(distance_m(*ends[0], *ends[1]) > ROUNDING_M)
    if moved:
        raise InputError("they are for a route that is measured otherwise")
    # A restriction may have been lifted only because the route now has it as a limit.
    was, would_be, should_be = limits = [
        line_limits(line, Conditions(restrictions))
        for line, restrictions in ((route, before), (route, placed), (new_route, meant))
    ]
    at_m = np.concatenate([each.from_m.clip(0) for each in limits])
    if any(would_be.along(at_m) > np.maximum(was.along(at_m), should_be.along(at_m))):
        raise InputError("one is lifted where the new route has a lower limit")


def _ends_deg(route: Route, restrictions: Restrictions) -> list[Floats]:
    """Their latitudes, and their longitudes."""
    at_m = [end_m for each in restrictions for end_m in (each.start_m, each.end_m)]
    both = (deg for deg in (route.lat_deg, route.lon_deg) if deg is not None)
    return [np.interp(at_m, route.distance_m, deg) for deg in both]
