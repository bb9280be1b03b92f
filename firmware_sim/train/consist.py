"""The train in motion."""

from dataclasses import dataclass

import numpy as np

from das.model.route import Route
from das.model.train import Train
from das.model.units import Floats
from firmware_sim.settings import Part, Settings
from firmware_sim.train.chain import build_chain
from firmware_sim.train.dynamics import advance
from firmware_sim.train.motors import Motors
from firmware_sim.train.state import COUPLERS, DYNAMIC_BRAKE, ChainState

STANDING_MPS = 0.02
MOVING_MPS = 0.3  # about 1 km/h: any slower, the train is starting or coming to rest
LEAKS_TO, LEAKS_IN_S = 0.45, 120.0  # the share of its force that a leaking cylinder keeps; assumed


@dataclass(frozen=True, eq=False)
class Demand:
    """What the vehicles are told."""

    notch: int  # the mean of the locomotives'
    air_brake: float  # the handle, as a share of full service
    effort: Floats  # each motor's share of its curve; negative in dynamic brake
    air_share: Floats | None = None  # each vehicle's share of the handle, where ECP sets them apart


class Consist:
    """Starts with its couplers centred and its brakes off unless the settings say."""

    def __init__(self, route: Route, train: Train, settings: Settings) -> None:
        self.chain = build_chain(route, train, settings)
        count, motors, air = len(train.vehicles), len(self.chain.motors), float(settings.start_air)
        self.motion = ChainState(
            run_m=np.full(count, float(settings.start_m)),
            speed_mps=np.full(count, float(settings.start_speed_mps)),
            cylinder=np.full(count, air),
            pipe=np.full(self.chain.air_delay_beats.max() + 1, air),
            row=np.zeros(count + 1, np.int64),
            coupler_n=np.zeros(count + 1),
            draft_n=np.zeros(count),
            buff_n=np.zeros(count),
            work_j=np.zeros(COUPLERS + 1),
            hinder_n=np.zeros((2, count)),
            traction_w=np.full(motors, np.inf),
        )
        self.controls = Demand(0, air, np.zeros(motors))
        self.motors = Motors(route, train)
        self.effort = self.controls.effort  # what the motors make of the controls
        self.head_m = float(settings.start_m)
        self.head_speed_mps = float(settings.start_speed_mps)
        self.speed_mps = self.head_speed_mps  # of the centre of mass, which slack does not shake
        self.broken: set[Part] = set()
        self._all_alike, self._sealed = np.ones(count), 1.0

    @property
    def standing(self) -> bool:
        return max(abs(self.speed_mps), abs(self.head_speed_mps)) < STANDING_MPS

    @property
    def moving(self) -> bool:
        return abs(self.speed_mps) > MOVING_MPS

    def run(self, controls: Demand, beats: int) -> None:
        share = self._all_alike if controls.air_share is None else controls.air_share
        handle, motion = float(controls.air_brake), self.motion
        self.effort = controls.effort * self.motors.live(self.head_m, motion.traction_w)
        leaked = (1 - LEAKS_TO) * beats * self.chain.beat_s / LEAKS_IN_S
        self._sealed = (
            max(self._sealed - leaked, LEAKS_TO) if Part.CYLINDERS in self.broken else 1.0
        )
        handle = 1.0 if Part.BRAKE_PIPE in self.broken else handle * self._sealed
        if self.broken & {Part.SUPPLY, Part.BRAKE_PIPE}:
            self.effort = np.zeros_like(self.effort)
        elif Part.DYNAMIC_BRAKE in self.broken:
            self.effort = self.effort.clip(0.0)
        braked_j = motion.work_j.item(DYNAMIC_BRAKE)
        self.speed_mps = advance(self.chain, motion, self.effort, handle, share, beats)
        braked_j = motion.work_j.item(DYNAMIC_BRAKE) - braked_j
        self.motors.regenerate(braked_j, beats * self.chain.beat_s)
        self.head_m, self.head_speed_mps = motion.run_m.item(0), motion.speed_mps.item(0)
        self.controls = controls
