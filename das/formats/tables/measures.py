"""The units that tables come in, in their usual spellings."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from das.model.units import DAY, FOOT, HOUR, KM, KMH, KNOT, KW, MILE, MINUTE, MPH

CHAIN = 66 * FOOT
# A degree of curve is the angle through which 100 ft of track turns.
DEGREE_OF_CURVE_PER_M = math.radians(1) / (100 * FOOT)
_SIGNS = str.maketrans({"%": " percent ", "‰": " permille ", "°": " deg ", "º": " deg "})


class Unit(NamedTuple):
    name: str
    scale: float
    inverse: bool = False  # the figure is a radius, or the N of "1 in N"; 0 stands for none

    def to_si(self, figure: float) -> float:
        scaled = figure * self.scale
        return 1 / scaled if self.inverse and scaled else scaled


Measure = dict[str, Unit]  # by squashed spelling


def words(text: str) -> list[str]:
    """The letters and digits of a header or a unit, free of case, accents and punctuation."""
    text = unicodedata.normalize("NFKD", text.translate(_SIGNS))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


@lru_cache(maxsize=4096)
def squashed(text: str) -> str:
    return "".join(words(text))


def measure(scales: dict[str, float], inverse: bool = False) -> Measure:
    """Each key lists one unit's spellings. Messages use the first."""
    return {
        squashed(spelling): Unit(spellings.split()[0], scale, inverse)
        for spellings, scale in scales.items()
        for spelling in spellings.split()
    }


_SURVEY_FEET = "ftUS us-ft foot-us feet-us us-foot us-feet us-survey-foot us-survey-feet"
_SHORT = {"m metre metres meter meters": 1.0, "ft foot feet": FOOT, _SURVEY_FEET: 1200 / 3937}
_LONG = {
    "km kms kilometre kilometres kilometer kilometers": KM,
    "mi mile miles": MILE,
    "yd yds yard yards": 3 * FOOT,
    "ch chain chains": CHAIN,
}
_DEGREES = "deg degree degrees"

HEIGHT = measure(_SHORT)
LENGTH = measure(_SHORT | _LONG)
# Of a place along the line. What follows the point may count chains or yards: see `lengths`.
ALONG_LINE = LENGTH | measure(
    {
        "miles.chains mi.ch m.ch mile.chain miles.ch miles-and-chains": MILE,
        "miles.yards mi.yd m.yd m.yds mile.yard miles.yds miles-and-yards": MILE,
    }
)
CANT = measure({"mm millimetres millimeters": 1e-3, "cm": 1e-2, "m": 1, "in inch inches": 0.0254})
SPEED = measure(
    {
        "km/h kph kmph km/hr km-per-h km-per-hour kilometres-per-hour kilometers-per-hour": KMH,
        "mph mi/h miles/h miles-per-hour": MPH,
        "m/s mps m/sec m-per-s": 1.0,
        "knots knot kn kt kts": KNOT,
    }
)
POWER = measure({"kW kilowatt kilowatts": KW, "MW megawatt megawatts": 1e3 * KW})
ANGLE = measure({f"{_DEGREES} decimal-degrees dd": 1.0})
GRADE = measure(
    {
        "percent pct perc": 1e-2,
        "permille permil permill promille o/oo 0/00 mm/m m/km ppt": 1e-3,
        "m/m ft/ft": 1.0,
        "ft/mi ft/mile": FOOT / MILE,
    }
) | measure({"1-in-N 1-in 1-in-x 1:N 1:x one-in one-in-N": 1.0}, inverse=True)
CURVATURE = measure(_SHORT | _LONG, inverse=True) | measure(
    {_DEGREES: DEGREE_OF_CURVE_PER_M, "1/m per-m": 1.0, "1/km per-km": 1 / KM}
)
# Where a time has two parts, the scale is that of the first.
DURATION = measure(
    {
        "s sec secs second seconds": 1.0,
        "min mins minute minutes": MINUTE,
        "h hr hrs hour hours": HOUR,
        "d day days": DAY,
        "h:mm hh:mm h:mm:ss hh:mm:ss": HOUR,
        "m:ss mm:ss min:sec min:s": MINUTE,
    }
)
