"""Each constant is one such unit in SI: multiply to come in, divide to go out."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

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
