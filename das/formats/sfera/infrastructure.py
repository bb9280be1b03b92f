"""The route that a journey's segments describe."""

from dataclasses import replace

import numpy as np

from das.formats.sfera import geometry
from das.formats.sfera.caveats import Caveats
from das.formats.sfera.document import Node
from das.formats.sfera.path import Segment, Segments, segment_at
from das.formats.sfera.stretches import Stretch, edges_m, lowest, steps, valued
from das.formats.sfera.supply import SupplyStretches
from das.formats.sizes import MAX_CANT_M, MAX_GRADE, MAX_HEIGHT_M, MAX_LENGTH_M, MIN_RADIUS_M
from das.model.route import Place, Route
from das.model.units import KM, Floats

ROW_DECIMALS = 2
POST_DRIFT = 0.2  # posts that gain or lose more than this share of the distance have jumped


def read_route(
    name: str,
    path: Segments,
    limits: list[Stretch],
    lower_limits: list[Stretch],
    supply: SupplyStretches,
    mapped: Route | None,
    caveats: Caveats,
) -> Route:
    """The `limits` must cover the path. `mapped` gives coordinates, in place of its own."""
    length_m, places = path[-1].end_m, _places(path)
    known = geometry.balises(path)
    known = geometry.borrowed(mapped, known, length_m, caveats) if mapped else known
    grades, posts_m = _grades(path, caveats), _posts_m(path, caveats)
    curves = valued(steps(path, "Curves", caveats), _curvature_per_m)
    cants = valued(steps(path, "SuperElevation", caveats), lambda step: _cant_m(step, caveats))
    wanted_m = [0.0, length_m, *edges_m(limits + lower_limits + grades + curves + cants)]
    wanted_m += supply.edges_m
    wanted_m += [*known.at_m, *posts_m[0], *(place.position_m for place in places)]
    rows_m = np.unique(np.clip(wanted_m, 0, length_m).round(ROW_DECIMALS))

    limit_mps = _everywhere(lowest(limits, rows_m), "speed limit", path, rows_m)
    grade = _everywhere(lowest(grades, rows_m), "gradient", path, rows_m)
    supply_w, regen_w = supply.on_rows(rows_m, caveats)
    route = Route(
        name,
        rows_m,
        _heights_m(path[0], rows_m, grade),
        np.fmin(limit_mps, lowest(lower_limits, rows_m)),
        np.nan_to_num(lowest(curves, rows_m)),
        cant_m=np.nan_to_num(lowest(cants, rows_m)) if cants else None,
        post_m=geometry.extended(rows_m, *posts_m) if len(posts_m[0]) else None,
        places=places,
        supply_w=supply_w,
        regen_w=regen_w,
    )
    if not mapped and (why := geometry.too_sparse(known, path, route)):
        caveats.add(f"{why}; to run by GPS, name a route that has them with --geometry")
        return route
    lat_deg, lon_deg = known.on_rows(rows_m)
    return replace(route, lat_deg=lat_deg, lon_deg=lon_deg)


def point_name(segment: Segment, point: Node) -> str:
    """Its own name, or that of the location which it refers to, or else its identifier."""
    names = [name.word("name") for name in point.all("TP_Name")]
    if code := point.text_of("LocationPrimaryCode"):
        locations = segment.profile.all("SP_Areas/TAF_TAP_Location")
        here = (each for each in locations if each.text_of("LocationPrimaryCode") == code)
        names += [each.text_of("PrimaryLocationName") for each in here]
    return next(filter(None, names), point.word("TP_ID"))


def _places(path: Segments) -> tuple[Place, ...]:
    """A point on the border of two segments is listed in both."""
    names = {
        round(segment.position_m(point), ROW_DECIMALS): point_name(segment, point)
        for segment in path
        for point in segment.profile.all("SP_Points/TimingPoint")
    }
    return tuple(Place(at_m, names[at_m]) for at_m in sorted(names))


def _grades(path: Segments, caveats: Caveats) -> list[Stretch]:
    def grade(step: Node) -> float:
        per_mille = step.number("gradientValue", -MAX_GRADE * KM, MAX_GRADE * KM)
        direction = step.word("gradientDirection")
        if direction not in ("Uphill", "Downhill") and per_mille > 0:
            raise step.error("is neither Uphill nor Downhill")
        if direction == "Uphill" and per_mille < 0:
            raise step.error("is Uphill, but negative")
        return (-abs(per_mille) if direction == "Downhill" else per_mille) / KM

    return [
        stretch._replace(value=-stretch.value) if segment.reverse else stretch
        for segment in path
        for stretch in valued(steps((segment,), "Gradient", caveats), grade)
    ]


def _curvature_per_m(step: Node) -> float:
    radius_m = abs(step.number("curveRadius", -MAX_LENGTH_M, MAX_LENGTH_M))
    if 0 < radius_m < MIN_RADIUS_M:
        raise step.error(f"has a radius under {MIN_RADIUS_M:g} m")
    return 1 / radius_m if radius_m else 0.0


def _cant_m(step: Node, caveats: Caveats) -> float:
    if (cant_m := step.number("superElevationValue", -MAX_CANT_M, MAX_CANT_M)) < 0:
        caveats.add("a negative cant is taken as none", step)
    return max(cant_m, 0.0)


def _everywhere(values: Floats, what: str, path: Segments, rows_m: Floats) -> Floats:
    if np.isnan(values).any():
        segment = segment_at(path, rows_m[np.isnan(values).argmax()])
        cause = f"'{segment.key.id}' has a stretch with no {what}, so no run can be planned"
        raise segment.profile.error(cause)
    return values


def _heights_m(first: Segment, rows_m: Floats, grade: Floats) -> Floats:
    """Gradients are design values, so one altitude places them all."""
    height_m: Floats = np.append(0.0, np.cumsum(grade[:-1] * np.diff(rows_m)))
    altitude_m = first.profile.number("SP_Altitude", -MAX_HEIGHT_M, MAX_HEIGHT_M, 0.0)
    measured_at_m = first.end_m if first.reverse else first.start_m
    return height_m + altitude_m - float(np.interp(measured_at_m, rows_m, height_m))


def _posts_m(path: Segments, caveats: Caveats) -> tuple[Floats, Floats]:
    """Positions and their posts. There are none unless they run on one way without a jump."""
    marks = {
        (segment.position_m(point), KM * post.number("kmRef", -MAX_LENGTH_M, MAX_LENGTH_M))
        for segment in path
        for point in segment.profile.all("SP_ContextInformation/KilometreReferencePoint")
        for post in point.all("KM_Reference")
    }
    at_m, post_m = np.array(sorted(marks)).reshape(-1, 2).T
    if len(at_m) >= 2:
        gained_m = np.diff(post_m) * np.sign(post_m[-1] - post_m[0])
        if (np.abs(gained_m - np.diff(at_m)) < POST_DRIFT * np.diff(at_m)).all():
            return at_m, post_m
        caveats.add("its kilometre posts jump, so places are given as distances from its start")
    return at_m[:0], post_m[:0]
