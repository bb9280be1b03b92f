"""Sliding a run's changes of advice along the line, so that it stops on its mark and on time.

The search changes advice only between strides, so it comes near both and meets neither. Each slide
is driven again through the model, and nothing is adjusted.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from das.model.units import Grid
from das.planner.horizon.motion import Motions, joined
from das.planner.replay import AT_M, NOTCH, Model, advice_of, replay

# The last so many changes may slide for the mark: a stop on the air takes several. So many places
# where power is eased may slide for the time.
SLID_CHANGES, SLID_EASINGS = 10, 4
MOST_SLIDES, MOST_TIME_SLIDES = 30, 6
LANDED_M, TIMED_S = 1e-3, 0.25
SHORT_M = 300.0  # a run that stands so far before its last change has been slid too far to land
FIRST_SLIDE_M = 10.0  # enough to show how the time changes
ROOM_SHARE = 0.9  # of the way to the next change, or to the last, that one may slide

Slid = Callable[[float], tuple[float, Motions]]  # from a slide to the miss that it leaves


def landed(model: Model, steps: Motions, mark_m: float) -> Motions:
    """The same run with its last changes of advice slid together, so that it stops on the mark."""
    changed, advice = advice_of(steps)
    miss_m = float(steps[-1].position_m) - mark_m
    if abs(miss_m) <= LANDED_M:
        return steps
    lowest = max(len(changed) - 1 - SLID_CHANGES, 0)
    for first in range(len(changed) - 1, lowest, -1):
        kept = steps[: changed[first - 1] + 2]

        def slid(by_m: float, kept: Motions = kept, first: int = first) -> tuple[float, Motions]:
            tail = replay(model, kept[-1], advice[first:] + np.array([by_m, 0, 0]), math.inf)
            return float(tail[-1].position_m) - mark_m, tail

        room_m = ROOM_SHARE * (advice[first, AT_M] - kept[-1].position_m)
        if room_m < miss_m and first > lowest + 1:  # an earlier change has more room
            continue
        within_m = -min(room_m, 3 * abs(miss_m)), 3 * abs(miss_m)
        off_m, tail = _root(slid, miss_m, -miss_m, within_m, LANDED_M, MOST_SLIDES)
        if abs(off_m) <= LANDED_M:
            return joined(kept, tail)
    return steps


def timed(model: Model, steps: Motions, mark_m: float, due_s: float) -> Motions:
    """A landed run with the places slid where it eases its power, so that it is nearer on time."""
    for back in range(1, SLID_EASINGS + 1):
        changed, advice = advice_of(steps)
        early_s = due_s - TIMED_S - float(steps[-1].time_s)
        eases = np.flatnonzero(advice[:-2, NOTCH] > advice[1:-1, NOTCH].clip(0)) + 1
        if abs(early_s) <= TIMED_S or back > len(eases):
            break
        at, last = eases[-back], changed[eases[-back] - 1] + 1
        slid = partial(_eased, model, steps[last : last + 1], advice[at:], mark_m, due_s - TIMED_S)
        around_m = np.array([steps[last].position_m, advice[at + 1, AT_M]]) - advice[at, AT_M]
        low_m, high_m = ROOM_SHARE * around_m
        first_m = -math.copysign(FIRST_SLIDE_M, early_s)
        off_s, tail = _root(slid, early_s, first_m, (low_m, high_m), TIMED_S, MOST_TIME_SLIDES)
        if -TIMED_S <= off_s < (early_s if early_s > 0 else math.inf):
            steps = joined(steps[:last], tail)
    return steps


def _eased(
    model: Model, start: Motions, advice: Grid, mark_m: float, aim_s: float, by_m: float
) -> tuple[float, Motions]:
    """How early the train lands with its first change slid; infinitely far off if it does not."""
    moved = advice.copy()
    moved[0, AT_M] += by_m
    run = joined(start, replay(model, start[0], moved, math.inf))
    if run[-1].position_m < advice[-1, AT_M] - SHORT_M:
        return -math.inf, run
    run = landed(model, run, mark_m)
    lands = abs(run[-1].position_m - mark_m) <= LANDED_M
    return aim_s - float(run[-1].time_s) if lands else math.copysign(math.inf, by_m), run


def _root(
    slid: Slid, unslid: float, by_m: float, within_m: tuple[float, float], enough: float, most: int
) -> tuple[float, Motions]:
    """The least miss and its run, by secants within a bracket. The miss grows with the slide."""
    low_m, high_m = (0.0, within_m[1]) if unslid < 0 else (within_m[0], 0.0)
    before, tried, untried_m = (0.0, unslid), [], {low_m + high_m}
    for _ in range(most):
        if not low_m < by_m < high_m:  # the far end is tried once, since there may be no root
            end_m = min(max(by_m, low_m), high_m)
            by_m = untried_m.pop() if end_m in untried_m else (low_m + high_m) / 2
        tried.append(slid(by_m))
        miss = tried[-1][0]
        low_m, high_m = (by_m, high_m) if miss < 0 else (low_m, by_m)
        if abs(miss) <= enough or high_m - low_m < LANDED_M / 10:
            break
        if math.isinf(miss):
            by_m = (by_m + before[0]) / 2
        else:
            secant_m = by_m - miss * (by_m - before[0]) / (miss - before[1] or 1e-12)
            before, by_m = (by_m, miss), secant_m
    return min(tried, key=lambda each: (each[0] < -enough, abs(each[0])))
