"""The parts of a recording in which the train cannot be followed."""

from dataclasses import dataclass

import numpy as np

from das.review.recordings.motion import SHORTEST_MOVE_M
from das.review.recordings.speeds import STEP_S
from das.review.recordings.traces import Lack, Trace, held, longest_step_s

BRIDGED_S = 60.0  # in more a train can stop and start again, so a smooth run is only a guess
CAUSES = {
    Lack.SILENT: "no position was recorded",
    Lack.DOUBTED: "the fixes cannot be believed",
    Lack.OFF_ROUTE: "the fixes are off the route",
    Lack.BACKWARDS: "the fixes run back along the route",
}


@dataclass(frozen=True)
class Gap:
    """Before the first position there is no `start_m`, and after the last no `end_m`."""

    from_s: float
    to_s: float
    start_m: float | None
    end_m: float | None
    cause: str
    guessed: bool  # not even the levers are known

    @property
    def left_out(self) -> bool:
        """Of the comparison with the optimum."""
        return not self.inside or (self.guessed and self.to_s - self.from_s > BRIDGED_S)

    @property
    def inside(self) -> bool:
        return self.start_m is not None and self.end_m is not None


def gaps(trace: Trace) -> list[Gap]:
    """Each long spell in which the train ran unseen, or before or after it was seen."""
    time_s, at_m = trace.placed()
    longest_s, (first_s, last_s) = longest_step_s(time_s), trace.time_s[[0, -1]].tolist()
    unseen = np.flatnonzero((np.diff(time_s) > longest_s) & (np.diff(at_m) > SHORTEST_MOVE_M))
    between = np.column_stack((time_s[:-1], time_s[1:], at_m[:-1], at_m[1:]))[unseen].tolist()
    before = first_s, float(time_s[0]), None, float(at_m[0])
    after = float(time_s[-1]), last_s, float(at_m[-1]), None
    return [_gap(trace, *g) for g in (before, *between, after) if g[1] - g[0] > longest_s]


def _gap(
    trace: Trace, from_s: float, to_s: float, start_m: float | None, end_m: float | None
) -> Gap:
    rows = slice(*trace.time_s.searchsorted([from_s, to_s]))
    counts = np.bincount(trace.lack[rows][1:].astype(int), minlength=len(Lack))
    cause = Lack(int(counts.argmax()))
    # A recorder of events writes nothing while nothing changes, and its levers tell the rest.
    levers = held(trace.time_s, trace.notch, np.arange(from_s, to_s, STEP_S))
    guessed = cause is not Lack.SILENT or bool(np.isnan(levers).any())
    return Gap(from_s, to_s, start_m, end_m, CAUSES[cause], guessed)
