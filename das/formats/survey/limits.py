"""A route's speed limits, from the file, from the user or, failing those, assumed aloud."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from das.formats.routes.reshaping import limited
from das.formats.series import marked_runs
from das.formats.source import Source
from das.model.route import Route
from das.model.trip import Restriction
from das.model.units import KMH

ASSUMED_LIMIT_MPS = 40 * KMH  # where nothing says more: slow, so that it errs on the safe side
REMEDY = "give the true limits with --limit KMH or --limits FILE before driving by it"


def with_limits(
    source: Source,
    route: Route,
    limit_mps: float | None,
    limits: Sequence[Restriction],
    driven_mps: float | None,
) -> tuple[Route, list[tuple[float, float, float]]]:
    """The lowest of the file's own, the one for the whole line and the table's.

    Also each stretch, as from, to and speed, for which neither the file nor the table gave one.
    """
    route = replace(route, limit_mps=np.nan_to_num(route.limit_mps, nan=np.inf))
    silent = bool(np.isinf(route.limit_mps).all())
    route = limited(route, limits) if limits else route
    given_mps, at_m = route.limit_mps, route.distance_m
    filled_mps = np.minimum(given_mps, limit_mps or np.inf)
    if silent and limit_mps:
        return replace(route, limit_mps=filled_mps), []
    stretches = []
    for first, after in marked_runs(np.isinf(given_mps)).tolist():
        # No faster than the limits on either side, which may be a yard's.
        beside_mps = given_mps[max(first - 1, 0) : after + 1].min()
        speed_mps = limit_mps or min(driven_mps or ASSUMED_LIMIT_MPS, beside_mps)
        filled_mps[first:after] = speed_mps
        stretches.append((at_m[first], at_m[min(after, len(at_m) - 1)], speed_mps))
    if np.isinf(given_mps).all():
        why = ", the top speed driven," if driven_mps else ""
        speed = f"{filled_mps[0] / KMH:.0f} km/h{why}"
        source.warn(f"no speed limit is given, so {speed} is assumed; {REMEDY}")
        stretches = []
    return replace(route, limit_mps=filled_mps), stretches


def warn_of_assumed(
    source: Source,
    route: Route,
    stretches: list[tuple[float, float, float]],
    start_m: float,
    end_m: float,
) -> None:
    """List those that lie in the part of the route that is kept."""
    kept = [(max(a, start_m), min(b, end_m), speed_mps) for a, b, speed_mps in stretches]
    kept = [stretch for stretch in kept if stretch[1] > stretch[0]]
    listed = "; ".join(f"{_around(route, a, b)}, {speed / KMH:.0f} km/h" for a, b, speed in kept)
    if kept:
        source.warn(
            f"no speed limit is given for some stretches ({len(kept):,}), so these are assumed:"
            f" {listed}. Give their true limits with --limits FILE before driving by it"
        )


def _around(route: Route, from_m: float, to_m: float) -> str:
    """Rounded outwards, so that a limit which is typed in from this leaves no sliver."""
    ends = [round(route.post_km(at_m) * 100, 6) for at_m in (from_m, to_m)]
    outwards = (math.floor, math.ceil) if ends[0] <= ends[1] else (math.ceil, math.floor)
    return " to ".join(f"km {way(end) / 100:.2f}" for way, end in zip(outwards, ends, strict=True))
