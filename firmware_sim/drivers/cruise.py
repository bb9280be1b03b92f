"""Chou and Xia's cruise controllers, for a train with electronic (ECP) brakes."""

import numpy as np

from das.errors import InputError
from das.model.route import Route
from das.model.train import Train
from das.model.units import Floats
from firmware_sim.drivers.driver import Driver
from firmware_sim.drivers.levers import Order
from firmware_sim.drivers.regulator import FENCE_GRADE, SAMPLE_S, Regulator
from firmware_sim.settings import Settings, Style
from firmware_sim.train.chain import build_chain
from firmware_sim.train.consist import Consist, Demand
from firmware_sim.train.journey import Passage
from firmware_sim.train.state import EFFORT_STEP_MPS

PLANNED_MPS2 = 0.05  # the paper's planned acceleration, for which it gives no figure
SLEW_PER_S = 0.1  # of full effort: as the motors' own controls would ramp it; assumed
CRAWL_MPS = 1.0  # a slower target is a stop, which the driver makes by hand


class CruiseControl(Driver):
    """Tracks the settings' reference speed, or else the advised one, with no notches.

    It knows the track and the train file, but not how the true train differs from it.
    """

    def __init__(self, route: Route, train: Train, settings: Settings, journey: Passage) -> None:
        if not train.air_brake.graduated:
            raise InputError(
                f"{train.name} has pneumatic brakes, and the {settings.driver} controller needs"
                " electronic ones, as on 19e-coal-ecp"
            )
        super().__init__(route, train, settings, journey)
        self.period_s = SAMPLE_S
        self.most_signals = 1
        self._chain = build_chain(route, train, Settings())
        self._regulator = Regulator(self._chain, settings.weights)
        self._signals = self._regulator.unison()
        self._fenced_grade = np.inf
        self._planned_mps, self._then_s = settings.start_speed_mps, 0.0

    def reference_mps(self, head_m: float) -> float:
        steps = self._settings.reference
        return next((mps for from_m, mps in reversed(steps) if from_m <= head_m), steps[0][1])

    def drive(self, now_s: float, consist: Consist) -> Demand | None:
        if self._settings.reference:
            return self._track(now_s, consist, self.reference_mps(consist.head_m))
        return super().drive(now_s, consist)

    def _follow(self, now_s: float, consist: Consist, advice: Order) -> Demand:
        by_hand = super()._follow(now_s, consist, advice)  # the levers are kept ready
        if advice.target_mps is None or min(advice.target_mps, consist.speed_mps) < CRAWL_MPS:
            self._planned_mps = consist.speed_mps
            return by_hand
        return self._track(now_s, consist, advice.target_mps)

    def _track(self, now_s: float, consist: Consist, wanted_mps: float) -> Demand:
        chain, regulator, motion = self._chain, self._regulator, consist.motion
        spell_s, self._then_s = min(now_s - self._then_s, SAMPLE_S) or SAMPLE_S, now_s
        ends_m = consist.head_m - chain.behind_m
        work_m = sum(
            np.interp(ends_m, chain.row_m, each) for each in (chain.height_m, chain.curve_m)
        )
        grade = np.diff(work_m) / np.diff(ends_m)
        if self._settings.driver is Style.OPEN_LOOP:
            gain_mps2 = np.clip(
                (wanted_mps - self._planned_mps) / spell_s, -PLANNED_MPS2, PLANNED_MPS2
            )
            self._planned_mps += gain_mps2 * spell_s
            force_n = self._steady_n(grade, self._planned_mps, gain_mps2)
        else:
            if self._settings.driver is Style.FENCING:
                self._fence(regulator.by_unit(grade) / regulator.sizes)
            self.most_signals = max(self.most_signals, int(self._signals.max()) + 1)
            error_mps = regulator.by_unit(motion.speed_mps) / regulator.sizes - wanted_mps
            joint_n = motion.coupler_n[regulator.firsts[1:]]
            correction_n = regulator.correction_n(self._signals, joint_n, error_mps)
            force_n = self._steady_n(grade, wanted_mps, 0.0) + correction_n
        return self._share_out(force_n, consist, spell_s)

    def _steady_n(self, grade: Floats, speed_mps: float, gain_mps2: float) -> Floats:
        """Equations 5 and 6: the force that the whole train needs, shared among locomotives."""
        chain, powered = self._chain, self._regulator.powered
        total_n = chain.weight_n @ grade + np.polyval(chain.davis.sum(axis=1)[::-1], speed_mps)
        force_n: Floats = powered * (total_n + self._train.inertia_kg * gain_mps2) / powered.sum()
        return force_n

    def _fence(self, grade: Floats) -> None:
        """Set the fences anew when the median grade under the train has changed."""
        median = float(np.sort(grade)[len(grade) // 2])
        if abs(median - self._fenced_grade) > FENCE_GRADE:
            self._signals, self._fenced_grade = self._regulator.fences(grade), median

    def _share_out(self, force_n: Floats, consist: Consist, spell_s: float) -> Demand:
        """Wagons cannot push, so the motors do it for them; the air does what the motors cannot."""
        chain, regulator = self._chain, self._regulator
        powered, air_n = regulator.powered, regulator.by_unit(chain.air_brake_n)
        braking_n = np.where(powered, 0.0, np.maximum(-force_n, 0.0))
        motor_n = force_n[powered] + np.maximum(force_n[~powered], 0.0).sum() / powered.sum()
        column = min(round(abs(consist.speed_mps) / EFFORT_STEP_MPS), chain.effort_n.shape[2] - 1)
        traction_n, dynamic_n = chain.effort_n[:, :, column].T
        wanted = motor_n / np.maximum(np.where(motor_n > 0, traction_n, dynamic_n), 1.0)
        before, slew = consist.controls.effort, SLEW_PER_S * spell_s
        effort = np.clip(np.clip(wanted, before - slew, before + slew), -1.0, 1.0)
        spilt = np.maximum(-motor_n - dynamic_n, 0.0).sum() / air_n.sum()
        air = np.minimum(braking_n / np.maximum(air_n, 1.0) + spilt, 1.0)
        handle = float(air.max())
        notches, shares = self._train.notch_scale
        notch = round(float(np.interp(effort[0], shares, notches)))
        return Demand(notch, handle, effort, np.repeat(air / (handle or 1.0), regulator.sizes))
