"""The speed limit that binds the head of a train, from every source."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from das.model.route import Route
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import GRAVITY_MPS2, Floats

# Between the rails' centres on standard gauge (EN 13803). Narrower track tilts more for the same
# cant, so there the curve limit errs on the slow side.
RAIL_CENTRES_M = 1.5


@dataclass(frozen=True, eq=False)
class Limits:
    """A step function of the head's position. The first step reaches back without end."""

    from_m: Floats
    limit_mps: Floats

    def at(self, position_m: float) -> float:
        return float(self.limit_mps[self.from_m.searchsorted(position_m, "right") - 1])

    def along(self, position_m: Floats) -> Floats:
        return self.limit_mps[self.from_m.searchsorted(position_m, "right") - 1]

    def widened(self, before_m: float, after_m: float) -> "Limits":
        """Each limit brought forward and held on, the lowest winning where they overlap."""
        if before_m == after_m == 0:
            return self
        starts_m, ends_m = self.from_m - before_m, self.from_m[1:] + after_m
        from_m = np.concatenate((starts_m, ends_m))
        from_m.sort()
        over = ends_m.searchsorted(from_m, "right"), starts_m.searchsorted(from_m, "right")
        return _merged(from_m, least_over(self.limit_mps, *over))


def line_limits(route: Route, conditions: Conditions, top_mps: float = np.inf) -> Limits:
    """The limits as the lineside signs give them, with restrictions and curves."""
    limit_mps = np.minimum(route.limit_mps, top_mps)
    if conditions.cant_deficiency_m is not None:
        limit_mps = np.minimum(limit_mps, _curve_limit_mps(route, conditions.cant_deficiency_m))
    limits = _merged(route.distance_m[:-1].astype(float, copy=False), limit_mps[:-1])
    limits.from_m[0] = -np.inf
    if not conditions.restrictions:
        return limits
    edges_m = [edge for r in conditions.restrictions for edge in (r.start_m, r.end_m)]
    from_m = np.union1d(limits.from_m, edges_m)
    limit_mps = limits.along(from_m)
    for restriction in conditions.restrictions:
        first, last = from_m.searchsorted((restriction.start_m, restriction.end_m))
        limit_mps[first:last] = np.minimum(limit_mps[first:last], restriction.limit_mps)
    return _merged(from_m, limit_mps)


def train_limits(route: Route, train: Train, conditions: Conditions) -> Limits:
    """The limits for this train: each holds until its tail is clear, none above its top speed."""
    return line_limits(route, conditions, train.max_speed_mps).widened(0.0, train.length_m)


def least_over(values: Floats, first: NDArray[np.intp], after: NDArray[np.intp]) -> Floats:
    """The least of `values[..., first:after]` for each pair; an empty range gives its first."""
    padded = np.concatenate((values, values[..., -1:]), axis=-1)
    ranges = np.array((first, after)).ravel("F")
    least: Floats = np.minimum.reduceat(padded, ranges, axis=-1)[..., ::2]
    return least


def _curve_limit_mps(route: Route, deficiency_m: float) -> Floats:
    """The speed that uses up cant and allowed deficiency: v^2 = g R (cant + deficiency) / s."""
    lean = ((0.0 if route.cant_m is None else route.cant_m) + deficiency_m) / RAIL_CENTRES_M
    return np.sqrt(GRAVITY_MPS2 * lean / np.maximum(route.curvature_per_m, 1e-12))


def _merged(from_m: Floats, limit_mps: Floats) -> Limits:
    changes = np.empty(len(from_m), np.bool_)
    changes[0], changes[1:] = True, limit_mps[1:] != limit_mps[:-1]
    return Limits(from_m[changes], limit_mps[changes])
