"""All that a report assumed, left out or was told on the way, in sentences."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from das.formats.series import marked_runs
from das.model.route import Route
from das.model.supply import line_supply
from das.model.wording import METRIC
from das.review.recordings.driven import Driven
from das.review.recordings.entered import AsRun
from das.review.recordings.gaps import Gap
from das.review.recordings.traces import Trace, held
from das.review.words import duration

TOLD_WEIGHT = 0.05  # a smaller error in the mass is within that of its estimate
MOST_LISTED = 10


def doubts(run: Driven) -> Iterator[str]:
    if run.inferred_share >= 0.005:
        yield (
            f"The notch was not recorded for {run.inferred_share:.0%} of the running time. There,"
            " forces are inferred from the speed and the train's file, dynamic brake first."
            " Power used against the air brake cannot be seen."
        )
    if run.blur_s:
        smoothed = f", smoothed over {run.blur_s:.0f} s" * (run.blur_s >= 1)
        yield (
            f"Speed was not recorded, so it comes from positions{smoothed}."
            " That hides brief moves, and the energy reads low where there are many stops."
        )
    if abs(run.weight_ratio - 1) > TOLD_WEIGHT:
        yield (
            f"The train answers its levers as if it had about {run.weight_ratio:.0%} of its"
            f" file's mass, or its motors gave {1 / run.weight_ratio:.0%} of their effort."
            " The motion cannot tell which. The optimum is for the file, which --load corrects."
        )


def unseen(gaps: Sequence[Gap], route: Route) -> Iterator[str]:
    """Each gap that is left out, and the short ones together."""
    for gap in gaps:
        lasts = duration(gap.running_s)
        if not gap.inside:
            end, side, at_m = ("last", "after", gap.start_m)
            if at_m is None:
                end, side, at_m = "first", "before", gap.end_m or 0.0
            where = route.where(at_m)
            yield f"The recording's {end} {lasts}, {side} {where}, is left out: {gap.cause}."
        elif gap.left_out:
            yield (
                f"The train ran unseen for {lasts}, over {_stretch(gap, route)}: {gap.cause}. That"
                " is left out of the comparison. Both sides are charged for a smooth run there."
            )
    if short := [gap for gap in gaps if not gap.left_out]:
        yield (
            f"The train ran unseen for {sum(gap.running_s for gap in short):,.0f} s over"
            f" {_listed([_stretch(gap, route) for gap in short])}, and is taken to have run"
            " smoothly there."
        )


def happenings(day: AsRun, trace: Trace) -> Iterator[str]:
    route, train = day.trip.route, day.trip.train

    def where(at_s: float) -> str:
        return route.where(float(np.interp(at_s, *trace.placed())))

    for (_, before), (at_s, working) in pairwise([(0.0, None), *day.working]):
        if working != before:
            yield (
                f"From {where(at_s)}, {working or train.locomotives} of {train.locomotives}"
                " locomotives were said to be working. The optimum has the same."
            )
    if day.speed_only_s:
        yield (
            f"For {duration(day.speed_only_s)} the advice was of speed only. That time does not"
            " count towards the share of advice followed."
        )


def neutral_sections(run: Driven, trace: Trace, day: AsRun) -> Iterator[str]:
    route, profile = day.trip.route, run.profile
    dead = line_supply(route, day.trip.train).along(profile.distance_m).live_groups[:1] == 0
    pulling = held(trace.time_s, trace.notch, profile.time_s) > 0
    # Its last row may be the one at which power was taken again.
    wrong = [
        first for first, end in marked_runs(dead.any(axis=0)) if pulling[first : end - 1].any()
    ]
    if wrong:
        listed = _listed([route.where(profile.distance_m[row]) for row in wrong])
        yield f"The lever was in power in the neutral section at {listed}."


def _stretch(gap: Gap, route: Route) -> str:
    return METRIC.stretch(route, gap.start_m or 0.0, gap.end_m or 0.0)


def _listed(items: Sequence[str]) -> str:
    more = len(items) - MOST_LISTED
    return "; ".join(items[:MOST_LISTED]) + f"; and {more:,} more" * (more > 0)
