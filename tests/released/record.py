"""How the folder `0.1.0` was made. It runs on that release alone, commit 08e9727:

cd EMPTY_FOLDER && PYTHONPATH=RELEASE python THIS_FILE
"""

import json
import shutil
from collections import Counter
from importlib.resources import files
from pathlib import Path

import surface

import das
from das.advice import entries
from das.cab.blackbox import Recording
from das.cab.lines import advice_sentence
from das.cab.logbook import LogFile, recorded_cab
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings

SURVEY = """\
distance_m,elevation_m,speed_limit_kmh,radius_m,lat,lon,name
0,100,80,,0,30,West
700,103,60,900,0.0063306,30,Middle
1500,101,60,,0.0135655,30,East
"""
TIMETABLE = """\
distance_m,name,arrive,depart
0,West,,2026-03-14T08:00:00Z
800,Halt,2026-03-14T08:01:50Z,2026-03-14T08:02:10Z
1500,East,2026-03-14T08:03:50Z,
"""
TRIP = "route.csv --train train.toml --timetable timetable.csv"
COMMANDS = (
    f"das plan {TRIP} --json",
    f"das plan {TRIP} --continuous --tariff 0.2 --json",
    f"das run {TRIP} --port rest.nmea --headless",
    "das monitor --port rest.nmea --json",
    "das replay trip.das --headless",
    "das report trip.das --tariff 0.2 --json",
    "das report trip.das rest.nmea --route route.csv --train train.toml --json",
    f"firmware-sim {TRIP} --driver steady --json",
)
WORKS, LIFTED = das.Restriction(900, 1100, 12.0, "Works"), das.Restriction(1200, 1300, 5.0)
ENTRIES = {
    5: entries.AddRestriction(WORKS),
    7: entries.AddRestriction(LIFTED),
    9: entries.LiftRestriction(LIFTED),
    11: entries.SetWetRail(True),
    13: entries.StopAtSignal(1000.0),
    15: entries.StopAtSignal(None),
    40: entries.SetArrival(250.0),
}
RESTART_S, CUT_S, REST_S = 30, 70, 20


def write_files():
    Path("survey.csv").write_text(SURVEY)
    surface.das_main(["route", "import", "survey.csv", "-o", "route.csv"])
    Path("survey.csv").unlink()
    Path("timetable.csv").write_text(TIMETABLE)
    shutil.copy(files("das_routes") / "trains" / "commuter.toml", "train.toml")


def drive(trip):
    """A black box that is restarted once and then cut off, and the receiver's next sentences."""
    locomotive = Locomotive(trip.route, trip.train, trip.timetable, Settings(telemetry=True))
    for seconds in (range(RESTART_S), range(RESTART_S, CUT_S)):
        with recorded_cab(trip, LogFile(Path("trip.das")), fresh=False) as (cab, _):
            for second in seconds:
                if second in ENTRIES:
                    cab.enter(ENTRIES[second])
                for advice in cab.step(locomotive.tick()):
                    locomotive.receive(advice_sentence(advice))
    Path("rest.nmea").write_bytes(b"".join(locomotive.tick() for _ in range(REST_S)))


def offered():
    names = [*(f"das.{name}" for name in das.__all__), *surface.NAMED]
    return {
        "names": {name: surface.described(surface.resolve(name)) for name in names},
        "commands": surface.commands(),
        "config": {"run": surface.config_keys()},
        "json": {command: sorted(surface.keys(surface.printed(command))) for command in COMMANDS},
    }


def read(trip):
    records = list(Recording(Path("trip.das")).records())
    advised = [each.advice for each in records if type(each).__name__ == "Advised"]
    return {
        "trip": surface.plain(trip),
        "box": {
            "records": Counter(type(each).__name__ for each in records),
            "entries": [surface.plain(each.entry) for each in records if hasattr(each, "entry")],
            "notches": [advice.notch for advice in advised],
            "last_advice": surface.plain(advised[-1]),
        },
    }


def write_json(name, sections):
    """One line for each item of each section."""
    parts = []
    for title, items in sections.items():
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(it)}" for key, it in items.items())
        parts.append(f'"{title}": {{\n{lines}\n}}')
    Path(name).write_text("{" + ",\n".join(parts) + "}\n")


if __name__ == "__main__":
    write_files()
    drive(trip := surface.stored_trip())
    write_json("offered.json", offered())
    write_json("read.json", read(trip))
