"""The fields of an advice that come from the plan and the guard, in either mode."""

from typing import Any

from das.advice.advice import Change, Status
from das.advice.checkpoint import Phase
from das.advice.navigator import Navigator
from das.advice.showing.figures import Figures, due, times_of
from das.advice.showing.messages import Messages
from das.advice.showing.speed_only import SpeedOnly
from das.advice.steering import Steering
from das.advice.train.footplate import Footplate
from das.advice.trip.progress import TripProgress
from das.model.trip import Trip

MOVES_OFF_S = 120.0  # the slowest start, on a climb, takes about half of this


class Screen:
    def __init__(
        self,
        trip: Trip,
        progress: TripProgress,
        navigator: Navigator,
        steering: Steering,
        footplate: Footplate,
    ) -> None:
        self._progress, self._steering, self._footplate = progress, steering, footplate
        self._navigator = navigator
        self._free_s: float | None = None  # since when the train has stood and been free to go
        self._figures, self.messages = Figures(trip), Messages(trip)

    def fields(
        self,
        now_s: float,
        guard: str | None,
        weak: int | None,
        by_speed: SpeedOnly | None,
        margin_mps: float,
    ) -> dict[str, Any]:
        """`guard` is its warning, while its way out stands. `weak` is a force that falls short."""
        progress, footplate, refuge = self._progress, self._footplate, self._navigator.refuge
        state, levers = progress.state, footplate.advised
        if state.phase == Phase.ARRIVED:
            arrival = times_of([due(progress.booked[-1], state.arrival_s or now_s)])
            fields = {"status": Status.ARRIVED, "reason": "", "target_speed_mps": 0.0, **arrival}
        else:
            plan = (
                self._navigator,
                self._steering.programme.cues,
                footplate,
                progress.booked,
                progress.duty.limits,
            )
            fields = self._figures.of(now_s, *plan, waiting=progress.waiting)
            if progress.waiting:
                stalled = refuge and state.phase == Phase.STALLED
                reason = refuge.cause if refuge and stalled else progress.waits_for
                fields |= {"status": Status.AT_STOP, "reason": reason}
        fields["notch"] = levers.notch
        if by_speed:
            self._revise(now_s, by_speed, margin_mps)
            guard = None if levers.notch > 0 else guard  # he eases off for the target unasked
            fields |= self._by_speed(now_s, by_speed, fields.get("next_change"))
        place = state.position_m, footplate.speed_mps
        return fields | {
            "air_brake": levers.air_brake,
            "guarded": guard is not None,
            "warning": self.messages.warning(
                now_s, state, guard, refuge, self._unmoved(now_s), weak
            ),
            "notice": self.messages.notice(now_s, *place, progress.duty.moved_m),
        }

    def _unmoved(self, now_s: float) -> str | None:
        """Why a train that is free to go still stands."""
        if self._progress.waiting or self._footplate.speed_mps > 0 or self._free_s is None:
            self._free_s = now_s
        if self._steering.stuck and not self._progress.waiting:
            return "no safe way to move off is known"
        return "the train has not moved off" if now_s > self._free_s + MOVES_OFF_S else None

    def _revise(self, now_s: float, by_speed: SpeedOnly, margin_mps: float) -> None:
        progress, horizon = self._progress, self._navigator.horizon
        stopping = progress.waiting or progress.state.phase == Phase.OVERRUN
        if stopping or horizon is None or horizon.forecast is None:
            by_speed.stand()
        else:
            plan = self._steering.programme.cues, horizon.run, horizon.forecast
            by_speed.revise(now_s, *plan, progress.duty.limits, margin_mps)

    def _by_speed(
        self, now_s: float, by_speed: SpeedOnly, next_change: Change | None
    ) -> dict[str, Any]:
        """What replaces the notch. Only the air and a coast are announced."""
        air, at_m, change = self._footplate.advised.air_brake, self._footplate.position_m, None
        if cue := next(
            (c for c in self._steering.programme.cues if c.levers.air_brake != air), None
        ):
            ahead = max(cue.position_m - at_m, 0.0), max(cue.show_s - now_s, 0.0)
            change = Change(
                0, cue.levers.air_brake, *ahead, next_change.reason if next_change else ""
            )
        if (coast := by_speed.next_coast) and not (air or by_speed.aim.coast):
            ahead = max(coast.position_m - at_m, 0.0), max(coast.show_s - now_s, 0.0)
            if change is None or ahead[1] < change.in_s:
                change = Change(0, 0.0, *ahead, "time in hand")
        return {
            "notch": None,
            "group_notches": (),
            "target_speed_mps": by_speed.aim.target_mps,
            "coast": by_speed.aim.coast,
            "next_change": change,
        }
