"""The part of an advice that comes from a plan."""

from dataclasses import dataclass, replace

from das.advice.advice import Advice, Change, CouplerWarning, Due, Outlook, Status
from das.advice.driver import Levers


@dataclass(frozen=True)
class Guidance:
    levers: Levers
    group_notches: tuple[int, ...]
    target_speed_mps: float
    next_change: Change | None
    coupler_warning: CouplerWarning | None
    outlook: Outlook | None
    dues: list[Due]  # every timing point ahead
    standing: Status | None = None  # AT_STOP or ARRIVED, when the train should stand
    reason: str = ""  # for that

    def added_to(self, advice: Advice) -> Advice:
        timed = next((point for point in self.dues if point.due_s is not None), None)
        return replace(
            advice,
            status=self.standing or advice.status,
            reason=self.reason if self.standing else advice.reason,
            notch=self.levers.notch,
            air_brake=self.levers.air_brake,
            group_notches=self.group_notches,
            target_speed_mps=min(self.target_speed_mps, advice.limit_mps or 0.0),
            next_change=self.next_change,
            coupler_warning=self.coupler_warning,
            outlook=self.outlook,
            next_point=self.dues[0],
            destination=self.dues[-1],
            late_s=timed.late_s if timed else None,
        )
