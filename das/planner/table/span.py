"""The run between two timing points at one price of time: a sweep back, and a rollout forward."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from das.model.dynamics.train import Dynamics
from das.model.units import Floats
from das.planner.table.pricing import CRAWLING, PriceTrial, cap_at, price_at
from das.planner.table.rollout import roll_out
from das.planner.table.stages import Stages
from das.planner.table.strides import join
from das.planner.table.sweep import Policy, blank_policy, sweep
from das.planner.table.worth import end_curve

AT_REST = end_curve(0.0)


@dataclass
class Gate:
    """A timing point at its node. Its bounds are running times, so dwells are left out."""

    node: int
    stop: bool
    earliest_s: float
    latest_s: float
    pinned_s: float | None = None
    ready_s: float = -math.inf  # a train that comes to a stop sooner waits until then
    log_price: float = 0.0  # the logarithm of the price of time on the span that leads here
    least_log_price: float = CRAWLING  # below it, that span would rather be early
    curve: Floats = field(default_factory=AT_REST.view)


class SpanSolver:
    """Tries prices from the first of some gates to the last, into `policy` and `kinetic`."""

    def __init__(
        self, train: Dynamics, line: Stages, policy: Policy, kinetic: Floats, gates: Sequence[Gate]
    ) -> None:
        self._train, self._line, self._policy, self._kinetic = train, line, policy, kinetic
        self._first, self._last = gates[0].node, gates[-1].node
        # A passing point may be pinned later, and the span before it then needs its curve.
        self._gates = [gates[0], *(gate for gate in gates[1:-1] if not gate.stop), gates[-1]]
        self._marked = np.zeros(len(kinetic), np.bool_)
        self._marked[policy.kept_from : policy.kept_from + len(policy.curves)] = True
        for gate in gates:
            self._marked[gate.node] = True

    def lay_strides(self, like: Floats) -> None:
        """For a run like this one. They are short wherever a trial so far has changed its move."""
        span = self._first, self._last
        self._strides = join(self._train, self._line, *span, like, self._marked)
        nodes, kept_from = self._strides.nodes, self._policy.kept_from - self._first
        self._swept = blank_policy(self._train, len(nodes), self._policy.curves, kept_from)
        self._places = nodes.searchsorted([gate.node for gate in self._gates]).tolist()

    def run(self, log_price: float) -> PriceTrial:
        train, line, gates = self._train, self._strides.line, self._gates
        price = price_at(log_price)
        for end in range(len(gates) - 1, 0, -1):
            first, last, curve = self._places[end - 1], self._places[end], gates[end].curve
            gates[end - 1].curve = sweep(train, line, self._swept, first, last, price, curve)
        policies, cap = (self._swept, self._policy), cap_at(log_price)
        duration_s = roll_out(
            train, self._line, self._strides, *policies, cap, self._kinetic, self._marked
        )
        return PriceTrial(log_price, duration_s, self._kinetic[self._first : self._last + 1].copy())
