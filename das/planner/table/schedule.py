"""Sharing the time among the spans between timing points.

One price for the whole trip is cheapest. Where that run misses a timing point, the point missed by
most is pinned to its bound and each side is priced apart, like a string pulled taut through gates.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from das.compiled import kernel
from das.model.dynamics.train import Dynamics, speed_of
from das.model.timetable import TimingPoint
from das.model.units import Floats
from das.planner.table.pricing import CRAWLING, FLAT_OUT, PriceSearch
from das.planner.table.span import Gate, SpanSolver
from das.planner.table.stages import Stages
from das.planner.table.sweep import blank_policy
from das.planner.table.worth import CAPACITY, end_curve

# A span may end this share of its time early. Energy then exceeds the least by under 0.02%.
TIME_TOLERANCE = 2e-5
MISSED_BY_S = 0.01  # less than this is rounding, and pins nothing
# A pinned passing point ties the speeds of two spans, so they are solved in turn this often.
COUPLED_PASSES = 4


class Schedule:
    """The least-energy run from one node through the timing points that lie ahead of it.

    With `kept_nodes`, the worth curves of so many nodes from the first are kept in `policy`. The
    run is then exact that far, and beyond it is only a forecast, found on long strides.
    """

    def __init__(
        self,
        train: Dynamics,
        line: Stages,
        first: int,
        fastest: Floats,
        points: Sequence[tuple[int, TimingPoint]],
        now_s: float = 0.0,
        kept_nodes: int = 0,
        top_log_price: float = FLAT_OUT,
        first_log_prices: tuple[float, float] = (CRAWLING, FLAT_OUT),
    ) -> None:
        self.train, self.line, self.first, self.now_s = train, line, first, now_s
        self.points, self._top_log_price = points, top_log_price
        self._first_log_prices = first_log_prices  # the range of the first span's
        nodes = len(line.position_m)
        self.policy = blank_policy(train, nodes, np.zeros((kept_nodes, 2, CAPACITY)), first)
        self._fastest, self.kinetic = fastest, fastest.copy()
        self._running_s = np.zeros(nodes)
        _clock(line.position_m, fastest, first, nodes - 1, self._running_s)
        self._fastest_s = self._running_s.copy()
        self.gates = [Gate(first, False, 0.0, 0.0, pinned_s=0.0), *self._gates()]
        self.gates[-1].curve = end_curve(line.ceiling[-1])

    def solve(self, guess: float, tolerance_s: float = 0.0, idling: float = CRAWLING) -> None:
        """Find the run. `guess` is the logarithm of the price to start from, and stands where no
        time is set. The run may end `tolerance_s` early; the larger that is, the fewer trials.

        `idling` is the logarithm of what time itself costs. The run ends early, if it may, rather
        than slow down to save less than that.
        """
        last = self.gates[-1]
        last.pinned_s, last.least_log_price = last.latest_s, idling
        for gate in self.gates:
            gate.log_price = guess
        for _ in range(COUPLED_PASSES):
            waited_s = self._pull_taut(tolerance_s)
            if all(gate.stop or gate.pinned_s is None for gate in self.gates[1:-1]):
                break
        if last.log_price == idling > CRAWLING and self._miss(last, waited_s)[0] > MISSED_BY_S:
            last.latest_s = last.earliest_s
            self.solve(idling, tolerance_s)

    def times_s(self) -> Floats:
        """The time at each node, with dwells and waits; at a stop, that of arrival."""
        return _with_stands(self.now_s + self._running_s, self.points)

    def _gates(self) -> list[Gate]:
        """The points' bounds, eased to what can be reached and tightened by those that follow."""
        gates, offset_s, waited_s = [], self.now_s, 0.0
        for node, point in self.points:
            soonest_s = float(self._fastest_s[node]) + waited_s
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

    def _pull_taut(self, tolerance_s: float) -> float:
        """Gives the time spent waiting at stops."""
        start, waited_s = 0, 0.0
        while start < len(self.gates) - 1:
            ahead = range(start + 1, len(self.gates))
            end = next(index for index in ahead if self.gates[index].pinned_s is not None)
            span = self.gates[start : end + 1]
            self._time(span, waited_s, tolerance_s)
            if not self._pin_worst(span[1:-1], waited_s):
                waited_s = max(waited_s, span[-1].ready_s - self._running_s[span[-1].node])
                start = end
        return waited_s

    def _time(self, gates: list[Gate], waited_s: float, tolerance_s: float) -> None:
        """Run a span at the price that brings it to its last gate on time."""
        first, end = gates[0].node, gates[-1]
        assert end.pinned_s is not None
        allowed_s = float(end.pinned_s - waited_s - self._running_s[first])
        fastest_s = float(self._fastest_s[end.node] - self._fastest_s[first])
        span = SpanSolver(self.train, self.line, self.policy, self.kinetic, gates)
        refined = not len(self.policy.curves)
        if allowed_s < math.inf:
            at_m = self.line.position_m[first : end.node + 1]
            tolerance_s = max(tolerance_s, TIME_TOLERANCE * allowed_s)
            guess = end.log_price if end.log_price < FLAT_OUT else 0.0
            bottom, top = self._first_log_prices if first == self.first else (CRAWLING, FLAT_OUT)
            bottom, top = max(bottom, end.least_log_price), min(top, self._top_log_price)
            search = PriceSearch(at_m, allowed_s, fastest_s, tolerance_s, bottom, top, guess)
            span.lay_strides(self._fastest * (fastest_s / max(allowed_s, fastest_s)) ** 2)
            if refined:
                search.approach(span.run)
                span.lay_strides(self.kinetic)
            found = search.find(span.run)
        else:
            span.lay_strides(self._fastest)
            if refined:
                span.run(end.log_price)
                span.lay_strides(self.kinetic)
            found = span.run(end.log_price)
        self.kinetic[first : end.node + 1] = found.kinetic
        _clock(self.line.position_m, self.kinetic, first, end.node, self._running_s)
        for gate in gates[1:]:
            gate.log_price = found.log_price

    def _pin_worst(self, gates: list[Gate], waited_s: float) -> bool:
        worst = max(gates, key=lambda gate: self._miss(gate, waited_s), default=None)
        if worst is None or self._miss(worst, waited_s)[0] <= MISSED_BY_S:
            return False
        worst.pinned_s = self._miss(worst, waited_s)[1]
        return True

    def _miss(self, gate: Gate, waited_s: float) -> tuple[float, float]:
        """By how much the run misses a gate, and the bound that it misses."""
        at_s = self._running_s[gate.node] + waited_s
        bound_s = min(max(at_s, gate.earliest_s), gate.latest_s)
        return abs(at_s - bound_s), bound_s


def times_of_s(line: Stages, kinetic: Floats, points: Sequence[tuple[int, TimingPoint]]) -> Floats:
    """`Schedule.times_s` for any run from the first node."""
    running_s = np.zeros(len(kinetic))
    _clock(line.position_m, kinetic, 0, len(kinetic) - 1, running_s)
    return _with_stands(running_s, points)


def _with_stands(time_s: Floats, points: Sequence[tuple[int, TimingPoint]]) -> Floats:
    for node, point in points:
        arrival_s = float(time_s[node])
        if stay_s := point.departure_s(arrival_s) - arrival_s:
            time_s[node + 1 :] += stay_s
    return time_s


@kernel
def _clock(position_m: Floats, kinetic: Floats, first: int, last: int, running_s: Floats) -> None:
    """Fill in the running time from node `first` on, at constant acceleration between nodes."""
    time_s, speed_mps = running_s[first], speed_of(kinetic[first])
    for node in range(first + 1, last + 1):
        before_mps, speed_mps = speed_mps, speed_of(kinetic[node])
        time_s += 2 * (position_m[node] - position_m[node - 1]) / (before_mps + speed_mps)
        running_s[node] = time_s
