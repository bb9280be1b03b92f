"""The one history of the levers: what was advised, what was reported, and the state of the air.

Every stage reads it. The estimate makes of it the likeliest levers, and the guard the worst.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from das.guard.doubt import SLOW_DRIVER_S, STALE_S

LONG_AGO_S = -1e9
REMEMBERED_S = 75.0  # outlasts a slow driver's way through all the notches, and the air's release


class Levers(NamedTuple):
    notch: int  # above 0 power, below 0 dynamic brake
    air_brake: float  # share of full service


@dataclass(frozen=True)
class Instruction:
    """All that the driver acts on."""

    notch: int
    air_brake: float
    target_mps: float = 0.0
    groups: tuple[int, ...] = ()  # each group's own notch, from the head, where they differ
    speed_only: bool = False  # he is shown no notch, and holds the target with one of his own
    coast: bool = False  # and with no power

    @property
    def levers(self) -> Levers:
        return Levers(self.notch, self.air_brake)


@dataclass(frozen=True)
class Told:
    time_s: float
    instruction: Instruction


@dataclass(frozen=True)
class Reported:
    """The levers from that time on. None is a lever of which nothing is known."""

    time_s: float
    notch: int | None = None
    air_brake: float | None = None


Row = TypeVar("Row", Told, Reported)


@dataclass(frozen=True)
class LeverHistory:
    recharge_s: float  # the train file's, or what the pipe has shown if that is longer
    told: tuple[Told, ...] = (Told(LONG_AGO_S, Instruction(0, 0.0)),)  # oldest first
    reports: tuple[Reported, ...] = (Reported(LONG_AGO_S),)
    recharged_s: float = LONG_AGO_S  # by the clock, from the last known release
    air_doubted_s: float = LONG_AGO_S  # and from one that may have been made unseen
    pipe_charged_s: float = LONG_AGO_S  # by the pressure at the rear, where that is sent
    charged_kpa: float = 0.0

    @property
    def advised(self) -> Instruction:
        return self.told[-1].instruction

    @property
    def air_allowed_s(self) -> float:
        return max(self.recharged_s, self.pipe_charged_s)

    @property
    def air_sure_s(self) -> float:
        """From when an application is sure to take effect. It may be allowed sooner, in need."""
        return max(self.air_allowed_s, self.air_doubted_s)

    @property
    def unanswered(self) -> bool:
        """The reports have not moved since the advice did, and are not where it put the levers."""
        report, told = self.reports[-1], self.told[-1]
        differs = (report.notch, report.air_brake) != told.instruction.levers
        return differs and report.time_s <= told.time_s

    def heeded(self, from_s: float) -> tuple[Told, ...]:
        """The advice that stood at a time, and all since."""
        return _since(self.told, from_s)

    def pending(self, now_s: float) -> tuple[Told, ...]:
        """Each advice that a slow driver may be following."""
        return self.heeded(now_s - SLOW_DRIVER_S)

    def reported(self, now_s: float) -> tuple[Told, ...]:
        """Each that a report, which takes a moment to come, may show him following."""
        return self.pending(now_s - STALE_S)

    def air_held(self, now_s: float) -> float:
        """The application that is on, or on its way, and that no advice has told him to release."""
        advised = self.advised.air_brake
        if not advised and any(each.instruction.air_brake for each in self.reported(now_s)):
            return 0.0
        return max(advised, self.reports[-1].air_brake or 0.0)

    def telling(self, now_s: float, instruction: Instruction) -> "LeverHistory":
        last = self.advised
        if not last.speed_only:  # beside a notch, the rest is no new advice
            last = replace(last, target_mps=instruction.target_mps, groups=instruction.groups)
        if instruction == last:
            return self
        told = (*_since(self.told, now_s - REMEMBERED_S), Told(now_s, instruction))
        history = replace(self, told=told)
        released = last.air_brake and not instruction.air_brake
        return history.released(now_s + SLOW_DRIVER_S) if released else history

    def hearing(self, report: Reported) -> "LeverHistory":
        last, now_s, air = self.reports[-1], report.time_s, report.air_brake
        if (report.notch, air) == (last.notch, last.air_brake):
            return self
        history = replace(self, reports=(*_since(self.reports, now_s - REMEMBERED_S), report))
        if air is None or air == last.air_brake:
            return history
        if air == 0 and last.air_brake:
            history = history.released(now_s + STALE_S / 2)
        asked = any(each.instruction.air_brake == air for each in self.reported(now_s))
        on_its_way = 0 < air <= max(last.air_brake or 0.0, self.advised.air_brake)
        return history if asked or on_its_way else history.overruled(now_s, air)

    def released(self, by_s: float) -> "LeverHistory":
        return replace(self, recharged_s=by_s + self.recharge_s) if self.recharge_s else self

    def doubting_air(self, until_s: float) -> "LeverHistory":
        doubts = self.recharge_s and until_s > self.air_doubted_s
        return replace(self, air_doubted_s=until_s) if doubts else self

    def found(self, levers: Levers) -> "LeverHistory":
        """The levers have long been so, when the train is first seen."""
        reports = (replace(self.reports[-1], time_s=LONG_AGO_S),)
        return replace(self, told=(Told(LONG_AGO_S, Instruction(*levers)),), reports=reports)

    def overruled(self, now_s: float, air: float) -> "LeverHistory":
        """He has moved the air handle unasked, so earlier advice on the air is void."""
        told = (
            Told(each.time_s, replace(each.instruction, air_brake=air))
            for each in self.pending(now_s)
        )
        return replace(self, told=tuple(told))


def _since(rows: tuple[Row, ...], from_s: float) -> tuple[Row, ...]:
    """The rows that have held at any moment since a time."""
    first = len(rows) - 1
    while first and rows[first].time_s > from_s:
        first -= 1
    return rows[first:]
