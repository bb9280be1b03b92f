"""One invented journey, and the ground that serves it."""

from dataclasses import replace
from datetime import date

from das.formats.sfera.messages import Sender
from das.model.route import Place
from das.model.timetable import Timetable, TimingPoint
from firmware_sim.dispatcher.desk import Desk
from tests.cab.support import NOON
from tests.support import line

ROUTE = replace(
    line([(4, 0), (8, 5), (12, -5)], [(0, 80), (9, 60)]),
    places=(Place(6000.0, "Halt"),),
)
BOOKED = Timetable((TimingPoint(12_000.0, "End", latest_s=1200.0),))
SENDER = Sender("1099", "4711", date(2026, 3, 14), "cab", "0099")
CAB = "1099/4711_2026-03-14/cab"
FLAGS = ["--company", "1099", "--train-number", "4711", "--start-date", "2026-03-14"]
FLAGS += ["--device", "cab", "--train", "commuter"]


def new_desk(route=ROUTE):
    return Desk(route, BOOKED, NOON.timestamp())


def event(desk, arrival_s):
    desk.revise(BOOKED.arriving(arrival_s))
    return desk.event(CAB)
