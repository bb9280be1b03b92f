"""The one value from which the whole screen is drawn."""

from dataclasses import dataclass

from das.advice.advice import Advice, Status
from das.advice.consist import Stock
from das.advice.feed import Frame
from das.hud.dialog import Dialog
from das.hud.drawing.palette import Ink, Palette, palette_for
from das.hud.words import local_time
from das.model.timetable import Timetable
from das.model.trip import Trip
from das.model.wording import IMPERIAL, METRIC, Units

ADVISED = (Status.ADVISING, Status.DEAD_RECKONING, Status.AT_STOP, Status.ARRIVED)
# How far the line ahead reaches, in kilometres or miles.
RANGES = (2, 5, 10, 20, 50)


@dataclass(frozen=True)
class View:
    trip: Trip
    frame: Frame
    units: Units = METRIC
    night: bool = False
    console: bool = False  # 16 colours and few glyphs
    look_ahead: int = 10
    help: bool = False
    dialog: Dialog | None = None
    receipt: str = ""  # says for a moment that an entry was taken
    quitting: bool = False
    other_units: Units = IMPERIAL  # those that a key switches to
    stock: Stock | None = None  # what cars may be set out or picked up

    @property
    def advice(self) -> Advice:
        return self.frame.advice

    @property
    def replay(self) -> bool:
        return self.frame.playback is not None

    @property
    def palette(self) -> Palette:
        return palette_for(self.night, self.console)

    @property
    def withheld(self) -> bool:
        advice = self.advice
        given = advice.air_brake if advice.speed_only else advice.notch
        return advice.status not in ADVISED or given is None

    @property
    def timetable(self) -> Timetable:
        """As dispatch has last updated it."""
        return self.advice.timetable or self.trip.timetable

    @property
    def target(self) -> str:
        return self.units.target(self.advice.target_speed_mps, self.advice.limit_mps)

    def action_ink(self, notch: int, air_brake: float | None) -> Ink:
        if air_brake:
            return self.palette.air
        if notch == 0:
            return self.palette.coast
        return self.palette.power if notch > 0 else self.palette.dynamic

    def where(self, position_m: float) -> str:
        return self.units.where(self.trip.route, position_m)

    def local_time(self, trip_s: float | None = None) -> str:
        return local_time(self.advice, self.trip, trip_s)


def first_range(trip: Trip, units: Units) -> int:
    """The shortest range that shows three train lengths and three minutes at top speed."""
    wanted_m = max(3 * trip.train.length_m, 180 * trip.train.max_speed_mps)
    return next((far for far in RANGES if far * units.far.size >= wanted_m), RANGES[-1])
