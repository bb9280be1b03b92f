"""Sentences, lines and simulated runs with a known truth."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import xor

import numpy as np
from scipy.signal import lfilter

from das.model.geodesy import moved_deg
from das.model.route import Route
from das.sensing.nmea.receiver import Receiver
from das.sensing.reading import Fix, Reading
from das.sensing.tracking.tracker import Tracker

ORIGIN = (-26.0, 29.5)
PLACE = "4807.03800,N,01131.00000,E"


def framed(body):
    return b"$%b*%02X\r\n" % (body.encode(), reduce(xor, body.encode(), 0))


def rmc(clock, status="A", day="140326", mode="A", place=PLACE, knots="22.4", talker="GP"):
    return framed(f"{talker}RMC,{clock},{status},{place},{knots},84.4,{day},,,{mode}")


def gga(clock, quality=1):
    return framed(f"GPGGA,{clock},{PLACE},{quality},08,1.4,545.4,M,46.9,M,,")


def vtg(knots):
    return framed(f"GPVTG,84.4,T,,M,{knots},N,,K,A")


def received(*chunks):
    receiver = Receiver()
    return [reading for chunk in chunks for reading in receiver.feed(chunk)] + receiver.flush()


def line(east_m, north_m, origin=ORIGIN):
    east_m, north_m = np.asarray(east_m, float), np.asarray(north_m, float)
    distance_m = np.append(0, np.cumsum(np.hypot(np.diff(east_m), np.diff(north_m))))
    lat_deg, lon_deg = moved_deg(*origin, east_m, north_m)
    level = np.zeros_like(distance_m)
    return Route("line", distance_m, level, level + 30, level, lat_deg=lat_deg, lon_deg=lon_deg)


STRAIGHT = line([0, 0], [0, 40_000])
UNMAPPED = replace(STRAIGHT, lat_deg=None, lon_deg=None)


@dataclass
class Run:
    """The truth at each epoch, and what sensors of 3 m, 0.05 m/s and 2% wear made of it."""

    route: Route
    time_s: np.ndarray
    position_m: np.ndarray
    speed_mps: np.ndarray
    readings: list

    def during(self, from_s, to_s=np.inf):
        return (self.time_s >= from_s) & (self.time_s < to_s)

    def alter(self, from_s, to_s, change):
        for i in np.flatnonzero(self.during(from_s, to_s)):
            self.readings[i] = change(self.readings[i])
        return self

    def track(self, expected=1.0, start_m=None, route=None):
        """`expected` is the share of the true acceleration that the model foresees, or None."""
        tracker = Tracker(route or self.route, start_m)
        true_mps2 = np.append(0, np.diff(self.speed_mps) / np.diff(self.time_s)).tolist()
        estimates = [
            tracker.update(reading, None if expected is None else expected * acceleration)
            for reading, acceleration in zip(self.readings, true_mps2, strict=True)
        ]
        columns = {name: [getattr(e, name) for e in estimates] for name in vars(estimates[0])}
        columns["usable"] = [estimate.usable for estimate in estimates]
        columns["error_m"] = abs(columns["position_m"] - self.position_m)
        columns["error_mps"] = abs(columns["speed_mps"] - self.speed_mps)
        return np.rec.fromarrays(list(columns.values()), names=list(columns))


def run(
    speeds, route=STRAIGHT, start_m=0.0, rate_hz=1, wheel=None, noise_mps=0.05, seed=1, wander_m=0.0
):
    """`speeds` maps seconds to speed, linear between. A negative speed runs backwards.

    With `wander_m` the fixes' error changes slowly, as a real receiver's does.
    """
    noise = np.random.default_rng(seed)
    time_s = np.arange(max(speeds) * rate_hz + 1) / rate_hz
    speed = np.interp(time_s, list(speeds), list(speeds.values()))
    position_m = start_m + np.append(0, np.cumsum(speed[1:] + speed[:-1]) / 2 / rate_hz)
    lon_deg = np.unwrap(route.lon_deg, period=360)
    on_track = (np.interp(position_m, route.distance_m, a) for a in (route.lat_deg, lon_deg))
    error_m = noise.normal(0, 3, (2, len(speed)))
    if wander_m:
        kept = 0.985 ** (1 / rate_hz)
        error_m = lfilter([wander_m / 3 * (1 - kept**2) ** 0.5], [1, -kept], error_m)
    fixes = map(Fix, *(a.tolist() for a in moved_deg(*on_track, *error_m)))
    gps_mps = abs(speed + noise.normal(0, noise_mps, len(speed))).tolist()
    wheel_mps = (abs(speed) * wheel).round(2).tolist() if wheel else [None] * len(speed)
    readings = list(map(Reading, time_s.tolist(), fixes, gps_mps, wheel_mps))
    return Run(route, time_s, position_m, abs(speed), readings)


def no_gps(reading):
    return replace(reading, fix=None, gps_speed_mps=None)


def displaced(east_m, north_m):
    def change(reading):
        place = moved_deg(reading.fix.lat_deg, reading.fix.lon_deg, east_m, north_m)
        return replace(reading, fix=Fix(*map(float, place)))

    return change


def wheel_times(factor):
    return lambda reading: replace(reading, wheel_speed_mps=reading.wheel_speed_mps * factor)
