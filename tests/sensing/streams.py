"""Hostile streams, and what must hold of any stream. `python -m tests.sensing.streams S` fuzzes."""

import math
import random
import sys
import time
from itertools import count, pairwise

from das.sensing.nmea.framing import LONGEST_BODY, Framer
from das.sensing.tracking.tracker import Tracker
from tests.sensing.support import PLACE, framed, line, received

ROUTE = line([0, 0, 300, 300], [-500, 900, 900, -500], origin=(48.1173, 11.5167))
BODIES = (
    f"GPRMC,{{}},A,{PLACE},22.4,84.4,140326,,,A",
    "GNRMC,{},V,,,,,,,140326,,,N,V",
    f"GPGGA,{{}},{PLACE},1,08,0.9,545.4,M,46.9,M,,",
    f"GNGNS,{{}},{PLACE},AN,08,0.9,545.4,46.9,,",
    f"GPGLL,{PLACE},{{}},A,A",
    "GPVTG,84.4,T,,M,22.4,N,41.5,K,A",
    "GPZDA,{},14,03,2026,,",
    "PDASL,{},11.5,3,0.25",
)
ODD_FIELDS = (
    *("", " ", "0", "-1", ".", "nan", "inf", "1e999", "1_0", "9" * 200, "169.9", "A", "V", "S"),
    *("235960", "000000", "246060", "290200", "010180", "9000.0", "18000.0", "4807.2", "4807.05"),
)


def hostile(choose):
    """Sentences with wrong fields under right checksums, damaged ones, and noise between."""
    parts, second = [], choose.randrange(86_400)
    for _ in range(choose.randrange(40)):
        second += choose.choice((0, 0, 1, 1, 1, 1, -1, 7, choose.randrange(86_400)))
        values = choose.choice(BODIES).format(time.strftime("%H%M%S", time.gmtime(second)))
        values = values.split(",")[: choose.choice((99, 99, 99, choose.randint(1, 12)))]
        for _ in range(choose.choice((0, 0, 1, 3))):
            values[choose.randrange(len(values))] = choose.choice(ODD_FIELDS)
        sentence = bytearray(framed(",".join(values)))
        if choose.random() < 0.2:
            at = choose.randrange(len(sentence))
            sentence[at : at + choose.randrange(9)] = choose.randbytes(choose.randrange(9))
        parts += [sentence, choose.choice((b"", b"", b"$", b"*", choose.randbytes(20)))]
    return b"".join(parts)


def check(stream, size):
    chunks = [stream[at : at + size] for at in range(0, len(stream), size)]
    whole, chunked = Framer(), Framer()
    assert whole.feed(stream) == [body for chunk in chunks for body in chunked.feed(chunk)]
    assert whole.rejected == chunked.rejected
    assert len(chunked.unfinished) <= LONGEST_BODY + 3

    readings = received(stream)
    assert readings == received(*chunks)
    assert all(before.time_s < after.time_s for before, after in pairwise(readings))
    for fix in filter(None, (each.fix for each in readings)):
        assert abs(fix.lat_deg) <= 90
        assert abs(fix.lon_deg) <= 180

    tracker = Tracker(ROUTE, 500.0 if size % 2 else None)
    for reading in readings:
        estimate = tracker.update(reading, (None, 0.3, -1.0)[size % 3])
        assert all(math.isfinite(x) for x in vars(estimate).values() if isinstance(x, float))
        assert estimate.speed_mps >= 0


def check_seed(seed):
    choose = random.Random(seed)
    check(hostile(choose), choose.randint(1, 90))


if __name__ == "__main__":
    until = time.monotonic() + float(sys.argv[1])
    for seed in count():
        print(f"\rseed {seed}", end="")
        check_seed(seed)
        if time.monotonic() > until:
            break
    print(": no fault")
