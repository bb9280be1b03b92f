"""The receiver on the leading cab's roof and the wheel under it, with their faults."""

import math
import random
from bisect import bisect_right
from collections import deque
from datetime import datetime

import numpy as np

from das.model.geodesy import moved_deg
from das.model.route import Route
from firmware_sim.link.sentences import SentFix, receiver_sentences, sentence, stamp
from firmware_sim.settings import Part, Settings, within
from firmware_sim.train.consist import Consist

METRES_PER_DEG = 111_195.0  # of a great circle: near enough to scale noise by
SPEED_NOISE_PER_S = 0.05 / 3  # a receiver whose fixes scatter by 3 m reads speed to 0.05 m/s
NOWHERE_DEG = (-26.0, 24.0)  # a route without coordinates is laid due north from here
WANDER_S = 60.0  # satellites and reflections change over about this long; assumed
BLIP_MPS = 1.5  # enough to pass for a train that has started; assumed
SLIP_SHARE = (0.15, 0.4)  # of the true speed
LONGEST_RUBBISH = 120


class Sensors:
    def __init__(self, route: Route, settings: Settings) -> None:
        self._settings, self._faults = settings, settings.faults
        self._random = random.Random(settings.seed)
        lat_deg, lon_deg = route.lat_deg, route.lon_deg
        if lat_deg is None or lon_deg is None:
            lat_deg, lon_deg = moved_deg(*NOWHERE_DEG, 0.0, route.distance_m)
        self._row_m = route.distance_m.tolist()
        self._rows = np.column_stack((lat_deg, np.unwrap(lon_deg, period=360), route.elevation_m))
        self._wander = np.random.default_rng([settings.seed, 2])
        self._wander_m = self._wander.normal(0.0, self._faults.wander_m, 2)  # north and east
        self._past: deque[tuple[float, float, float]] = deque()  # time, position and speed
        self._last: SentFix | None = None
        self._levers = ","

    def epoch(self, clock: datetime, now_s: float, consist: Consist, pipe_kpa: float) -> bytes:
        lost = within(self._faults.outages, now_s, consist.head_m) or Part.SKY in consist.broken
        at_m, speed_mps = self._aged(now_s, consist)
        if self._last and within(self._faults.freezes, now_s, consist.head_m):
            self._last = self._last._replace(speed_mps=0.0)
        elif not lost:
            self._last = self._fix(now_s, at_m, speed_mps)
        if self._last and Part.SPEED_FIELD in consist.broken:
            self._last = self._last._replace(speed_mps=0.0)
        sentences = receiver_sentences(clock, None if lost else self._last)
        if self._settings.telemetry:
            if Part.LEVERS not in consist.broken:
                self._levers = f"{consist.controls.notch},{consist.controls.air_brake:.2f}"
            body = f"PDASL,{stamp(clock)},{self._wheel_mps(now_s, consist):.2f},{self._levers}"
            if self._settings.recharge_ratio is not None:
                body += f",{0.0 if Part.BRAKE_PIPE in consist.broken else pipe_kpa:.0f}"
            sentences.insert(0, sentence(body))
        if self._faults.garbage:
            sentences = [self._rubbish(each) + each for each in sentences]
        return b"".join(sentences)

    def _aged(self, now_s: float, consist: Consist) -> tuple[float, float]:
        """The head's position and speed at the moment that this epoch's fix tells of."""
        past, then_s = self._past, now_s - self._faults.fix_age_s
        past.append((now_s, consist.head_m, consist.head_speed_mps))
        while len(past) > 1 and past[1][0] <= then_s:
            past.popleft()
        if past[0][0] >= then_s:
            return past[0][1:]
        (from_s, from_m, from_mps), (to_s, to_m, to_mps) = past[0], past[1]
        part = (then_s - from_s) / (to_s - from_s)
        return from_m + part * (to_m - from_m), from_mps + part * (to_mps - from_mps)

    def _wandered_deg(self) -> list[float]:
        """North and east: a first-order Gauss-Markov process, moved on by one epoch."""
        if wander_m := self._faults.wander_m:
            kept = math.exp(-1 / (self._settings.rate_hz * WANDER_S))
            fresh_m = self._wander.normal(0.0, wander_m * math.sqrt(1 - kept**2), 2)
            self._wander_m = kept * self._wander_m + fresh_m
        return [each_m / METRES_PER_DEG for each_m in self._wander_m.tolist()]

    def _fix(self, now_s: float, at_m: float, speed_mps: float) -> SentFix:
        faults, gauss = self._faults, self._random.gauss
        if within(faults.jumps, now_s, at_m):
            at_m += faults.jump_m
        if within(faults.blips, now_s, at_m):
            speed_mps += BLIP_MPS
        # Beyond either end the track runs straight on.
        row = min(max(bisect_right(self._row_m, at_m) - 1, 0), len(self._row_m) - 2)
        part = (at_m - self._row_m[row]) / (self._row_m[row + 1] - self._row_m[row])
        (lat, lon, height_m), (next_lat, next_lon, next_m) = self._rows[row : row + 2].tolist()
        north, east, shrink = next_lat - lat, next_lon - lon, math.cos(math.radians(lat))
        noise_deg = faults.noise_m / METRES_PER_DEG
        noise_mps = faults.speed_noise_mps
        if noise_mps is None:
            noise_mps = faults.noise_m * SPEED_NOISE_PER_S
        off_north, off_east = self._wandered_deg()
        return SentFix(
            gauss(lat + part * north + off_north, noise_deg),
            (gauss(lon + part * east + off_east / shrink, noise_deg / shrink) + 180) % 360 - 180,
            gauss(height_m + part * (next_m - height_m), faults.noise_m),
            abs(gauss(speed_mps, noise_mps)),
            round(math.degrees(math.atan2(east * shrink, north)), 1) % 360,
        )

    def _wheel_mps(self, now_s: float, consist: Consist) -> float:
        ratio, controls = self._settings.wheel_ratio, consist.controls
        if within(self._faults.slips, now_s, consist.head_m) or Part.GRIP in consist.broken:
            slip = self._random.uniform(*SLIP_SHARE)
            ratio *= 1 - slip if controls.notch < 0 or controls.air_brake else 1 + slip
        return abs(consist.head_speed_mps) * ratio * (Part.WHEEL not in consist.broken)

    def _rubbish(self, model: bytes) -> bytes:
        """Nothing, or else binary, a sentence cut short, or one with a wrong digit."""
        choose = self._random
        if choose.random() >= self._faults.garbage:
            return b""
        at = choose.choice([at for at in range(model.index(b"*")) if model[at : at + 1].isdigit()])
        wrong = model[:at] + bytes([model[at] ^ 1]) + model[at + 1 :]
        return choose.choice(
            (choose.randbytes(choose.randint(1, LONGEST_RUBBISH)), model[:at], wrong)
        )
