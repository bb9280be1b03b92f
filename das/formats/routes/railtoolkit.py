"""A running path of railtoolkit as a route. Its resistance serves as the gradient."""

import math
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from das.formats.documents import checked
from das.formats.hints import Hints
from das.formats.line_columns import carried_on
from das.formats.railtoolkit import first_of, read_document
from das.formats.sizes import MAX_GRADE, MAX_LENGTH_M, MAX_SPEED_MPS
from das.formats.source import Source
from das.model.route import Place, Route
from das.model.text import plain
from das.model.units import KM, KMH, Floats

LEAST_STEP_M = 0.01
MOST_NAMED = 5
Metres = Annotated[float, Meta(ge=-1e8, le=1e8)]
Kmh = Annotated[float, Meta(ge=1, le=round(MAX_SPEED_MPS / KMH))]
PerMille = Annotated[float, Meta(ge=-MAX_GRADE * KM, le=MAX_GRADE * KM)]


class _Section(Struct):
    """What it leaves out carries on. Version 2022.05 gives the three as a list."""

    position: Metres
    speed: Kmh = math.nan
    resistance: PerMille = math.nan


class _Point(Struct):
    position: Metres
    label: str = ""


class _Path(Struct):
    characteristic_sections: Annotated[
        list[_Section | tuple[Metres, Kmh, PerMille]], Meta(min_length=2)
    ]
    points_of_interest: tuple[_Point | tuple[Metres, str, str], ...] = ()
    id: str = ""
    name: str = ""


def load_path(source: Source, hints: Hints) -> Route:
    document = read_document(source, "running-path")
    given: Any = first_of(source, document, "paths")
    path = checked(source, given, _Path, "paths[0]", strict=False)
    keys = {key for s in given["characteristic_sections"] if isinstance(s, dict) for key in s}
    if unread := sorted(keys - set(_Section.__struct_fields__))[:MOST_NAMED]:
        source.warn(f"the advice takes no account of {', '.join(unread)} in its sections")
    sections = [_Section(*s) if isinstance(s, tuple) else s for s in path.characteristic_sections]
    post_m, kmh, per_mille = map(
        carried_on, np.array([(s.position, s.speed, s.resistance) for s in sections]).T
    )
    if np.isnan(kmh[0] + per_mille[0]):
        raise source.error("the first of the characteristic_sections needs speed and resistance")
    sign = 1.0 if post_m[-1] > post_m[0] else -1.0  # posts may count down
    edges_m = _checked_m(source, (post_m - post_m[0]) * sign)
    points = (_Point(*p[:2]) if isinstance(p, tuple) else p for p in path.points_of_interest)
    places = [Place(float(p.position - post_m[0]) * sign, plain(p.label)) for p in points]
    places = [place for place in places if place.name and 0 <= place.position_m <= edges_m[-1]]
    # A place needs a row of its own to be written on.
    at_m = np.union1d(edges_m.round(2), np.round([place.position_m for place in places], 2))
    section = edges_m.round(2).searchsorted(at_m, "right") - 1
    return Route(
        name=plain(path.name or path.id) or source.stem,
        distance_m=at_m,
        elevation_m=np.append(0.0, np.cumsum(np.diff(at_m) * per_mille[section[:-1]] / KM)),
        limit_mps=kmh[section] * KMH,
        curvature_per_m=np.zeros(len(at_m)),
        post_m=None if post_m[0] == 0 and sign > 0 else post_m[0] + at_m * sign,
        places=tuple(sorted(places, key=lambda place: place.position_m)),
    )


def _checked_m(source: Source, edges_m: Floats) -> Floats:
    onward = np.diff(edges_m) >= LEAST_STEP_M
    if not onward.all():
        place = f"characteristic_sections[{onward.argmin() + 1}]"
        raise source.error(f"{place}: its position is not beyond the one before")
    if edges_m[-1] > MAX_LENGTH_M:
        raise source.error(f"the path is over the limit of {MAX_LENGTH_M / KM:,.0f} km")
    return edges_m
