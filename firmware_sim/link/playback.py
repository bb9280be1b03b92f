"""A recorded capture on a wire."""

import re
from collections.abc import Iterator

from das.model.units import DAY, HOUR, MINUTE
from firmware_sim.link.wire import Metronome, Wire

LONGEST_GAP_S = 10.0  # in a capture; a longer step of its clock is a fault of the clock
_TIMED = re.compile(rb"\$(?:[A-Z]{2}(?:RMC|GGA|GNS)|PDASL),(\d\d)(\d\d)(\d\d(?:\.\d+)?),")


def play(capture: bytes, wire: Wire, speed: float) -> None:
    """Send every byte of a capture as it is, at the pace of the times in its sentences."""
    wire.wait_for_far_end()
    pace = Metronome(wire, lambda _: None)
    for data, gap_s in epochs(capture):
        wire.send(data)
        pace.wait(gap_s / speed if speed else 0.0)
    wire.drain()


def epochs(capture: bytes) -> Iterator[tuple[bytes, float]]:
    """A capture cut wherever its clock moves on, with the seconds from each part to the next."""
    start, last_s = 0, None
    for match in _TIMED.finditer(capture):
        clock_s = int(match[1]) * HOUR + int(match[2]) * MINUTE + float(match[3])
        if last_s is not None and 0 < (gap_s := (clock_s - last_s) % DAY) <= LONGEST_GAP_S:
            yield capture[start : match.start()], gap_s
            start = match.start()
        last_s = clock_s
    yield capture[start:], 0.0
