"""A synthetic trip and fixed advice on it, with feeds that only remember what they are told."""

from dataclasses import replace

import numpy as np

from das.advice.advice import Advice, Change, CouplerWarning, Due, Outlook, Status
from das.advice.feed import Frame, Health, Playback
from das.hud.layout import draw_screen
from das.hud.panels.sampling import SpeedTrail
from das.hud.view import View
from das.model.route import Place, Route
from das.model.timetable import Timetable, TimingPoint
from das.model.train import Supply, Train
from das.model.trip import Conditions, Restriction, Trip
from das.model.units import HOUR, KM, KMH
from das.model.vehicle import Davis, EffortCurve, Vehicle

ROUTE = Route(
    "Test line",
    distance_m=np.array([0, 9, 11.5, 14, 15.5, 17, 20, 23, 40]) * KM,
    elevation_m=np.array([300, 310, 331, 338, 326, 309, 302, 314, 250.0]),
    limit_mps=np.array([80, 80, 80, 50, 70, 70, 70, 80, 80]) * KMH,
    curvature_per_m=np.zeros(9),
    post_m=(100 + np.array([0, 9, 11.5, 14, 15.5, 17, 20, 23, 40])) * KM,
    places=(Place(13_100, "Summit"),),
)
ROUTE = replace(ROUTE, lat_deg=ROUTE.distance_m / 110_574, lon_deg=np.zeros_like(ROUTE.distance_m))
WAGON = Vehicle("wagon", 104_000, 12.5, Davis(600, 10, 1.5))
LOCOMOTIVE = replace(WAGON, name="locomotive", traction=EffortCurve((0.0,), (390e3,)))
TRAIN = Train(
    "Coal train",
    (LOCOMOTIVE,) * 4 + (WAGON,) * 196,
    max_speed_mps=80 * KMH,
    supply=Supply(0.85, 0.7),
)
TIMETABLE = Timetable(
    (TimingPoint(21_500, "Kloof", latest_s=1800), TimingPoint(40_000, "Port", latest_s=3600)),
    utc_offset_s=2 * HOUR,
)
TRIP = Trip(ROUTE, TRAIN, TIMETABLE)
RESTRICTION = Restriction(18_500, 19_200, 40 * KMH)

_AT_M = np.array([0, 8, 10, 12, 12.4, 14, 17.5, 18.5, 20.6, 21.2, 21.5, 22.5, 30, 40]) * KM
_SPEED_MPS = np.array([0, 71, 66, 57, 59, 48, 49, 38, 38, 22, 0, 35, 70, 0]) * KMH

ADVISING = Advice(
    Status.ADVISING,
    clock_s=10 * HOUR,
    elapsed_s=900,
    position_m=12_000,
    position_doubt_m=4,
    speed_mps=57 * KMH,
    limit_mps=80 * KMH,
    notch=6,
    air_brake=0.0,
    group_notches=(6, 5),
    target_speed_mps=59 * KMH,
    next_change=Change(0, 0.0, 400, 25, "limit ahead", 50 * KMH),
    outlook=Outlook(_AT_M[3:], _SPEED_MPS[3:]),
    next_point=Due("Kloof", 21_500, True, 1800, 1782),
    destination=Due("Port", 40_000, True, 3600, 3603),
    late_s=-18,
    drawn_kwh=3412,
    regen_kwh=268,
    driver_notch=5,
    driver_air_brake=0.0,
    mass_ratio=1.04,
    drag_ratio=1.12,
    conditions=Conditions((RESTRICTION,)),
)
BRAKING = replace(
    ADVISING,
    notch=-4,
    air_brake=0.25,
    group_notches=(),
    driver_notch=-4,
    target_speed_mps=48 * KMH,
    next_change=Change(-10, 0.0, 1400, 95, "grade eases"),
    coupler_warning=CouplerWarning(16_400, -1.24e6),
    late_s=75,
    signal_m=20_200,
    conditions=Conditions((RESTRICTION,), wet_rail=True),
)
RECKONING = replace(
    ADVISING,
    status=Status.DEAD_RECKONING,
    reason="no GPS",
    position_doubt_m=60,
    notch=-10,
    group_notches=(),
)
OVERSPEED = replace(BRAKING, speed_mps=84 * KMH, overspeed=True)
GPS_LOST = ADVISING.withheld(Status.NO_POSITION, "no GPS for 4 min")
NO_PLAN = replace(
    ADVISING.withheld(Status.NO_PLAN, "the train stalls on the climb at km 113.20"),
    position_m=12_000,
    speed_mps=57 * KMH,
    limit_mps=80 * KMH,
)
AT_STOP = replace(
    ADVISING,
    status=Status.AT_STOP,
    reason="wait for the departure time",
    position_m=21_480,
    speed_mps=0.0,
    limit_mps=40 * KMH,
    target_speed_mps=0.0,
    notch=0,
    air_brake=1.0,
    group_notches=(),
    driver_notch=None,
    next_change=Change(3, 0.0, 0, 42, "departure"),
    next_point=ADVISING.destination,
)
GUARDED = replace(BRAKING, guarded=True, warning="the air must stay on until the grade eases")
STALLING = replace(
    ADVISING,
    notch=10,
    group_notches=(),
    warning="the train does not answer to its file: it may stall at km 113.90",
    conditions=Conditions((RESTRICTION,), working_locomotives=3),
)
SPEED_ONLY = replace(ADVISING, speed_only=True, notch=None, group_notches=())
COASTING = replace(
    SPEED_ONLY,
    coast=True,
    target_speed_mps=48 * KMH,
    next_change=Change(-4, 0.25, 900, 55, "steep descent"),
)

# A day with dispatch: a signal is forecast, works end at 12:30, and a neutral section lies ahead.
SIGNAL = TimingPoint(16_500, "KL 12", stop=False, earliest_s=1230, signal=True)
_SUPPLY_W = np.where(ROUTE.distance_m == 14 * KM, 0.0, np.inf)
ELECTRIFIED = replace(TRIP, route=replace(ROUTE, supply_w=_SUPPLY_W, regen_w=_SUPPLY_W))
DISPATCHED = replace(
    ADVISING,
    notice="Dispatch: KL 12 held for a crossing train",
    timetable=replace(TIMETABLE, points=(SIGNAL, *TIMETABLE.points)),
    next_point=Due("KL 12", 16_500, False, None, 1245),
    conditions=Conditions((replace(RESTRICTION, until_s=2700),)),
)
CONNECTED = Health(recording=True, dispatch="ok")
HEALTHY = Health(recording=True)
PLAYBACK = Playback(900, 3600, 10, False)


def view_of(advice, trip=TRIP, health=HEALTHY, playback=None, **settings):
    return View(trip, Frame(advice, health, playback), **settings)


def canvas_of(view, size=(80, 24)):
    """The screen after the train has been driven as planned up to where it stands."""
    trail = SpeedTrail()
    for at_m in np.arange(0, view.advice.position_m or 0, 250):
        speed_mps = np.interp(at_m, _AT_M, _SPEED_MPS)
        trail.follow(Frame(replace(ADVISING, position_m=at_m, speed_mps=speed_mps)))
    return draw_screen(view, trail, *size)


def text_of(view, size=(80, 24)):
    rows = canvas_of(view, size).cells
    return "".join("".join(cell[0] for cell in row).rstrip() + "\n" for row in rows)


class StillFeed:
    def __init__(self, advice=ADVISING, trip=TRIP):
        self.trip, self.now, self.entries = trip, Frame(advice, HEALTHY), []

    def frame(self):
        return self.now

    def enter(self, entry):
        self.entries.append(entry)
