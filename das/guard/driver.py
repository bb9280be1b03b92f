"""The worst that a driver who follows the advice may have done with it, and may yet do.

He takes up each advice at any time within `SLOW_DRIVER_S`. So at every moment the levers may be at
the most power, or the least, and at the least air, of all that he has been shown in that time.
"""

from dataclasses import dataclass

import numpy as np

from das.guard import hands
from das.guard.doubt import SLOW_DRIVER_S, Levers
from das.guard.hands import CHARGED_S, HANDLE, LONG_AGO_S, NOTCH, SIDE, FiledTrain, settled
from das.guard.way_out import LEAST_AIR, LEAST_NOTCH, MOST_NOTCH
from das.model.units import Floats

REPORT_S = 1.0  # a lever that is reported to have moved did so at most this long before
UNSEEN_CYCLE_S = 30.0  # in a longer gap the driver may have applied the air and released it


@dataclass(frozen=True)
class Memory:
    """All that the guard knows of the levers, so that a restart need not forget."""

    time_s: float
    shown: tuple[tuple[float, int, float], ...]  # when, the notch and the air, oldest first
    hands: tuple[float, ...]  # the state with the most power, then that with the least
    air_allowed_s: float


class SlowDriver:
    def __init__(self, train: FiledTrain, memory: Memory | None) -> None:
        self._train = train
        self._time_s = memory.time_s if memory else LONG_AGO_S
        shown = memory.shown if memory else ((LONG_AGO_S, 0, 0.0),)
        self._shown = [(at_s, Levers(notch, air)) for at_s, notch, air in shown]
        both = np.reshape(memory.hands, (2, -1)) if memory else np.array([settled(), settled()])
        self.most: Floats = both[0]
        self.least: Floats = both[1]
        self.air_allowed_s = memory.air_allowed_s if memory else LONG_AGO_S  # by the recharge
        self._notch: int | None = None  # as last reported
        self._air: float | None = None

    @property
    def memory(self) -> Memory:
        shown = tuple((at_s, *levers) for at_s, levers in self._shown)
        both = (*self.most.tolist(), *self.least.tolist())
        return Memory(self._time_s, shown, both, self.air_allowed_s)

    @property
    def advised(self) -> Levers:
        return self._shown[-1][1]

    @property
    def ever_advised(self) -> bool:
        return self._shown[-1][0] > LONG_AGO_S

    @property
    def air_held(self) -> float:
        """The application that is on, or on its way, and that no advice has told him to release."""
        releasing = any(levers.air_brake for _, levers in self._shown) and not self.advised[1]
        return 0.0 if releasing else max(self.advised.air_brake, self._air or 0.0)

    @property
    def air_sure_s(self) -> float:
        """From when an application is sure to take effect. It may be allowed sooner, in need."""
        return max(self.air_allowed_s, float(self.most[CHARGED_S]))

    @property
    def air_doubtful(self) -> bool:
        """The air is on, but nothing reports it, and the pipe may not have been charged."""
        return bool(self.air_held and self._air is None and self._time_s < self.most[CHARGED_S])

    def watch(self, now_s: float, notch: int | None, air: float | None, moving: bool) -> None:
        """Go on to a later time, at which telemetry may report either lever."""
        gap_s, train = now_s - self._time_s, self._train
        if gap_s > UNSEEN_CYCLE_S and (moving or self._time_s > LONG_AGO_S):
            self.doubt_charge(now_s)
        from_s, order = max(self._time_s, now_s - UNSEEN_CYCLE_S), self._order(self._time_s)
        level, late_s = (order[LEAST_AIR], SLOW_DRIVER_S) if air is None else (air, REPORT_S)
        released = air == 0 and (self.most[HANDLE] > 0 or bool(self._air))
        for state, column in (self.most, MOST_NOTCH), (self.least, LEAST_NOTCH):
            wanted = order[column] if notch is None else notch
            hands.work_until(train, state, float(wanted), level, from_s, now_s, late_s)
            if notch is not None:  # he may move faster than the rules say
                state[NOTCH], state[SIDE] = notch, np.sign(notch) or state[SIDE]
        if released and train.recharge_s:
            self.air_allowed_s = now_s + REPORT_S + train.recharge_s
            self.most[CHARGED_S] = self.least[CHARGED_S] = self.air_allowed_s
        self._time_s, self._notch, self._air = now_s, notch, air
        while len(self._shown) > 1 and self._shown[1][0] <= now_s - SLOW_DRIVER_S:
            del self._shown[0]

    def doubt_charge(self, now_s: float) -> None:
        """The air may have been used unseen, so it cannot be counted on for a whole recharge."""
        for state in self.most, self.least:
            state[CHARGED_S] = max(state[CHARGED_S], now_s + self._train.recharge_s)

    def was_advised(self, air: float) -> bool:
        """Whether an advice that he may still be following names this application."""
        return any(levers.air_brake == air for _, levers in self._shown)

    def tell(self, levers: Levers) -> None:
        if levers == self.advised:
            return
        if self.advised.air_brake and not levers.air_brake and self._train.recharge_s:
            self.air_allowed_s = self._time_s + SLOW_DRIVER_S + self._train.recharge_s
        self._shown.append((self._time_s, levers))

    def settle(self, levers: Levers) -> None:
        """The levers are found so, when the train is first seen."""
        self._shown = [(LONG_AGO_S, levers)]
        for state in self.most, self.least:
            state[:CHARGED_S] = settled(*levers)[:CHARGED_S]

    def adopt(self, air: float) -> None:
        """He has moved the air handle unasked, so earlier advice on the air is void."""
        self._shown = [(at_s, Levers(levers.notch, air)) for at_s, levers in self._shown]

    def orders(self, levers: Levers, until_s: float) -> Floats:
        """What he may do from now to a time, were he shown these levers now."""
        shown = self._pending()
        if levers != self.advised:
            shown.append((self._time_s, levers))
        ends_s = [at_s + SLOW_DRIVER_S for at_s, _ in shown[1:]] + [until_s]
        return np.array([_worst(end_s, shown[first:]) for first, end_s in enumerate(ends_s)])

    def _order(self, now_s: float) -> tuple[float, ...]:
        return _worst(now_s, self._shown)

    def _pending(self) -> list[tuple[float, Levers]]:
        """Where the levers are reported, they stand in for an advice that has been replaced."""
        (at_s, oldest), *later = self._shown
        if later:
            notch = oldest.notch if self._notch is None else self._notch
            oldest = Levers(notch, oldest.air_brake if self._air is None else self._air)
        return [(at_s, oldest), *later]


def _worst(until_s: float, shown: list[tuple[float, Levers]]) -> tuple[float, ...]:
    notches = [levers.notch for _, levers in shown]
    return until_s, max(notches), min(notches), min(levers.air_brake for _, levers in shown)
