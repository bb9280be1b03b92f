"""The railway's own kilometres along a route, from the milestones beside it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from das.formats.routes.reshaping import with_rows
from das.formats.series import Rows, best_chain
from das.formats.survey.projection import feet_on
from das.formats.survey.track import Milestone
from das.model.route import Route
from das.model.units import Floats

BESIDE_M = 30.0  # the width of a few tracks
# Two milestones are of one series if their figures differ by the distance between them, to within
# a map's rounding and this share. Closer than APART_M, rounding would hide which way they count.
ROUNDING_M, STRETCH, APART_M = 120.0, 0.02, 150.0
LOOK_BACK = 12  # milestones, so that a series outlasts a few of another line's
CHANGE_M = 1.0  # over which one series gives way to the next


def with_posts(route: Route, milestones: tuple[Milestone, ...]) -> tuple[Route, list[str]]:
    """The route with its posts, and a remark. A milestone that agrees with no other is left out."""
    if not milestones:
        return route, []
    assert route.lat_deg is not None and route.lon_deg is not None
    lat_deg, lon_deg, post_m = np.array(milestones).T
    feet = feet_on((route.distance_m, route.lat_deg, route.lon_deg), lat_deg, lon_deg, BESIDE_M)
    beside = np.flatnonzero(np.isfinite(feet.off_m))
    marks = np.column_stack((feet.at_m, post_m))[beside[feet.at_m[beside].argsort()]]
    series = _series(marks)
    if not series:
        return route, ["no two milestones beside the line agree, so it has no posts"] * bool(
            len(marks)
        )
    changes_m = [(a[-1, 0] + b[0, 0]) / 2 for a, b in pairwise(series)]
    knots = []
    starts_m, ends_m = [0.0, *(at + CHANGE_M for at in changes_m)], [*changes_m, route.length_m]
    for one, start_m, end_m in zip(series, starts_m, ends_m, strict=True):
        sign = np.sign(one[-1, 1] - one[0, 1])
        first, last = one[0] + (start_m - one[0, 0]) * np.array([1, sign]), one[-1].copy()
        knots += [first, *one, last + (end_m - last[0]) * np.array([1, sign])]
    at_m, read_m = np.array(knots).T
    route = with_rows(route, at_m)
    remark = f"posts come from {sum(map(len, series))} milestones"
    remark += f", in {len(series)} series" * (len(series) > 1)
    return replace(route, post_m=np.interp(route.distance_m, at_m, read_m)), [remark]


def _series(marks: Floats) -> list[Floats]:
    """The longest chain of marks that agree, then the same before it and after it."""
    found, pending = [], [marks]
    while pending:
        part = pending.pop()
        chain = max((_chain(part, sign) for sign in (1, -1)), key=len)
        if len(chain) > 1:
            found.append(chain)
            before, after = part[:, 0] < chain[0, 0] - APART_M, part[:, 0] > chain[-1, 0] + APART_M
            pending += [part[before], part[after]]
    return sorted(found, key=lambda chain: chain[0, 0])


def _chain(marks: Floats, sign: int) -> Floats:
    def agreeing(row: int) -> Rows:
        back = np.arange(max(row - LOOK_BACK, 0), row)
        run_m, counted_m = (marks[row] - marks[back]).T
        off_m = np.abs(sign * counted_m - run_m)
        return back[np.flatnonzero((run_m >= APART_M) & (off_m <= ROUNDING_M + STRETCH * run_m))]

    return marks[best_chain(np.ones(len(marks)), agreeing)]
