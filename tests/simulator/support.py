import numpy as np

from das.model.route import Route
from das.model.timetable import Timetable
from das.model.units import KMH
from firmware_sim.link.sentences import sentence
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings
from firmware_sim.train.consist import Demand


def line(*rows, limit_kmh=80, radius_m=np.inf):
    """A route from (distance, elevation) rows."""
    distance_m, elevation_m = np.array(rows, float).T.copy()
    ones = np.ones_like(distance_m)
    return Route("test", distance_m, elevation_m, ones * limit_kmh * KMH, ones / radius_m)


LEVEL = line((0, 0), (5000, 0))
LONG = line((0, 0), (60_000, 0))


def hold(consist, seconds, effort=0.0, air=0.0):
    controls = Demand(0, air, np.full(len(consist.chain.motors), 1.0) * effort)
    consist.run(controls, round(seconds / consist.chain.beat_s))


def locomotive(train, route=LEVEL, **settings):
    return Locomotive(route, train, Timetable.for_route(route), Settings(**settings))


def advice(notch, air=0.0, target="", groups="", time=""):
    return sentence(f"PDASA,{time},advising,{notch},{air},{target},{groups}")


def advise(loco, seconds, data):
    """Repeat one answer to every epoch. Gives the notch and air brake at each."""
    levers = []
    for _ in range(seconds):
        loco.tick()
        loco.receive(data)
        levers.append((loco.consist.controls.notch, loco.consist.controls.air_brake))
    return levers
