"""A line of railway, in the direction of travel."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from das.model.units import KM, Floats

# Curve resistance over weight is this over the radius: Kim's 0.8 lb per ton per degree.
CURVE_RESISTANCE_M = 0.7


@dataclass(frozen=True)
class Place:
    """A named spot. The name is the user's text and may hold any character."""

    position_m: float
    name: str


@dataclass(frozen=True, eq=False)
class Route:
    """Rows along the line, from distance 0 to the end.

    Elevation, coordinates and posts are linear between rows. A limit, curvature, cant or supply
    holds from its row to the next. Before the first row the line is level, with the first limit.
    """

    name: str
    distance_m: Floats
    elevation_m: Floats
    limit_mps: Floats
    curvature_per_m: Floats  # one over the radius, never negative; 0 is straight
    cant_m: Floats | None = None
    lat_deg: Floats | None = None
    lon_deg: Floats | None = None
    post_m: Floats | None = None  # the railway's own kilometre posts, for display only
    places: tuple[Place, ...] = ()
    stops_m: tuple[float, ...] = ()  # halts short of the end that hold without a timetable
    supply_w: Floats | None = None  # the most that the line gives a train; infinite is no limit
    regen_w: Floats | None = None  # and takes from it. Zero in both is a neutral section
    grade_doubt: float = 0.0  # one sigma of the error in grade, as rise over run; 0 for a survey
    credit: str = ""  # what the source of the data asks to be said
    backwards: bool = False  # run from its file's last row; tables still give the file's distances
    doubt_share: Floats | None = None  # of `grade_doubt`, from each row to the next; None is all

    @property
    def length_m(self) -> float:
        return float(self.distance_m[-1])

    @cached_property
    def work_height_m(self) -> Floats:
        """Height above the start at each row, with curve resistance added as extra climb."""
        turns = self.curvature_per_m[:-1] * (self.distance_m[1:] - self.distance_m[:-1])
        height_m: Floats = self.elevation_m - float(self.elevation_m[0])
        height_m[1:] += CURVE_RESISTANCE_M * turns.cumsum()
        return height_m

    @cached_property
    def has_posts(self) -> bool:
        """Whether its file has posts. Run backwards, one with none shows the file's distances."""
        if self.post_m is None or not self.backwards:
            return self.post_m is not None
        return not np.allclose(self.post_m, self.mirrored_m(self.distance_m), 0, 1e-3)

    def grade_doubt_over(self, from_m: float, to_m: float) -> float:
        """The greatest on a stretch."""
        if self.doubt_share is None:
            return self.grade_doubt
        first, last = self.distance_m[1:-1].searchsorted((from_m, to_m), "right")
        return self.grade_doubt * float(self.doubt_share[first : last + 1].max())

    def mirrored_m(self, distance_m: Floats) -> Floats:
        """The file's distances as positions along the run, or the other way about."""
        return self.length_m - distance_m if self.backwards else distance_m

    def post_km(self, position_m: float) -> float:
        """What the lineside post reads at a position."""
        if self.post_m is None:
            return position_m / KM
        return float(np.interp(position_m, self.distance_m, self.post_m)) / KM

    def where(self, position_m: float) -> str:
        """A position in words, for messages. One a little beyond an end is said to be at it."""
        return f"km {self.post_km(min(max(position_m, 0.0), self.length_m)):z.2f}"
