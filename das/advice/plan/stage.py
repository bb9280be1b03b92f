"""The proposal: all that the driver would act on, before the guard has seen it.

A change that is due within the notice is promised, and is taken back only for safety. Each solve
starts from the train as it will be once the promises are kept.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from das.advice.alerts import Alert, Cause
from das.advice.checkpoint import Phase
from das.advice.estimate.stage import TrainState
from das.advice.model import NOTICE_S, Model
from das.advice.plan.destination import Destination
from das.advice.plan.figures import Figures, Showing
from das.advice.plan.programme import Cue, ahead, cues_of
from das.advice.plan.speed_only import SpeedOnly
from das.advice.trip.stage import ON_SIGHT_M, Prospect, TripState
from das.guard.check import Mark
from das.guard.doubt import SLOW_DRIVER_S, STALE_S
from das.guard.history import LONG_AGO_S, Instruction, LeverHistory, Levers
from das.guard.verdicts import Hazard
from das.model.dynamics.train import TRACTION
from das.planner.horizon.standing import holding_air, moving_off

TICK_S = 0.95  # advice comes about once a second, so a change within half of that is made now
NEAR_STOP_S = 60.0  # so near a stop the horizon is solved each tick, and otherwise each beat
WAITING_BEATS = 5.0  # and this seldom in a wait, when nothing changes
STUCK_M, STUCK_S = 0.1, 5.0  # a train is stuck when no run has moved it so far, for so long
THWARTED_M, THWARTED_S = 10.0, 30.0  # or when the guard has overruled it within so far, so long
MOVES_OFF_S = 120.0  # the slowest start, on a climb, takes about half of this
LEAST_NOTCH_SHARE = 0.45  # of a limit: what the first notch may add in a slow driver's time
OWN_AIR_S = 30.0  # a driver who takes the air may have seen what the advisor cannot
# Changes of advice grow dear beyond so many in so long: on a coal train, eight minutes.
EASY_CHANGES, RECENT_BEATS, DEAREST = 4.2, 120.0, 12.0
# A promise of more power or less brake is taken back if it leads so far outside the way out.
# The promise that replaces it is left to the guard, or none might ever be kept.
OUTSIDE_MPS = 0.03
HOPELESS_MPS = 2.0  # so far outside it, no notch is gentle enough to draw a train up to its mark


class NextBest(NamedTuple):
    levers: Levers
    extra_j: float  # over the advice, with time at its price and calm at its own


@dataclass(frozen=True)
class Proposal:
    instruction: Instruction
    mark: Mark
    figures: Figures = Figures()
    alerts: tuple[Alert, ...] = ()
    barred: str = ""  # why the train cannot go on
    withheld: str = ""  # why no advice is better than this
    # It takes three searches, so it is worked out only on request, before the next reading.
    next_best: Callable[[], NextBest | None] = field(default=lambda: None, compare=False)


class Planner:
    def __init__(self, model: Model) -> None:
        self.prospect = Prospect()
        self._model, self._destination = model, Destination(model)
        self._showing, self._speed_only = Showing(model), SpeedOnly()
        self._cues: list[Cue] = []
        self._has_crept = False  # in this wait, and would again if a brake were eased
        self._committed = False  # the advice that stands is kept for the notice, like a promise
        self._last: tuple[TrainState, TripState, Levers, float] | None = None
        self._solve_s = self._own_air_s = self._overruled_s = self._taken_back_s = -math.inf
        self._moving_s = self._free_s = math.inf  # when a run last moved it, and it last moved
        self._thwarted = math.inf, math.inf  # when and where the overruling began
        self._recent = 0.0  # changes of advice since the last wait, fading

    def step(
        self, train: TrainState, trip: TripState, history: LeverHistory, given: Levers | None
    ) -> Proposal:
        """`given` is what the driver was shown a tick ago; None if that was nothing."""
        now_s, destination, mark = train.time_s, self._destination, trip.mark
        self._review_promises(train, trip, history, given)
        self._has_crept = trip.waiting and (self._has_crept or trip.creeping)
        standing = Cue(now_s, history.advised.levers, train.position_m, train.speed_mps)
        if not self._committed and not trip.waiting:  # nothing is planned for now
            self._solve(train, trip, history, standing)
        now = standing._replace(levers=self._levers(train, trip, history))
        self._recent *= math.exp(-train.lasts_s / (RECENT_BEATS * train.controls.beat_s))
        self._recent = 0.0 if trip.waiting else self._recent + (now.levers != standing.levers)
        self._solve(train, trip, history, now)
        self._last = train, trip, now.levers, history.air_sure_s

        stop, withheld = destination.safe_stop, self._withheld(train, trip, history)
        if destination.horizon is None and stop and not trip.waiting:
            mark = Mark(train.position_m, Hazard.MOVING)
        barred_m = (stop.at_m or 0.0) if stop else math.inf
        was_stuck = self.prospect.stuck  # near a mark, the trip then leaves it to the driver
        self.prospect = Prospect(barred_m, self._stuck(train, trip), destination.expected_s)
        instruction, figures = self._showing.of(train, trip, destination, now, self._cues)
        if trip.speed_only:
            plan = destination.horizon, [now, *self._cues], history.advised
            instruction, change = self._speed_only.aim(train, trip, *plan, figures.next_change)
            figures = replace(figures, next_change=change)
        alerts = self._alerts(train, trip, was_stuck and self.prospect.stuck)
        barred, next_best = (
            stop.cause if stop else "",
            partial(self._next_best, train, history, now),
        )
        return Proposal(instruction, mark, figures, alerts, barred, withheld, next_best)

    def _next_best(self, train: TrainState, history: LeverHistory, now: Cue) -> NextBest | None:
        """The cheaper of the notches beside the advice, were each kept for a notice."""
        horizon, controls, advised = self._destination.horizon, train.controls, now.levers
        start = ahead(self._model, train, history, [now], train.time_s)
        if horizon is None or not (len(horizon.run) and start.speed_mps):
            return None
        costs = {}
        for notch in range(
            max(advised.notch - 1, controls.lowest), min(advised.notch + 1, controls.highest) + 1
        ):
            start.advised_notch, start.advised_air, start.advised_s = (
                notch,
                advised.air_brake,
                start.time_s,
            )
            costs[notch] = horizon.cost_from(start)
        inertia_kg, usual = (
            self._model.train.inertia_kg * train.belief.response.mass,
            costs.pop(advised.notch),
        )
        notch = min(costs, key=costs.__getitem__)
        return NextBest(advised._replace(notch=notch), (costs[notch] - usual) * inertia_kg)

    def _review_promises(
        self, train: TrainState, trip: TripState, history: LeverHistory, given: Levers | None
    ) -> None:
        """Everything that voids the promises is here."""
        now_s, air = train.time_s, history.advised.air_brake
        if self._last is None or given is None:
            return self._void(committed=False)
        was, before, proposed, air_sure_s = self._last
        if given != proposed:
            self._void(committed=True)
            self._overruled_s, self._recent = now_s, self._recent + 1
            self._thwarted = min(self._thwarted, (now_s, train.position_m))
        if air != given.air_brake:
            self._own_air_s = now_s + OWN_AIR_S if air and train.speed_mps else -math.inf
        # A departure that was announced stays in the programme. So does advice after dispatch's
        # news, which can be announced, but the driver expects an answer to his own at once.
        stirred = trip.waiting != before.waiting and not (before.waiting and self._cues)
        doubted = air_sure_s <= was.time_s and now_s < history.air_doubted_s
        if air != given.air_brake or stirred or doubted or trip.keyed != before.keyed:
            self._void(committed=False)
        return None

    def _void(self, committed: bool) -> None:
        self._cues, self._solve_s, self._committed = [], -math.inf, committed

    def _levers(self, train: TrainState, trip: TripState, history: LeverHistory) -> Levers:
        now_s, levers = train.time_s, history.advised.levers
        if trip.waiting:
            grade, held = self._model.track_at(train.position_m).grade, history.air_held(now_s)
            air = holding_air(train.dynamics, train.controls, grade, train.belief.doubt)
            every_brake = train.controls.lowest, train.controls.air_levels.item(-1)
            notch, air = every_brake if self._has_crept else (0, max(air, held))
            return Levers(notch, air if held or now_s >= history.air_allowed_s else 0.0)
        while self._cues and self._cues[0].show_s <= now_s + TICK_S / 2:
            levers = self._cues.pop(0).levers
        stopping = trip.phase == Phase.OVERRUN or self._destination.horizon is None
        if stopping or train.braked or now_s < self._own_air_s:
            return levers._replace(notch=min(levers.notch, 0))
        return levers

    def _solve(self, train: TrainState, trip: TripState, history: LeverHistory, now: Cue) -> None:
        """Solve the horizon again, if that is due."""
        now_s, controls, destination = train.time_s, train.controls, self._destination
        if trip.phase in (Phase.ARRIVED, Phase.OVERRUN):
            return self._void(committed=False)
        if now_s < self._solve_s and destination.laid_for(train, trip):
            return None
        leave_s, free_s = max(trip.leave_s, self._own_air_s), now_s + NOTICE_S * self._committed
        waits = leave_s > free_s
        self._cues = [cue for cue in self._cues if cue.show_s <= free_s and not waits]
        free_s = leave_s if waits and leave_s < math.inf else free_s
        start = ahead(self._model, train, history, [now, *self._cues], free_s)
        if waits or not self._committed:  # the first change need not wait for the last to be read
            start.advised_s = min(start.advised_s, start.time_s - NOTICE_S)
        if start.handle > 0 and (trip.waiting or not train.speed_mps):  # whatever the model says
            start.position_m, start.speed_mps = train.position_m, 0.0
        self._solve_s, self._committed = now_s + TICK_S, True
        if start.speed_mps == 0 < train.speed_mps and not waits and destination.solves:
            return None  # the promises bring the train to rest
        track = self._model.track_at(start.position_m, train.belief.response.mass)
        prelude = moving_off(train.dynamics, controls, start, track, train.belief.doubt)
        dearer = min(max((self._recent / EASY_CHANGES) ** 4, 1.0), DEAREST)
        if (run := destination.solve(train, trip, start, dearer)) is None:
            self._cues, self._moving_s = [], math.inf
            return None
        eases = any(cue.levers.notch > now.levers.notch for cue in self._cues)
        free = train.speed_mps and now_s > self._taken_back_s + 2 * NOTICE_S
        if eases and free and run[1].outside_mps > OUTSIDE_MPS:
            self._taken_back_s = now_s
            self._void(committed=True)  # a broken promise is better than the guard's air
            return self._solve(train, trip, history, now)
        stays = run[-1].position_m < start.position_m + STUCK_M
        if trip.mark.position_m < start.position_m + ON_SIGHT_M:
            stays |= run["outside_mps"].max() > HOPELESS_MPS
        stays &= not (waits or train.speed_mps)
        self._moving_s = min(self._moving_s, now_s) if stays else math.inf
        if leave_s < math.inf:
            self._cues += cues_of(prelude, run, controls.reaction_s)
        if waits:
            last_s = leave_s - NOTICE_S - 2 * TICK_S
            self._solve_s = max(min(now_s + WAITING_BEATS * controls.beat_s, last_s), self._solve_s)
        elif run[-1].speed_mps > 0 or run[-1].time_s > start.time_s + NEAR_STOP_S:
            self._solve_s = now_s + controls.beat_s * TICK_S
        return None

    def _stuck(self, train: TrainState, trip: TripState) -> bool:
        if trip.waiting or train.position_m > self._thwarted[1] + THWARTED_M:
            self._thwarted = math.inf, math.inf
        thwarted = self._overruled_s >= self._thwarted[0] + THWARTED_S
        near = trip.mark.position_m < train.position_m + ON_SIGHT_M
        stands = near and train.time_s > self._free_s + MOVES_OFF_S
        return thwarted or stands or train.time_s >= self._moving_s + STUCK_S

    def _withheld(self, train: TrainState, trip: TripState, history: LeverHistory) -> str:
        controls, limit_mps = train.controls, trip.limits.at(train.position_m)
        first_mps2 = controls.shares[1 - controls.lowest] * train.dynamics.effort[TRACTION, 0]
        too_low = first_mps2 * (SLOW_DRIVER_S + STALE_S) > LEAST_NOTCH_SHARE * limit_mps
        if trip.short:
            return Cause.SHORT.value
        if too_low and train.place.speed_mps <= limit_mps and not trip.waiting:
            return "the limit is too low: drive on sight"
        stop, unmoved = (
            self._destination.safe_stop,
            history.told[-1].time_s == LONG_AGO_S and not train.speed_mps,
        )
        return stop.cause if stop and trip.at_origin and unmoved else ""

    def _alerts(self, train: TrainState, trip: TripState, stuck: bool) -> tuple[Alert, ...]:
        stop, now_s = self._destination.safe_stop, train.time_s
        self._free_s = now_s if trip.waiting or train.speed_mps else min(self._free_s, now_s)
        if stop and trip.phase == Phase.STALLED:
            return (
                Alert(
                    Cause.STAY,
                    f"the {'train would stall' if stop.stall else 'brakes would not hold'}",
                ),
            )
        if stop:
            danger = "stall ahead" if stop.stall else "the brakes cannot hold the descent ahead"
            return (
                Alert(Cause.STOP_NOW if stop.at_m is None else Cause.STOP_AT, danger, stop.at_m),
            )
        if stuck and not trip.waiting:
            return (Alert(Cause.NO_START),)
        if (stall_m := self._destination.may_stall_m) > train.position_m:
            return (Alert(Cause.MAY_STALL, "", stall_m),)
        return (Alert(Cause.NOT_MOVED),) * (now_s > self._free_s + MOVES_OFF_S)
