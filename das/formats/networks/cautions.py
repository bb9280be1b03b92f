"""The limits along a path through a map, and whatever else there could stop a train."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from das.formats.networks.network import Signs
from das.formats.networks.tags import WayKind
from das.formats.networks.via import spelt
from das.formats.source import Source
from das.formats.survey.limits import ASSUMED_LIMIT_MPS
from das.model.units import Floats

SAME_GAUGE_MM = 10  # trains run through between 1,520 and 1,524 mm
MOST_QUOTED = 5


@dataclass(frozen=True, eq=False)
class Ways:
    """The stretches of a path, each on one way."""

    source: Source
    kinds: list[WayKind]
    against: NDArray[np.intp]  # 1 where the train runs against the way as it is drawn
    starts_deg: Floats

    def facing(self, field: str) -> Floats:
        pairs = np.array([getattr(kind, field) for kind in self.kinds])
        return np.asarray(pairs[np.arange(len(pairs)), self.against])

    def warn(self, where: NDArray[np.bool_], what: str, outcome: str) -> None:
        if where.any():
            first = spelt(self.starts_deg[where.argmax()])
            self.source.warn(f"{what} ({where.sum():,}, the first at {first}) {outcome}")


def limits_mps(ways: Ways, freight: bool) -> Floats:
    """Of each stretch; NaN where the map gives none."""
    limit_mps, freight_mps = ways.facing("limit_mps"), ways.facing("freight_mps")
    if freight:
        limit_mps = np.fmin(limit_mps, freight_mps)
    else:
        lower = ~np.isnan(freight_mps) & ~(freight_mps >= limit_mps)
        ways.warn(lower, "lower limits for freight trains", "are left out; --freight keeps to them")
    sometimes_mps = ways.facing("sometimes_mps")
    lower = ~np.isnan(sometimes_mps) & ~(sometimes_mps >= limit_mps)
    what = "conditional limits, or limits for some trains,"
    ways.warn(lower, what, "are taken to hold for every train and at all times")
    # Such a limit says nothing of how fast a train may go at other times.
    usual_mps = np.nan_to_num(limit_mps, nan=ASSUMED_LIMIT_MPS)
    if unread := list(dict.fromkeys(f"'{kind.unread[:20]}'" for kind in ways.kinds if kind.unread)):
        quoted = " or ".join(unread[:MOST_QUOTED])
        ways.source.warn(f"a limit given as {quoted} is no speed, and is passed over")
    return np.where(lower, np.fmin(usual_mps, sometimes_mps), limit_mps)


def warn_of_hindrances(ways: Ways) -> None:
    hindrances = np.array([kind.hindrance for kind in ways.kinds])
    for word in filter(None, dict.fromkeys(hindrances.tolist())):
        ways.warn(hindrances == word, f"ways marked as {word}", "are on the path")
    ways.warn(
        _breaks_of_gauge(ways.kinds), "breaks of gauge", "are on the path; no train crosses one"
    )
    systems = [kind.railway if kind.railway in ("tram", "subway") else "" for kind in ways.kinds]
    changes = np.array([False, *(one != other for one, other in pairwise(systems))])
    ways.warn(changes, "changes to or from a tramway or a metro", "are on the path")


def _breaks_of_gauge(kinds: list[WayKind]) -> NDArray[np.bool_]:
    """Where no gauge is left that all the track so far has. Mixed track does not change a train."""
    breaks = np.zeros(len(kinds), bool)
    open_mm: tuple[int, ...] = ()
    for index, (before, kind) in enumerate(pairwise([kinds[0], *kinds])):
        if kind.gauges_mm:
            both_mm = [a for a in open_mm for b in kind.gauges_mm if abs(a - b) <= SAME_GAUGE_MM]
            breaks[index] = bool(open_mm) and not both_mm
            open_mm = tuple(set(both_mm)) or kind.gauges_mm
        if not (kind.gauges_mm and before.gauges_mm):
            mixed = len(kind.gauges_mm + before.gauges_mm) > 1
            breaks[index] |= {before.railway, kind.railway} == {
                "rail",
                "narrow_gauge",
            } and not mixed
    return breaks


def warn_of_signs(
    ways: Ways, signs: Signs, points: Floats, stretch: NDArray[np.intp], limit_mps: Floats
) -> None:
    """A map does not say where a sign's limit ends, so one below the way's own is only reported."""
    lower = np.zeros(len(ways.kinds), bool)
    for row in np.flatnonzero(np.isin(points[:, 0], [lat for lat, _ in signs])).tolist():
        if sign_mps := signs.get((points[row, 0], points[row, 1])):
            around_mps = limit_mps[stretch[max(row - 1, 0) : row + 2]]
            lower[stretch[row]] |= sign_mps[ways.against[stretch[row]]] < np.fmin.reduce(around_mps)
    ways.warn(lower, "ways with a speed sign below their limit", "keep their limit; see --limits")
