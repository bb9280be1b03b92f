"""Each constant is one such unit in SI: multiply to come in, divide to go out."""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# The same with two axes and with three, which a kernel's arguments must tell apart.
Grid: TypeAlias = Annotated[Floats, 2]
Grids: TypeAlias = Annotated[Floats, 3]

GRAVITY_MPS2 = 9.81

KM = 1000.0
MILE = 1609.344
FOOT = 0.3048
MINUTE = 60.0
HOUR = 3600.0
DAY = 86_400.0
KMH = KM / HOUR
MPH = MILE / HOUR
KNOT = 1852.0 / HOUR
TONNE = 1000.0
KN = 1000.0
KW = 1000.0
KWH = KW * HOUR
POUND = 0.45359237
SHORT_TON = 2000 * POUND
POUND_FORCE = 4.448222
HORSEPOWER = 550 * FOOT * POUND_FORCE
PSI = POUND_FORCE / (FOOT / 12) ** 2
GALLON_L = 3.785411784  # the US gallon in litres, in which fuel is counted
