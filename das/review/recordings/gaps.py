"""The parts of a recording in which the train cannot be followed."""

from dataclasses import dataclass, replace

import numpy as np

from das.review.recordings.motion import SHORTEST_MOVE_M, Move
from das.review.recordings.traces import BEHIND_M, GAP_S, STEP_S, Lack, Trace, held, longest_step_s

BRIDGED_S = 60.0  # in more a train can stop and start again, so a smooth run is only a guess
WALKING_MPS = 1.5  # no train runs for long any slower
MISFIT = 0.1  # of a gap's length: more than its ends' speeds and places can be out by
NO_SUCH_RUN = "the train could not have made the run between its ends"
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
    left_out: bool  # of the comparison with the optimum
    running_s: float  # at the most. A train that came only a little way stood for the rest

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
    every = (each for each in (before, *between, after) if each[1] - each[0] > longest_s)
    return [_gap(trace, max(longest_s, BRIDGED_S), *each) for each in every]


def without_misfits(found: list[Gap], moves: list[Move]) -> list[Gap]:
    """Leave out each gap whose ends no run of the train could join."""
    time_s = np.concatenate([move.time_s for move in moves])
    run_m = np.cumsum(np.concatenate([move.speed_mps for move in moves])) * STEP_S

    def judged(gap: Gap) -> Gap:
        if gap.start_m is None or gap.end_m is None or gap.left_out:
            return gap
        bridged_m = np.ptp(np.interp([gap.from_s, gap.to_s], time_s, run_m))
        length_m = gap.end_m - gap.start_m
        fits = abs(bridged_m - length_m) < MISFIT * length_m + BEHIND_M
        return gap if fits else replace(gap, cause=NO_SUCH_RUN, left_out=True)

    return list(map(judged, found))


def _gap(
    trace: Trace,
    bridged_s: float,
    from_s: float,
    to_s: float,
    start_m: float | None,
    end_m: float | None,
) -> Gap:
    rows = slice(*trace.time_s.searchsorted([from_s, to_s]))
    counts = np.bincount(trace.lack[rows][1:].astype(int), minlength=len(Lack))
    cause = Lack(int(counts.argmax()))
    # A recorder of events writes nothing while nothing changes, and its levers tell the rest.
    levers = held(trace.time_s, trace.notch, np.arange(from_s, to_s, STEP_S))
    guessed = cause is not Lack.SILENT or bool(np.isnan(levers).any())
    running_s, left_out = to_s - from_s, True
    if start_m is not None and end_m is not None:
        outer_m = np.interp([from_s - GAP_S, to_s + GAP_S], *trace.placed())
        ends_mps = (np.ptp(outer_m) - (end_m - start_m)) / (2 * GAP_S)
        # Slowing to a stand and starting again, it runs at half its speed at the ends.
        running_s = min(running_s, float(end_m - start_m) / max(float(ends_mps) / 2, WALKING_MPS))
        left_out = guessed and running_s > bridged_s
    return Gap(from_s, to_s, start_m, end_m, CAUSES[cause], guessed, left_out, running_s)
