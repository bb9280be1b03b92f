"""Values that hold over stretches of a path, which may overlap and may leave gaps."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from das.formats.sfera.caveats import Caveats
from das.formats.sfera.document import Node, Period
from das.formats.sfera.path import BEYOND_END_M, Segment, Segments
from das.formats.sizes import MAX_LENGTH_M
from das.model.units import Floats

POINT_M = 1.0  # the length given to a limit at one spot, which binds until the tail has passed
# Where several of these start at one spot they all hold. Of any other kind, the last does.
_BOUNDS = ("StaticSpeedProfile", "RatedVoltage", "EstimatedVoltage", "CurrentLimitation")
_QUALIFIERS = ("Starts", "Ends", "StartsEnds", "WholeSP")


class Stretch(NamedTuple):
    from_m: float
    to_m: float
    value: float


class Area(NamedTuple):
    from_m: float
    to_m: float
    node: Node


def steps(path: Segments, name: str, caveats: Caveats) -> Iterator[Area]:
    """Each stretch of one of the segments' step functions, with the element that gives it."""
    for segment in path:
        for holder in segment.profile.all(f"SP_Characteristics/{name}"):
            changes = _changes(segment, holder, caveats)
            for (from_m, nodes), to_m in zip(
                changes.items(), [*list(changes)[1:], segment.length_m], strict=False
            ):
                if name in _BOUNDS and len({node.content() for node in nodes}) > 1:
                    caveats.add(
                        f"of several values of {name} at one place, the lowest holds", holder
                    )
                for node in nodes if name in _BOUNDS else nodes[-1:]:
                    if to_m > from_m:
                        yield Area(*segment.between_m(from_m, to_m), node)


def _changes(segment: Segment, holder: Node, caveats: Caveats) -> dict[float, list[Node]]:
    """By location, in order. A change at the very start replaces the starting value."""
    stem = holder.name.removesuffix("s")

    def location_m(node: Node) -> float:
        if (stated_m := node.number("location", 0, MAX_LENGTH_M)) > segment.length_m + BEYOND_END_M:
            caveats.add("a change beyond the end of its segment is left out", node)
        return min(stated_m, segment.length_m)

    changes = groupby(sorted(holder.all(f"{stem}Change"), key=location_m), location_m)
    return {0.0: holder.all(f"{stem}Start")} | {at_m: list(nodes) for at_m, nodes in changes}


def valued(found: Iterable[Area], value: Callable[[Node], float]) -> list[Stretch]:
    return [Stretch(from_m, to_m, value(node)) for from_m, to_m, node in found]


def areas(path: Segments, name: str, caveats: Caveats) -> list[Area]:
    """Those of the track."""
    return _spread(path, [segment.profile.all(f"SP_Areas/{name}") for segment in path], caveats)


def constraints(path: Segments, name: str, during: Period, caveats: Caveats) -> list[Area]:
    """The journey's that hold such an element, and are in force at some time of the period."""
    held = (segment.reference.all("TemporaryConstraints") for segment in path)
    wanted = [[n for n in nodes if n.first(name) and n.period().meets(during)] for nodes in held]
    return _spread(path, wanted, caveats)


def _spread(path: Segments, nodes: list[list[Node]], caveats: Caveats) -> list[Area]:
    """An area over several segments is listed on each. Where one leaves it out, it holds there."""
    found = []
    crossing: dict[tuple[Hashable, int], set[int]] = {}  # the segments, by kind of area and by end
    unfinished = []
    for number, segment in enumerate(path):
        for node in nodes[number]:
            qualifier = node.choice("startEndQualifier", _QUALIFIERS)
            found.append(Area(*_span_m(segment, node, qualifier), node))
            for way in (-1, 1):
                if qualifier in ("WholeSP", "Starts" if (way > 0) != segment.reverse else "Ends"):
                    crossing.setdefault((_kind(node), way), set()).add(number)
                    unfinished += [(number, way, node)] * (qualifier != "WholeSP")
    for number, way, node in unfinished:
        beyond = [n for n in crossing.get((_kind(node), -way), ()) if (n - number) * way > 0]
        if number + way in beyond or not 0 <= number + way < len(path):
            continue
        if beyond:
            first, last = sorted((number, min(beyond) if way > 0 else max(beyond)))
            found.append(Area(path[first].end_m, path[last].start_m, node))
            caveats.add("a restriction is taken to hold on the segments between its ends", node)
        else:
            caveats.add("a restriction runs off its segment, and is taken to end there", node)
    return sorted(found, key=lambda area: area[:2])


def _span_m(segment: Segment, area: Node, qualifier: str) -> tuple[float, float]:
    ends_m = [0.0, segment.length_m]
    for end, (key, word) in enumerate((("startLocation", "Starts"), ("endLocation", "Ends"))):
        if word in qualifier or (not qualifier and key in area.values):
            ends_m[end] = segment.stated_m(area, key)
    from_m, to_m = segment.between_m(*ends_m)
    return (from_m, to_m) if to_m > from_m else (max(from_m - POINT_M, 0.0), from_m + POINT_M)


def _kind(area: Node) -> Hashable:
    """What it orders, apart from where, when and why."""
    places = ("Location", "Qualifier", "Time", "identifier", "kmRefStart", "kmRefEnd", "Front")

    def bare(node: Node) -> Node:
        values = {key: value for key, value in node.values.items() if not key.endswith(places)}
        children = [bare(each) for each in node.children if not each.name.endswith("Reason")]
        return replace(node, values=values, children=children)

    return bare(area).content()


def edges_m(stretches: Iterable[Stretch]) -> list[float]:
    return [edge_m for stretch in stretches for edge_m in stretch[:2]]


def lowest(stretches: Iterable[Stretch], rows_m: Floats) -> Floats:
    """From each row to the next, the lowest value that holds there; NaN where none does."""
    middles_m = (rows_m[1:] + rows_m[:-1]) / 2
    values = np.full(len(middles_m), np.nan)
    for stretch in stretches:
        part = slice(*middles_m.searchsorted(stretch[:2]))
        values[part] = np.fmin(values[part], stretch.value)
    return np.append(values, values[-1])
