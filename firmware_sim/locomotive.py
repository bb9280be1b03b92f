"""The simulated locomotive: NMEA out, advice in. It touches no port or clock."""

import math
from datetime import UTC, datetime, timedelta

from das.errors import InputError
from das.model.energy import fuel_l
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.units import KWH
from firmware_sim.drivers.cruise import CruiseControl
from firmware_sim.drivers.driver import CarelessDriver, Driver
from firmware_sim.link.sensors import Sensors
from firmware_sim.link.sentences import AdviceReader, stamp
from firmware_sim.settings import (
    CRUISE_CONTROLLERS,
    DEFAULT_START,
    Incidents,
    Settings,
    Style,
    within,
)
from firmware_sim.summary import Summary
from firmware_sim.train.consist import Consist
from firmware_sim.train.journey import Outcome, Passage
from firmware_sim.train.state import AIR_BRAKE, TRACTION

DRIVERS = {Style.CARELESS: CarelessDriver} | dict.fromkeys(CRUISE_CONTROLLERS, CruiseControl)


class Locomotive:
    """Call `tick`, pass its bytes to the advisor and the answer to `receive`, until `finished`."""

    def __init__(
        self, route: Route, train: Train, timetable: Timetable, settings: Settings = Settings()
    ) -> None:
        self._train, self._settings, self._last = train, settings, timetable.points[-1]
        if not 0 <= settings.start_m < self._last.position_m:
            raise InputError(
                f"the start, {settings.start_m:g} m, is not between 0 and the last stop,"
                f" {self._last.position_m:g} m"
            )
        self.consist = Consist(route, train, settings)
        self.journey = Passage(route, train, timetable, settings)
        self.driver = DRIVERS.get(settings.driver, Driver)(route, train, settings, self.journey)
        self.epoch_s = 1 / settings.rate_hz
        self.time_s = 0.0  # of the latest epoch
        self.answered = False  # whether advice for that epoch has come
        self._sensors, self._reader = Sensors(route, settings), AdviceReader()
        self.start_utc = self._clock = settings.start_utc or _departure(timetable)
        self._spells = self._split_epoch()
        working = settings.conditions.working_locomotives
        self._dead_all_day = 0 if working is None else train.locomotives - working
        self._epochs = 0
        self._on_sight_s = 0.0
        self.stage(settings.incidents)

    def stage(self, incidents: Incidents) -> None:
        """From now on these hold, in place of the incidents that held so far."""
        working = self._train.locomotives - self._dead_all_day
        if incidents.failures and not 0 < incidents.failed_locomotives <= working:
            raise InputError(
                f"{incidents.failed_locomotives} locomotives cannot fail:"
                f" {self._train.name} has {working} working"
            )
        self.incidents = self.driver.incidents = incidents
        self.journey.set_signals(incidents)

    @property
    def finished(self) -> bool:
        return self.journey.outcome is not Outcome.RUNNING

    @property
    def plugged(self) -> bool:
        return not within(self._settings.faults.unplugs, self.time_s, self.consist.head_m)

    def tick(self) -> bytes:
        """Run on to the next epoch and give its sentences, or no bytes at all while unplugged."""
        if self._epochs:
            self.run_epoch()
        else:
            self._epochs = 1
        self._clock, self.answered = self.start_utc + timedelta(seconds=self.time_s), False
        if not self.plugged:
            return b""
        pipe_kpa = self.driver.levers.rear_pipe_kpa(self.time_s)
        return self._sensors.epoch(self._clock, self.time_s, self.consist, pipe_kpa)

    def receive(self, data: bytes) -> None:
        """Take bytes from the advisor, in any chunking."""
        for time, advice in self._reader.feed(data if self.plugged else b""):
            self.driver.hear(self.time_s, advice)
            self.answered |= time == stamp(self._clock)

    def run_epoch(self) -> None:
        """A tick that nobody listens to."""
        now_s, incidents = self.time_s, self.incidents
        failing = within(incidents.failures, now_s, self.consist.head_m)
        dead = self._dead_all_day + (incidents.failed_locomotives if failing else 0)
        self.consist.motors.fail(dead)
        self.consist.broken = incidents.broken(now_s, self.consist.head_m)
        for beats in self._spells:
            spell_s = beats * self.consist.chain.beat_s
            if controls := self.driver.drive(now_s, self.consist):
                self.consist.run(controls, beats)
            if not self.journey.at_last_stop:
                self.consist.motors.burn(self.consist.effort, spell_s)
                self._on_sight_s += spell_s * self.driver.on_sight
            now_s += spell_s
        self._epochs = max(self._epochs, 1) + 1
        self.time_s = (self._epochs - 1) / self._settings.rate_hz
        self.journey.watch(self.time_s, self.consist)

    def summary(self) -> Summary:
        journey, motion, motors = self.journey, self.consist.motion, self.consist.motors
        time_s = journey.stopped_s if journey.at_last_stop and journey.stopped_s else self.time_s
        work_kwh = (motion.work_j / KWH).tolist()
        draw = self._train.draw
        timed_j = motors.fuel_j + draw.auxiliary_w * time_s
        drawn_kwh = timed_j / KWH + draw.work_cost * work_kwh[TRACTION]
        return Summary(
            outcome=journey.outcome,
            time_s=time_s,
            late_s=time_s - self._last.latest_s if math.isfinite(self._last.latest_s) else None,
            position_m=self.consist.head_m,
            short_m=self._last.position_m - self.consist.head_m,
            missed_stops=journey.missed_stops,
            drawn_kwh=drawn_kwh,
            regen_kwh=motors.regen_j / KWH,
            fuel_l=fuel_l(self._train, drawn_kwh),
            air_brake_kwh=work_kwh[AIR_BRAKE],
            overspeed_mps=journey.overspeed_mps,
            overspeed_at_m=journey.overspeed_at_m,
            head_overspeed_mps=journey.head_overspeed_mps,
            peak_draft_n=float(motion.draft_n.max()),
            peak_buff_n=float(motion.buff_n.max()),
            advice_changes=self.driver.advice_changes,
            early_air=self.driver.levers.early_air,
            on_sight_s=self._on_sight_s,
            low_releases=self.driver.levers.low_releases,
            rolled_back_m=journey.rolled_back_m,
            stop_overrun_m=journey.stop_overrun_m,
            signal_overrun_m=journey.signal_overrun_m,
            left_early_s=journey.left_early_s,
            neutral_stands=journey.neutral_stands,
            unbooked_stands=journey.unbooked_stands,
        )

    def _split_epoch(self) -> list[int]:
        """The beats from each of the driver's moves to the next."""
        beat_s = self.consist.chain.beat_s
        beats = round(self.epoch_s / beat_s)
        spell = max(round(self.driver.period_s / beat_s), 1)
        return [min(spell, beats - done) for done in range(0, beats, spell)]


def _departure(timetable: Timetable) -> datetime:
    if timetable.departure_posix_s is not None:
        return datetime.fromtimestamp(timetable.departure_posix_s, UTC)
    if timetable.departure_utc_s is None:
        return DEFAULT_START
    return DEFAULT_START.replace(hour=0, minute=0) + timedelta(seconds=timetable.departure_utc_s)
