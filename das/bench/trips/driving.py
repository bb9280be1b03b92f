"""A staged trip, driven by the advice and judged."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from das.advice.advice import Advice
from das.advice.entries import SetSpeedOnly
from das.bench.trips.judging import WARNED_WITHIN_S, Judgement, excused, judge
from das.bench.trips.scripts import Rehearsal
from das.bench.trips.staging import Staged
from das.bench.trips.workload import Workload, workload
from das.cab.lines import advice_sentence
from firmware_sim.drivers.levers import Order
from firmware_sim.summary import Summary

MOST_TIME_SHARE = 3.0  # of the booked time: a train that is still creeping along is given up


class Tick(NamedTuple):
    """One epoch's advice, beside the truth."""

    time_s: float
    head_m: float
    speed_mps: float  # of the whole train
    head_speed_mps: float
    limit_mps: float
    notch: int  # the levers
    air_brake: float
    recharged_in_s: float
    coupler_n: float  # the greatest just now, where ticks are kept; positive in draft
    on_sight: bool
    advice: Advice


@dataclass(frozen=True)
class DrivenTrip:
    incident: str
    seed: int
    title: str
    summary: Summary
    verdict: Judgement
    workload: Workload
    restarts: int
    ticks: list[Tick] = field(repr=False)  # empty unless they were asked for

    @property
    def faults(self) -> dict[str, str]:
        """Each rule that was broken, with how. Empty when the trip was safe."""
        return self.verdict.faults

    @property
    def stranded(self) -> str | None:
        """Where and with what warning a train that could have finished was left."""
        return self.verdict.stranded


def drive(staged: Staged, *, keep: bool = False, speed_only: bool = False) -> DrivenTrip:
    """The cab meets the locomotive as bytes. The driver also sees the change that is announced."""
    scene, shown, ticks = Rehearsal(staged.trip, staged.settings), [], []
    for advice in _advised(staged, scene, speed_only):
        shown.append((scene.now_s, advice))
        if keep:
            ticks.append(_tick(scene, advice))
    summary = scene.locomotive.summary()
    overrun_staged = staged.settings.incidents.overrun_m > 0
    verdict = judge(staged.trip.train, summary, [advice for _, advice in shown], overrun_staged)
    soon = (each for at_s, each in shown if 0 <= at_s - scene.struck_s <= WARNED_WITHIN_S)
    if verdict.faults and any(advice.warning for advice in soon):
        verdict = excused(verdict, staged.trip.train, summary, _braked_at_once(staged, speed_only))
    if staged.may_strand:
        verdict = replace(verdict, stranded=None)
    load = workload([each for each in shown if each[0] <= summary.time_s])
    named = staged.incident, staged.seed, staged.title
    return DrivenTrip(*named, summary, verdict, load, scene.restarts, ticks)


def _advised(staged: Staged, scene: Rehearsal, speed_only: bool) -> Iterator[Advice]:
    locomotive, script = scene.locomotive, staged.script(scene)
    held_s = max((signal.clears_s for signal in staged.settings.incidents.signals), default=0.0)
    last_s = held_s + MOST_TIME_SHARE * staged.trip.timetable.points[-1].latest_s
    if speed_only:
        scene.cab.enter(SetSpeedOnly(True))
    while not locomotive.finished and locomotive.time_s < last_s:
        data = locomotive.tick()
        for advice in scene.cab.step(data) if data and scene.now_s > scene.down_until_s else ():
            locomotive.receive(advice_sentence(advice))
            coming = advice.next_change
            order = None if coming is None else Order(coming.notch, coming.air_brake)
            locomotive.driver.attention.expect(scene.now_s, order)
            yield advice
        next(script, None)


def _braked_at_once(staged: Staged, speed_only: bool) -> Summary:
    """The same trip until its failure. From then until it stands, the advice is every brake."""
    scene = Rehearsal(staged.trip, staged.settings)
    locomotive, notch = scene.locomotive, staged.trip.train.lowest_notch
    next(_ for _ in _advised(staged, scene, speed_only) if scene.struck_s <= scene.now_s)
    while not (locomotive.finished or locomotive.consist.standing):
        air = float(not locomotive.driver.levers.recharged_in_s(scene.now_s))
        locomotive.driver.hear(scene.now_s, Order(notch, air))
        locomotive.run_epoch()
    return locomotive.summary()


def _tick(scene: Rehearsal, advice: Advice) -> Tick:
    locomotive, now_s = scene.locomotive, scene.now_s
    consist, forces_n = locomotive.consist, locomotive.consist.motion.coupler_n
    return Tick(
        now_s,
        consist.head_m,
        consist.speed_mps,
        consist.head_speed_mps,
        locomotive.journey.limit_mps(consist.head_m),
        consist.controls.notch,
        consist.controls.air_brake,
        locomotive.driver.levers.recharged_in_s(now_s),
        forces_n.item(abs(forces_n).argmax()),
        locomotive.driver.on_sight,
        advice,
    )
