"""Sharing the time among the spans between timing points.

One price for the whole trip is cheapest. Where that run misses a timing point, the point missed by
most is pinned to its bound and each side is priced apart, like a string pulled taut through gates.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from das.model.timetable import TimingPoint
from das.model.units import Floats
from das.planner.table.dynamics import Dynamics
from das.planner.table.pricing import FLAT_OUT, Trial, cap_at, find_pace, price_at
from das.planner.table.stages import Stages
from das.planner.table.sweep import Policy, roll_out, sweep
from das.planner.table.worth import CAPACITY, end_curve

# A span may end this share of its time early. Energy then exceeds the least by under 0.02%.
TIME_TOLERANCE = 2e-5
MISSED_BY_S = 0.01  # less than this is rounding, and pins nothing
# A pinned passing point ties the speeds of two spans, so they are solved in turn this often.
COUPLED_PASSES = 4


@dataclass
class Gate:
    """A timing point at its node. Its bounds are running times, so dwells are left out."""

    node: int
    stop: bool
    earliest_s: float
    latest_s: float
    pinned_s: float | None = None
    ready_s: float = -math.inf  # a train that comes to a stop sooner waits until then
    pace: float = 0.0  # of the span that leads here
    curve: Floats = field(default_factory=lambda: end_curve(0.0))


class Schedule:
    """The least-energy run from one node through the timing points that lie ahead of it."""

    def __init__(
        self,
        train: Dynamics,
        line: Stages,
        first: int,
        fastest: Floats,
        points: Sequence[tuple[int, TimingPoint]],
        now_s: float = 0.0,
        kept_nodes: int = 0,
        top_pace: float = FLAT_OUT,
    ) -> None:
        self.train, self.line, self.first, self.now_s = train, line, first, now_s
        self.points, self._top_pace = points, top_pace
        nodes = len(line.position_m)
        curves = np.zeros((kept_nodes, 2, CAPACITY))
        self.policy = Policy(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes), curves, first)
        self.kinetic = fastest.copy()
        self._running_s = np.zeros(nodes)
        self._clock(first, nodes - 1)
        self._fastest_s = self._running_s.copy()
        self.gates = [Gate(first, False, 0.0, 0.0, pinned_s=0.0), *self._gates()]
        self.gates[-1].curve = end_curve(line.ceiling[-1])

    def solve(self, guess: float, tolerance_s: float = 0.0) -> None:
        """Find the run. `guess` is the pace to start from, and to keep where no time is set."""
        last = self.gates[-1]
        last.pinned_s = last.latest_s
        for gate in self.gates:
            gate.pace = guess
        for _ in range(COUPLED_PASSES):
            self._pull_taut(tolerance_s)
            if all(gate.stop or gate.pinned_s is None for gate in self.gates[1:-1]):
                break

    def times_s(self) -> Floats:
        """The time at each node, with dwells and waits; at a stop, that of arrival."""
        standing_s, stood_s = np.zeros(len(self._running_s) + 1), 0.0
        for node, point in self.points:
            arrival_s = self.now_s + self._running_s[node] + stood_s
            stay_s = point.departure_s(arrival_s) - arrival_s
            standing_s[node + 1] += stay_s
            stood_s += stay_s
        time_s: Floats = self.now_s + self._running_s + standing_s.cumsum()[:-1]
        return time_s

    def _gates(self) -> list[Gate]:
        """The points' bounds, eased to what can be reached and tightened by those that follow."""
        gates, offset_s, waited_s = [], self.now_s, 0.0
        for node, point in self.points:
            soonest_s = self._fastest_s[node] + waited_s
            earliest_s = point.earliest_s - offset_s
            latest_s = max(point.latest_s - offset_s, soonest_s, earliest_s)
            gate, ready_s = Gate(node, point.stop, earliest_s, latest_s), earliest_s
            if point.stop and node < len(self.line.grade):
                ready_s = gate.ready_s = max(earliest_s, point.leave_s - point.dwell_s - offset_s)
                gate.earliest_s = min(ready_s, latest_s)
                # A train that must arrive and then wait gains nothing by arriving sooner.
                gate.pinned_s = latest_s if latest_s < ready_s else None
                offset_s += point.dwell_s
            gates.append(gate)
            waited_s += max(ready_s - soonest_s, 0.0)
        for after, gate in pairwise(reversed(gates)):
            least_s = self._fastest_s[after.node] - self._fastest_s[gate.node]
            if gate.latest_s < math.inf:
                gate.latest_s = min(gate.latest_s, after.latest_s - least_s)
        return gates

    def _pull_taut(self, tolerance_s: float) -> None:
        start, waited_s = 0, 0.0
        while start < len(self.gates) - 1:
            ahead = range(start + 1, len(self.gates))
            end = next(index for index in ahead if self.gates[index].pinned_s is not None)
            span = self.gates[start : end + 1]
            self._time(span, waited_s, tolerance_s)
            if not self._pin_worst(span[1:-1], waited_s):
                waited_s = max(waited_s, span[-1].ready_s - self._running_s[span[-1].node])
                start = end

    def _time(self, span: list[Gate], waited_s: float, tolerance_s: float) -> None:
        """Run a span at the pace that brings it to its last gate on time."""
        first, end = span[0].node, span[-1]
        assert end.pinned_s is not None
        allowed_s = end.pinned_s - waited_s - self._running_s[first]
        if allowed_s == math.inf:
            self._run(span, end.pace)
            return
        found = find_pace(
            lambda pace: self._run(span, pace),
            allowed_s,
            self._fastest_s[end.node] - self._fastest_s[first],
            max(tolerance_s, TIME_TOLERANCE * allowed_s),
            end.pace if end.pace < FLAT_OUT else 0.0,
            self._top_pace,
        )
        self.kinetic[first : end.node + 1] = found.kinetic
        self._clock(first, end.node)
        for gate in span[1:]:
            gate.pace = found.pace

    def _pin_worst(self, gates: list[Gate], waited_s: float) -> bool:
        def miss(gate: Gate) -> tuple[float, float]:
            at_s = self._running_s[gate.node] + waited_s
            bound_s = min(max(at_s, gate.earliest_s), gate.latest_s)
            return abs(at_s - bound_s), bound_s

        worst = max(gates, key=miss, default=None)
        if worst is None or miss(worst)[0] <= MISSED_BY_S:
            return False
        worst.pinned_s = miss(worst)[1]
        return True

    def _run(self, span: list[Gate], pace: float) -> Trial:
        problem = self.train, self.line, self.policy
        for end, start in pairwise(reversed(span)):
            start.curve = sweep(*problem, start.node, end.node, price_at(pace), end.curve)
            end.pace = pace
        first, last = span[0].node, span[-1].node
        roll_out(*problem, first, last, cap_at(pace), self.kinetic)
        self._clock(first, last)
        duration_s = float(self._running_s[last] - self._running_s[first])
        return Trial(pace, duration_s, self.kinetic[first : last + 1].copy())

    def _clock(self, first: int, last: int) -> None:
        nodes = slice(first, last + 1)
        lasts_s = stage_times_s(self.line.position_m[nodes], np.sqrt(2 * self.kinetic[nodes]))
        self._running_s[first + 1 : last + 1] = self._running_s[first] + lasts_s.cumsum()


def stage_times_s(position_m: Floats, speed_mps: Floats) -> Floats:
    """The time between rows, at constant acceleration."""
    return 2 * (position_m[1:] - position_m[:-1]) / (speed_mps[1:] + speed_mps[:-1])
