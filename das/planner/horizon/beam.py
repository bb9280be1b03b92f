"""Merging the horizon's runs that reach a node in much the same state.

A cell is a band of speed and a state of the air brake. Its cheapest run leads it, and only a
leader changes the advice. Another run stays while it has its own advice and is cheaper than
the leader would be after changing to that advice.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.compiled import inlined
from das.model.dynamics.controls import Controls
from das.model.units import Floats, Grid
from das.planner.horizon.motion import MOTION, Motion, Motions
from das.planner.horizon.window import Window

MOST_KEPT = 160
MOST_LEADERS = 12
BANDS_A_SIDE = 7  # each twice as wide as the last, from the cheapest run's speed outward
FIRST_BAND_MPS = 0.06
LOOK_AHEAD_BEATS = 2.0  # runs are banded by the speed they are heading for
RELEASED, RECHARGING, APPLIED, DEEP = range(4)
CELLS = 4 * 2 * BANDS_A_SIDE
WORTH_KEEPING = 1.5  # in changes of advice, over the cell's leader


class Beam(NamedTuple):
    """Working memory, made once for a train."""

    # [stride, run]; run 0 is the one that follows the advice last planned
    kept: Annotated[Motions, 2]
    leads: NDArray[np.bool_]  # by run, in the latest stride
    tried: Motions
    score: Floats  # by run tried: its cost so far and to go
    cell: NDArray[np.int64]  # by run tried
    leader: NDArray[np.int64]  # by cell
    # [cell, notch, air level]: the cheapest run there, or -1
    holder: Annotated[NDArray[np.int16], 3]
    choices: Grid


def beam_for(controls: Controls, strides: int) -> Beam:
    advices = len(controls.shares), len(controls.air_levels)
    most_tried = MOST_KEPT + (MOST_LEADERS + 1) * math.prod(advices)
    return Beam(
        np.zeros((strides + 1, MOST_KEPT), MOTION),
        np.zeros(MOST_KEPT, np.bool_),
        np.zeros(most_tried, MOTION),
        np.zeros(most_tried),
        np.zeros(most_tried, np.int64),
        np.zeros(CELLS, np.int64),
        np.full((CELLS, *advices), -1, np.int16),
        np.zeros((math.prod(advices), 2)),
    )


@inlined
def merge(
    controls: Controls, window: Window, beam: Beam, tried: int, row: int
) -> tuple[int, int, float]:
    """Keep the best of the runs tried in a row. Give their count, the cheapest and its score."""
    best = 0
    for run in range(tried):
        best = run if beam.score[run] < beam.score[best] else best
    centre_mps = _heading_mps(controls, beam.tried[best])
    beam.leader[:] = -1
    for run in range(tried):
        cell = beam.cell[run] = _cell(controls, window, beam.tried[run], centre_mps)
        place = _place(controls, beam.tried[run], cell)
        if beam.holder[place] < 0 or beam.score[run] < beam.score[beam.holder[place]]:
            beam.holder[place] = run
        if beam.leader[cell] < 0 or beam.score[run] < beam.score[beam.leader[cell]]:
            beam.leader[cell] = run
    _drop_dearest_cells(beam)

    count = cheapest = 0
    for run in range(tried):
        place, leader = (
            _place(controls, beam.tried[run], beam.cell[run]),
            beam.leader[beam.cell[run]],
        )
        holds = beam.holder[place] == run
        if holds:
            beam.holder[place] = -1
        cheap = (
            beam.score[run] <= beam.score[leader] + WORTH_KEEPING * window.change_cost * window.calm
        )
        has_room = count < MOST_KEPT - MOST_LEADERS
        if run in (0, leader) or (holds and leader >= 0 and cheap and has_room):
            beam.kept[row, count] = beam.tried[run]
            beam.leads[count] = run in (0, leader)
            cheapest = count if run == best else cheapest
            count += 1
    return count, cheapest, beam.score[best]


@inlined
def _drop_dearest_cells(beam: Beam) -> None:
    """Leave `MOST_LEADERS`, and among them the cheapest for each state of the air brake."""
    bands = 2 * BANDS_A_SIDE
    count = 0
    for cell in range(CELLS):
        count += beam.leader[cell] >= 0
    for _ in range(count - MOST_LEADERS):
        dearest = -1
        for first in range(0, CELLS, bands):
            members, worst = 0, -1
            for cell in range(first, first + bands):
                if beam.leader[cell] >= 0:
                    members += 1
                    worst = cell if worst < 0 or _dearer(beam, cell, worst) else worst
            if members > 2 and (dearest < 0 or _dearer(beam, worst, dearest)):
                dearest = worst
        beam.leader[dearest] = -1


@inlined
def _dearer(beam: Beam, cell: int, other: int) -> bool:
    return bool(beam.score[beam.leader[cell]] > beam.score[beam.leader[other]])


@inlined
def _heading_mps(controls: Controls, motion: Motion) -> float:
    return float(motion.speed_mps + motion.acceleration * LOOK_AHEAD_BEATS * controls.beat_s)


@inlined
def _cell(controls: Controls, window: Window, motion: Motion, centre_mps: float) -> int:
    off_mps = _heading_mps(controls, motion) - centre_mps
    band, edge_mps = 0, FIRST_BAND_MPS
    for _ in range(BANDS_A_SIDE - 1):
        band += abs(off_mps) > edge_mps
        edge_mps = 2.0 * edge_mps + FIRST_BAND_MPS
    if motion.handle > 0.0:
        air = DEEP if motion.handle > window.planned_air else APPLIED
    else:
        air = RECHARGING if motion.time_s < motion.charged_s else RELEASED
    return int((2 * air + (off_mps < 0.0)) * BANDS_A_SIDE + band)


@inlined
def _place(controls: Controls, motion: Motion, cell: int) -> tuple[int, int, int]:
    level = 0
    while level < len(controls.air_levels) - 1 and controls.air_levels[level] < motion.advised_air:
        level += 1
    return cell, int(motion.advised_notch) - controls.lowest, level
