"""The fields of an advice that come from the plan and the guard, in either mode."""

from typing import Any

from das.advice.advice import Status
from das.advice.showing.figures import Figures, due, times_of
from das.advice.showing.messages import Messages
from das.advice.showing.speed_only import SpeedOnly
from das.advice.steering import Steering
from das.advice.train.footplate import Footplate
from das.advice.trip.progress import Progress
from das.advice.trip.state import Phase
from das.model.trip import Trip


class Screen:
    def __init__(
        self, trip: Trip, progress: Progress, steering: Steering, footplate: Footplate
    ) -> None:
        self._progress, self._steering, self._footplate = progress, steering, footplate
        self._figures, self.messages = Figures(trip), Messages(trip)
        self.speed_only: SpeedOnly | None = None

    def fields(
        self, now_s: float, guard: str | None, weak: int | None, margin_mps: float
    ) -> dict[str, Any]:
        """`guard` is its warning, while its way out stands. `weak` is a force that falls short."""
        progress, footplate, refuge = self._progress, self._footplate, self._steering.refuge
        state, levers = progress.state, footplate.advised
        if state.phase == Phase.ARRIVED:
            arrival = times_of([due(progress.booked[-1], state.arrival_s or now_s)])
            fields = {"status": Status.ARRIVED, "reason": "", "target_speed_mps": 0.0, **arrival}
        else:
            plan = self._steering, footplate, progress.booked, progress.duty.limits
            fields = self._figures.of(now_s, *plan, waiting=progress.waiting)
            if progress.waiting:
                stalled = refuge and state.phase == Phase.STALLED
                reason = refuge.cause if refuge and stalled else progress.waits_for
                fields |= {"status": Status.AT_STOP, "reason": reason}
        fields["notch"] = levers.notch
        if self.speed_only:
            fields |= self._by_speed(self.speed_only, now_s, fields, margin_mps)
            guard = None if levers.notch > 0 else guard  # he eases off for the target himself
        place = state.position_m, footplate.speed_mps
        return fields | {
            "air_brake": levers.air_brake,
            "guarded": guard is not None,
            "warning": self.messages.warning(now_s, state, guard, refuge, weak),
            "notice": self.messages.notice(now_s, *place, progress.signals),
        }

    def _by_speed(
        self, by_speed: SpeedOnly, now_s: float, fields: dict[str, Any], margin_mps: float
    ) -> dict[str, Any]:
        progress, horizon = self._progress, self._steering.horizon
        stopping = progress.waiting or progress.state.phase == Phase.OVERRUN
        if stopping or horizon is None or horizon.forecast is None:
            by_speed.stand()
        else:
            plan = horizon.run, horizon.forecast, progress.duty.limits
            by_speed.revise(now_s, self._footplate, *plan, margin_mps)
        cues = self._steering.programme.cues
        return by_speed.fields(now_s, self._footplate, cues, fields.get("next_change"))
