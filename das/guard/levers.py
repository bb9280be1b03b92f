"""The worst that a slow driver may have done with the levers, and may yet do, in steps of time.

He takes up each advice at any time within `SLOW_DRIVER_S`. So at every moment the levers may be at
the most power, or the least, and at the least air, of all that he has been shown in that time.
The optimiser steps the levers in its own way, so that a fault in either shows.
"""

import math

import numpy as np

from das.compiled import inlined, kernel
from das.guard.doubt import SLOW_DRIVER_S
from das.guard.history import LONG_AGO_S, REMEMBERED_S, Instruction, LeverHistory, Levers
from das.model.dynamics.controls import Controls
from das.model.units import Floats, Grid

# The state of the levers is a row of floats. SIDE is the sign of the last notch that was not idle.
# The air goes from the HANDLE, is PIPED to the wagons, and is APPLIED by the shoes.
NOTCH, SIDE, MOVED_S, HANDLE, HANDLED_S, PIPED, APPLIED, CHARGED_S = range(8)
# So is an order, which he may be following until a time.
UNTIL_S, ORDER_NOTCH, ORDER_AIR, TARGET = range(4)
MOST, LEAST = 1.0, -1.0  # power
STEP_S = 0.5


def present_levers(controls: Controls, history: LeverHistory, now_s: float) -> Floats:
    """The state with the most power, and that with the least."""
    told = [(each.time_s, *each.instruction.levers) for each in history.told]
    reports = [(each.time_s, each.notch, each.air_brake) for each in history.reports]
    return _stepped(controls, np.array(told, float), np.array(reports, float), now_s)


def orders_of(
    history: LeverHistory, now_s: float, until_s: float, highest: int, held: Levers | None
) -> Floats:
    """What he may do from now to a time. He may be sitting at `held` levers, whatever was said."""
    pending, report = history.pending(now_s), history.reports[-1]
    ends_s = [each.time_s + SLOW_DRIVER_S for each in pending[1:]] + [until_s]
    orders = [
        _order(e.instruction, end_s, highest) for e, end_s in zip(pending, ends_s, strict=True)
    ]
    if len(pending) > 1:  # reported levers stand in for an advice that has been replaced
        if report.notch is not None and not pending[0].instruction.speed_only:
            orders[0][ORDER_NOTCH] = report.notch
        if report.air_brake is not None:
            orders[0][ORDER_AIR] = report.air_brake
    if held is not None:
        orders.insert(0, _order(Instruction(*held), now_s + SLOW_DRIVER_S, highest))
    return np.array(orders)


def _order(told: Instruction, until_s: float, highest: int) -> list[float]:
    if told.speed_only:
        most = highest if told.target_mps and not told.coast else 0
        return [until_s, most, told.air_brake, told.target_mps]
    return [until_s, told.notch, told.air_brake, math.inf]


@kernel
def _stepped(controls: Controls, told: Grid, reports: Grid, now_s: float) -> Floats:
    """Rows are a time, a notch and the air. A lever that is not reported is NaN."""
    both = np.full((2, CHARGED_S + 1), LONG_AGO_S)
    for index in range(2):
        levers, way, report, at_s = both[index], (MOST, LEAST)[index], 0, now_s - REMEMBERED_S
        while at_s < now_s:
            notch, air = -way * math.inf, math.inf
            for row in range(len(told)):
                replaced = row + 1 < len(told) and told[row + 1, 0] + SLOW_DRIVER_S <= at_s
                if (row == 0 or told[row, 0] <= at_s) and not replaced:
                    notch, air = way * max(way * notch, way * told[row, 1]), min(air, told[row, 2])
            while report + 1 < len(reports) and reports[report + 1, 0] <= at_s + STEP_S:
                report += 1
            if not math.isnan(reports[report, 2]):
                air = reports[report, 2]
            if levers[NOTCH] == LONG_AGO_S:
                levers[NOTCH], levers[SIDE] = notch, np.sign(notch)
                levers[HANDLE] = levers[PIPED] = levers[APPLIED] = air
            if not math.isnan(reports[report, 1]):  # he may move faster than the rules say
                notch = reports[report, 1]
                if notch != levers[NOTCH]:
                    levers[NOTCH], levers[MOVED_S] = notch, at_s
                    levers[SIDE] = np.sign(notch) if notch else levers[SIDE]
            work(controls, levers, notch, air, at_s, 0.0)
            at_s += STEP_S
    return both


@inlined
def work(
    controls: Controls, levers: Floats, notch: float, air: float, now_s: float, late_s: float
) -> None:
    """Move the levers toward an order for a step. A release may really come `late_s` later."""
    while levers[NOTCH] != notch:
        way = 1.0 if notch > levers[NOTCH] else -1.0
        crossing = levers[NOTCH] == 0.0 and way == -levers[SIDE]
        due_s = levers[MOVED_S] + (controls.idle_pause_s if crossing else controls.notch_step_s)
        if due_s > now_s + 0.5 * STEP_S:
            break
        levers[NOTCH] += way
        levers[MOVED_S] = max(due_s, now_s - 0.5 * STEP_S)
        if levers[NOTCH] != 0.0:
            levers[SIDE] = 1.0 if levers[NOTCH] > 0.0 else -1.0

    if air > levers[HANDLE] or (air < levers[HANDLE] and (controls.graduated or air == 0.0)):
        if air == 0.0 and controls.recharge_s > 0.0:
            levers[CHARGED_S] = max(levers[CHARGED_S], now_s + late_s + controls.recharge_s)
        levers[HANDLE], levers[HANDLED_S] = air, now_s
    if now_s >= levers[HANDLED_S] + controls.air_delay_s:
        levers[PIPED] = levers[HANDLE]
    gap = levers[PIPED] - levers[APPLIED]
    levers[APPLIED] += min(
        max(gap, -STEP_S / controls.air_release_s), STEP_S / controls.air_apply_s
    )
