"""The receiver on the leading cab's roof and the wheel under it, with their faults."""

import math
import random
from bisect import bisect_right
from datetime import datetime

import numpy as np

from das.model.geodesy import moved_deg
from das.model.route import Route
from firmware_sim.link.sentences import Fix, receiver_sentences, sentence, stamp
from firmware_sim.settings import Settings, within
from firmware_sim.train.consist import Consist

METRES_PER_DEG = 111_195.0  # of a great circle: near enough to scale noise by
SPEED_NOISE_PER_S = 0.05 / 3  # a receiver whose fixes scatter by 3 m reads speed to 0.05 m/s
NOWHERE_DEG = (-26.0, 24.0)  # a route without coordinates is laid due north from here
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

    def epoch(self, clock: datetime, now_s: float, consist: Consist) -> bytes:
        lost = within(self._faults.outages, now_s, consist.head_m)
        sentences = receiver_sentences(clock, None if lost else self._fix(now_s, consist))
        if self._settings.telemetry:
            levers = f"{consist.controls.notch},{consist.controls.air_brake:.2f}"
            wheel_mps = self._wheel_mps(now_s, consist)
            sentences.insert(0, sentence(f"PDASL,{stamp(clock)},{wheel_mps:.2f},{levers}"))
        if self._faults.garbage:
            sentences = [self._rubbish(each) + each for each in sentences]
        return b"".join(sentences)

    def _fix(self, now_s: float, consist: Consist) -> Fix:
        faults, gauss, at_m = self._faults, self._random.gauss, consist.head_m
        if within(faults.jumps, now_s, at_m):
            at_m += faults.jump_m
        # Beyond either end the track runs straight on.
        row = min(max(bisect_right(self._row_m, at_m) - 1, 0), len(self._row_m) - 2)
        part = (at_m - self._row_m[row]) / (self._row_m[row + 1] - self._row_m[row])
        (lat, lon, height_m), (next_lat, next_lon, next_m) = self._rows[row : row + 2].tolist()
        north, east, shrink = next_lat - lat, next_lon - lon, math.cos(math.radians(lat))
        noise_deg = faults.noise_m / METRES_PER_DEG
        return Fix(
            gauss(lat + part * north, noise_deg),
            (gauss(lon + part * east, noise_deg / shrink) + 180) % 360 - 180,
            gauss(height_m + part * (next_m - height_m), faults.noise_m),
            abs(gauss(consist.head_speed_mps, faults.noise_m * SPEED_NOISE_PER_S)),
            round(math.degrees(math.atan2(east * shrink, north)), 1) % 360,
        )

    def _wheel_mps(self, now_s: float, consist: Consist) -> float:
        ratio, controls = self._settings.wheel_ratio, consist.controls
        if within(self._faults.slips, now_s, consist.head_m):
            slip = self._random.uniform(*SLIP_SHARE)
            ratio *= 1 - slip if controls.notch < 0 or controls.air_brake else 1 + slip
        return abs(consist.head_speed_mps) * ratio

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
