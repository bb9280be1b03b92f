"""An office with a small depot, and a cab that reaches it as a local folder."""

import json

import pytest

from das.cab.fleet.manifest import sums_of
from das.cab.fleet.publishing import publish
from das.cli.main import main
from das.formats.depot import load_depot
from das.model.units import KMH
from tests.cab.support import LINE

TRAIN = """\
format = 3
max_speed_mph = 50
consist = [{ vehicle = "ac-six-axle" }, { vehicle = "boxcar", count = 5 }]
air_brake = { graduated = false, delay_s = 1, apply_s = 5, release_s = 8, recharge_s = 20 }
"""
FILES = {
    "workings.csv": "working,route,direction,train,timetable,restrictions\n"
    "101,main,forward,local,down,main\n102,main,reverse,local,up.csv,main\n",
    "routes/main.csv": LINE,
    "trains/local.toml": TRAIN,
    "timetables/down.csv": "distance_m,arrival,departure\n0,,12:00+00:00\n6000,12:12+00:00,\n",
    "timetables/up.csv": "distance_m,arrival,departure\n6000,,13:00+00:00\n0,13:12+00:00,\n",
    "restrictions/main.csv": "from_m,to_m,speed_limit_kmh\n1000,1500,40\n",
}


class Railway:
    def __init__(self, folder, capsys):
        self.depot, self.office, self.cab = (folder / name for name in ("work", "office", "cab"))
        self._capsys = capsys
        self.office.mkdir()
        for name, text in FILES.items():
            self.write(name, text)

    def write(self, name, text):
        (self.depot / name).parent.mkdir(parents=True, exist_ok=True)
        (self.depot / name).write_text(text)

    def edit(self, name, old, new):
        text = (self.depot / name).read_text()
        assert old in text
        self.write(name, text.replace(old, new))

    def das(self, *words):
        """The exit status, and all that was said."""
        self._capsys.readouterr()
        status = main(list(map(str, words)))
        return status, "".join(self._capsys.readouterr())

    def publish(self):
        """Without the check, as if the office's das could read what the cab's cannot."""
        return publish(self.depot, self.office, sums_of(self.depot)).edition

    def sync(self, office=None):
        return self.das("depot", "sync", office or self.office, self.cab, "--locomotive", "4401")

    def state(self):
        (cab,) = json.loads(self.das("fleet", self.office, "--json")[1])
        return cab

    def trip(self, number="101"):
        """As the cab would run it now."""
        return load_depot(self.cab / "depot").working(number).load_trip()

    def slow_orders(self, number="101"):
        restrictions = self.trip(number).conditions.restrictions
        return [(each.start_m, each.end_m, round(each.limit_mps / KMH)) for each in restrictions]


@pytest.fixture
def railway(tmp_path, capsys):
    return Railway(tmp_path, capsys)
