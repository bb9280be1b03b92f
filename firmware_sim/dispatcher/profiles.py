"""A route as SFERA's segment profiles, and a day's run over it as a journey profile."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from das.formats.sfera.messages import element, stamp
from das.model.route import Route
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Restriction
from das.model.units import KM, KMH, Floats

OWNER = "0099"  # an invented infrastructure manager
SEGMENT_M = 5000.0
VOLTAGE_V = 25_000.0  # assumed, since SFERA gives the supply's limits as currents
NO_LIMIT_A = 10_000.0
MOST_RADIUS_M = 65_535


@dataclass(frozen=True)
class SentSegment:
    id: str
    start_m: float
    end_m: float
    last: bool

    def holds(self, position_m: float) -> bool:
        return self.start_m <= position_m and (position_m < self.end_m or self.last)

    def location(self, position_m: float) -> str:
        return _figure(min(max(position_m, self.start_m), self.end_m) - self.start_m)

    def named(self, tag: str, *children: Element | None, **values: str) -> Element:
        zone = element("SP_Zone", element("IM_ID", text=OWNER))
        return element(tag, zone, *children, SP_ID=self.id, SP_VersionMajor="1", **values)

    def area(self, start_m: float, end_m: float) -> dict[str, str]:
        ends = {"startLocation": self.location(start_m), "endLocation": self.location(end_m)}
        return ends | {"startEndQualifier": "StartsEnds"}


class Line:
    """A journey can have times at the route's places, and at the timetable's points."""

    def __init__(self, route: Route, timetable: Timetable, origin_m: float = 0.0) -> None:
        self._route, self._origin_m = route, origin_m
        edges_m = np.linspace(0, route.length_m, math.ceil(route.length_m / SEGMENT_M) + 1)
        edges_m[:-1] = edges_m[:-1].round()
        self._segments = [
            SentSegment(f"S{number}", start_m, end_m, end_m == route.length_m)
            for number, (start_m, end_m) in enumerate(pairwise(edges_m.tolist()), 1)
        ]
        self._names = {origin_m: ""} | {place.position_m: place.name for place in route.places}
        for point in timetable.points:
            self._names[point.position_m] = point.name or self._names.get(point.position_m, "")

    def segment_profiles(self, ids: Iterable[str]) -> list[Element]:
        wanted = set(ids)
        return [self._profile(segment) for segment in self._segments if segment.id in wanted]

    def references(
        self, timetable: Timetable, restrictions: Sequence[Restriction], departure_s: float
    ) -> list[Element]:
        """What a journey profile holds. Times count from `departure_s`, which is POSIX."""

        def at(time_s: float) -> str:
            return stamp(departure_s + time_s) if math.isfinite(time_s) else ""

        onward = [point for point in timetable.points if point.position_m > self._origin_m]
        points = [TimingPoint(self._origin_m, leave_s=0.0), *onward]
        references = []
        for segment in self._segments:
            here = [point for point in points if segment.holds(point.position_m)]
            slow = (
                r for r in restrictions if r.start_m < segment.end_m and r.end_m > segment.start_m
            )
            parts = [
                *(_timing(point, at) for point in here if not point.signal),
                *(_restriction(each, segment, at) for each in slow),
                *(_signal(point, segment, at) for point in here if point.signal),
            ]
            references.append(segment.named("SegmentProfileReference", *parts))
        return references

    def _profile(self, segment: SentSegment) -> Element:
        route = self._route
        inside = (route.distance_m > segment.start_m) & (route.distance_m < segment.end_m)
        at_m = np.array([segment.start_m, *route.distance_m[inside], segment.end_m])
        rows = route.distance_m.searchsorted(at_m[:-1], "right") - 1
        height_m = np.interp(at_m, route.distance_m, route.elevation_m)

        def steps(name: str, values: Floats, say: Callable[[float], dict[str, str]]) -> Element:
            said, stem = [say(value) for value in values], name.removesuffix("s")
            changes = (
                element(f"{stem}Change", location=segment.location(from_m), **now)
                for from_m, (was, now) in zip(at_m[1:], pairwise(said), strict=False)
                if now != was
            )
            return element(name, element(f"{stem}Start", **said[0]), *changes)

        characteristics = element(
            "SP_Characteristics",
            steps("StaticSpeedProfile", route.limit_mps[rows], lambda v: {"SSP_Speed": _kmh(v)}),
            steps("Gradient", np.diff(height_m) / np.diff(at_m), _gradient),
            steps("Curves", route.curvature_per_m[rows], _curve),
        )
        no_regen = []
        if route.supply_w is not None:
            characteristics.append(steps("RatedVoltage", route.supply_w[rows], _voltage))
            characteristics.append(steps("CurrentLimitation", route.supply_w[rows], _current))
        if route.regen_w is not None:
            spans = (at_m[row : row + 2] for row in np.flatnonzero(route.regen_w[rows] == 0))
            no_regen = [
                element("SwitchOffRegenerativeBrakeArea", **segment.area(*s)) for s in spans
            ]
        return segment.named(
            "SegmentProfile",
            element("SP_Points", *self._marks(segment), *self._balises(segment, at_m)),
            element("SP_Areas", *no_regen),
            characteristics,
            SP_Length=segment.location(segment.end_m),
            SP_Altitude=_figure(height_m[0]),
            SP_MaxLateralDeviation="1",  # the simulated train runs on these very chords
        )

    def _marks(self, segment: SentSegment) -> Iterator[Element]:
        for at_m, name in sorted(self._names.items()):
            if segment.holds(at_m):
                named = element("TP_Name", name=name or self._route.where(at_m))
                yield element(
                    "TimingPoint", named, TP_ID=_id(at_m), location=segment.location(at_m)
                )

    def _balises(self, segment: SentSegment, at_m: Floats) -> Iterator[Element]:
        route = self._route
        if route.lat_deg is None or route.lon_deg is None:
            return
        for one_m in at_m:
            lat, lon = (
                np.interp(one_m, route.distance_m, v) for v in (route.lat_deg, route.lon_deg)
            )
            place = element("VirtualBalisePosition", latitude=f"{lat:.7f}", longitude=f"{lon:.7f}")
            yield element("VirtualBalise", place, location=segment.location(one_m))


def _timing(point: TimingPoint, at: Callable[[float], str]) -> Element:
    """SFERA has no open window, and no dwell without a departure."""
    window_s = min(point.latest_s - point.earliest_s, point.latest_s)
    leave_s = point.leave_s
    if point.dwell_s and not math.isfinite(leave_s):
        leave_s = point.latest_s + point.dwell_s
    departure = element(
        "StoppingPointDepartureDetails",
        departureTime=at(leave_s),
        minimumDwellTime=f"PT{point.dwell_s:.0f}S",
    )
    return element(
        "TimingPointConstraints",
        element("TimingPointReference", element("TP_ID_Reference", TP_ID=_id(point.position_m))),
        departure if point.stop and math.isfinite(leave_s) else None,
        TP_latestArrivalTime=at(point.latest_s),
        arrivalWindow=f"PT{window_s:.0f}S" if math.isfinite(window_s) else "",
        TP_StopSkipPass="Stopping_Point" if point.stop else "Passing_Point",
    )


def _restriction(slow: Restriction, segment: SentSegment, at: Callable[[float], str]) -> Element:
    reason = Element("TemporaryConstraintReason", language="en", text=slow.name)
    return element(
        "TemporaryConstraints",
        element("AdditionalSpeedRestriction", ASR_Speed=_kmh(slow.limit_mps), ASR_Front="false"),
        reason if slow.name else None,
        temporaryConstraintType="ASR",
        startTime=at(slow.from_s),
        endTime=at(slow.until_s),
        **segment.area(slow.start_m, slow.end_m),
    )


def _signal(point: TimingPoint, segment: SentSegment, at: Callable[[float], str]) -> Element:
    name, location = point.name or _id(point.position_m), segment.location(point.position_m)
    return element(
        "TemporarySignalConstraints",
        element("Signal_ID", signal_ID_Physical=name, location=location),
        element("SignalInformation", element("AbsoluteStop", text="true")),
        temporarySignalConstraintType="ExistingSignalAspectModification",
        endTime=at(point.earliest_s),
    )


def _gradient(grade: float) -> dict[str, str]:
    direction = "Downhill" if grade < 0 else "Uphill"
    return {"gradientValue": _figure(abs(grade) * KM), "gradientDirection": direction}


def _curve(curvature_per_m: float) -> dict[str, str]:
    straight = curvature_per_m * MOST_RADIUS_M < 1
    return {"curveRadius": "0" if straight else f"{1 / curvature_per_m:.0f}"}


def _voltage(supply_w: float) -> dict[str, str]:
    return {"voltageValue": f"{VOLTAGE_V if supply_w else 0:.0f}", "frequency": "50"}


def _current(supply_w: float) -> dict[str, str]:
    return {"maxCurValue": f"{min(supply_w / VOLTAGE_V, NO_LIMIT_A):.0f}"}


def _kmh(speed_mps: float) -> str:
    """Whole, and never above the true limit."""
    return str(math.floor(round(speed_mps / KMH, 3)))


def _id(position_m: float) -> str:
    return f"P{position_m:.0f}"


def _figure(value: float) -> str:
    return f"{value:z.3f}".rstrip("0").rstrip(".")
