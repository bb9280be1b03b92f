"""Two sets of trips, matched by line, and what the later ones saved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.compare.hauls import Haul
from das.compare.meters import KWH_PER_L
from das.compare.regression import Effect, effect
from das.errors import InputError
from das.fit.opening import apart_m
from das.model.energy import Tariff
from das.model.units import Floats

SAME_LINE_M, SAME_LINE_SHARE = 500.0, 0.02  # trips whose ends lie so close did the same work
FEWEST, ENOUGH = 2, 5  # trips on each side: for any scatter to show, and for it to be trusted
WIDEST = 3.0  # an interval's logarithm. Any wider says no more, and would overflow


class Range(NamedTuple):
    best: float
    least: float
    most: float


class Saving(NamedTuple):
    """Over all the later trips, against the same trips driven as the earlier ones were."""

    percent: Range
    energy_kwh: Range
    money: Range | None  # None without a price
    assumed_share: float  # of its variance: see `Effect`
    like_for_like: Floats  # what each trip took, where the earlier trips average 100


@dataclass(frozen=True, eq=False)
class Comparison:
    hauls: list[Haul]  # those that count
    after: NDArray[np.bool_]
    lines: NDArray[np.intp]
    unmatched: list[Haul]  # on a line that only their own side ran
    saving: Saving | None  # None with too few trips for any figure
    metered: bool

    @property
    def counts(self) -> tuple[int, int]:
        return int(np.sum(~self.after)), int(np.sum(self.after))

    @property
    def enough(self) -> bool:
        return self.saving is not None and min(self.counts) >= ENOUGH

    @property
    def diesel(self) -> bool:
        return any(haul.diesel for haul in self.hauls)


def compare(
    before: Sequence[Haul],
    after: Sequence[Haul],
    tariff: Tariff | None = None,
    metered: bool = False,
) -> Comparison:
    every = [*before, *after]
    if len({haul.diesel for haul in every}) > 1:
        raise InputError("some trips are diesel and some electric: compare each kind by itself")
    later, lines = np.arange(len(every)) >= len(before), _lines(every)
    both = np.isin(lines, lines[later]) & np.isin(lines, lines[~later])
    hauls, unmatched = ([every[at] for at in np.flatnonzero(rows)] for rows in (both, ~both))
    later, lines = later[both], lines[both]
    spare = min(later.sum(), (~later).sum()) >= FEWEST and len(hauls) > len(set(lines)) + 1
    saving = _saving(hauls, later, lines, tariff) if spare else None
    return Comparison(hauls, later, lines, unmatched, saving, metered)


def _lines(hauls: Sequence[Haul]) -> NDArray[np.intp]:
    """For each trip, the index of the first that ran the same stretch in the same direction."""
    firsts, lines = list[int](), []
    for index, haul in enumerate(hauls):
        near_m = max(SAME_LINE_M, SAME_LINE_SHARE * haul.distance_m)
        same = (at for at in firsts if apart_m(hauls[at].landmarks_m, haul.landmarks_m) <= near_m)
        lines.append(next(same, index))
        firsts += [index] * (lines[-1] == index)
    return np.array(lines, np.intp)


def _saving(
    hauls: list[Haul], after: NDArray[np.bool_], lines: NDArray[np.intp], tariff: Tariff | None
) -> Saving:
    names = "drawn_kwh", "regen_kwh", "standing_kwh", "distance_m", "running_s", "mass_kg", "stops"
    drawn_kwh, regen_kwh, standing_kwh, distance_m, running_s, mass_kg, stops = (
        _column(hauls, name) for name in names
    )
    inferred = _column(hauls, "from_motion")
    duty = np.column_stack((np.log(mass_kg), np.log(distance_m / running_s), stops, inferred))
    # Net energy can be nought or less, and has no logarithm then. So it is raised by twice the most
    # that a trip regenerated on its line, which a difference cancels. Standing is left out.
    most_kwh = np.zeros(lines.max() + 1)
    np.maximum.at(most_kwh, lines, regen_kwh)
    running_kwh, added_kwh = drawn_kwh - standing_kwh, 2 * most_kwh[lines]

    def saved(per_kwh: float, per_regen_kwh: float) -> tuple[Floats, Effect, Floats]:
        amount = (per_kwh * running_kwh + per_regen_kwh * (added_kwh - regen_kwh)).clip(1e-9)
        share = 1 - per_regen_kwh * added_kwh.sum() / amount.sum()
        found = effect(taken := np.log(amount / distance_m), after, lines, duty, share)
        ratios = found.best + min(found.half_width, WIDEST) * np.array([0, 1, -1])
        return amount[after].sum() * np.expm1(-ratios), found, np.exp(taken - found.allowed)

    saved_kwh, found, index = saved(1.0, 1.0)
    scale_kwh = max(drawn_kwh[after].sum(), regen_kwh[after].sum())
    percent = 100 * saved_kwh / np.maximum(scale_kwh + saved_kwh, scale_kwh * np.exp(-WIDEST))
    money = None
    if tariff:
        diesel = tariff.per_litre / KWH_PER_L, 0.0
        prices = diesel if hauls[0].diesel else (tariff.per_kwh, tariff.regen_per_kwh)
        money = Range(*saved(*prices)[0].tolist()) if any(prices) else None
    ranges = Range(*percent.tolist()), Range(*saved_kwh.tolist())
    return Saving(*ranges, money, found.assumed_share, 100 * index)


def _column(hauls: Sequence[Haul], name: str) -> Floats:
    return np.array([getattr(haul, name) for haul in hauls], float)
