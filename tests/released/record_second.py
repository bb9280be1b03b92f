"""How the folder `0.2.0` was made. It runs on that release alone, commit 18f5ce0:

cd EMPTY_FOLDER && PYTHONPATH=RELEASE python THIS_FILE
"""

import json
import lzma
from collections import Counter
from importlib.resources import files
from pathlib import Path

import surface

import das
from das.advice import entries
from das.cab.blackbox.file import MARK, Recording
from das.cab.blackbox.records import Advised, Entered
from das.cab.lines import advice_sentence
from das.cab.logbook import LogFile, recorded_cab
from das.formats.restrictions import load_restrictions
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings

SURVEY = """\
distance_m,elevation_m,speed_limit_kmh,lat,lon,name,supply_kw,regen_kw
0,100,50,0,30,Summit,,
600,100,50,0.0054262,30,,,
3000,42,50,0.0271311,30,,4000,0
7000,42,50,0.0633060,30,Loop,,
7800,42,50,0.0705410,30,Yard,,
"""
TIMETABLE = """\
# das format 2
distance_m,name,arrival,departure,dwell_s,signal,earliest
0,Summit,,2026-03-14T08:00:00Z,,,
4300,Home,,,,yes,2026-03-14T08:02:00Z
7000,Loop,2026-03-14T08:11:00Z,2026-03-14T08:14:00Z,60,,
7800,Yard,2026-03-14T08:18:30Z,,,,
"""
RESTRICTIONS = """\
# das format 2
from_m,to_m,limit_kmh,name,valid_from,until
7200,7400,25,Works,2026-03-14T07:00:00Z,2026-03-14T09:00:00Z
"""
CONFIG = """\
version = 1
route = "route.csv"
train = "train.toml"
timetable = "timetable.csv"
restrictions = "restrictions.csv"
headless = true
"""
TRIP = "route.csv --train train.toml --timetable timetable.csv"
COMMANDS = (
    f"das plan {TRIP} --json",
    "das replay trip.das --headless",
    "das report trip.das --json",
)
NAMED = ("das.advice.entries.Checkpoint", "das.cab.step.Cab", "firmware_sim.settings.Incidents")
ENTRIES = {5: entries.SetWetRail(True), 9: entries.SetWetRail(False), 12: entries.Refusal("late")}
REST_S = 25  # of sentences that are kept from after each cut


def write_files():
    Path("survey.csv").write_text(SURVEY)
    surface.das_main(["route", "import", "survey.csv", "-o", "route.csv"])
    Path("survey.csv").unlink()
    train = (files("das_routes") / "trains" / "diesel-freight.toml").read_text()
    train = train.replace("format = 1", "format = 2")
    train = train.replace("recharge_s = 45", "recharge_s = 90\nrelease_above_kmh = 15")
    texts = {"timetable.csv": TIMETABLE, "restrictions.csv": RESTRICTIONS, "das.toml": CONFIG}
    for name, text in (texts | {"train.toml": train}).items():
        Path(name).write_text(text)


def stored_trip():
    trip = surface.stored_trip()
    slow = load_restrictions("restrictions.csv", trip.route, timetable=trip.timetable)
    return das.Trip(trip.route, trip.train, trip.timetable, das.Conditions(slow))


def drive(trip):
    """With GPS alone, so that only the box knows of the air. Gives each epoch and its advice."""
    locomotive = Locomotive(trip.route, trip.train, trip.timetable, Settings(mass_ratio=1.1))
    epochs = []
    with recorded_cab(trip, LogFile(Path("trip.das")), fresh=True) as (cab, _):
        while sum(advice.status == "at_stop" for _, advice in epochs) < 30 + REST_S:
            if len(epochs) in ENTRIES:
                cab.enter(ENTRIES[len(epochs)])
            [advice] = cab.step(data := locomotive.tick())
            locomotive.receive(advice_sentence(advice))
            epochs.append((data, advice))
    return epochs


def cuts(epochs):
    """Where to cut the box for each state, with the sentences and the advice that followed."""
    shown = [advice for _, advice in epochs]
    applied = next(n for n, a in enumerate(shown) if a.air_brake and a.speed_mps > 5)
    released = next(n for n in range(applied, len(shown)) if shown[n].air_brake == 0)
    waiting = next(n for n, a in enumerate(shown) if a.reason == "wait at Loop")
    learnt = next(n for n, a in enumerate(shown) if (a.mass_ratio or 0) > 1.04)
    seconds = {
        "air": applied + 20, "recharge": released + 20, "wait": waiting + 25, "learnt": learnt,
    }  # fmt: skip
    box, found = Path("trip.das").read_bytes(), {}
    for name, second in seconds.items():
        rest = epochs[second + 1 : second + 1 + REST_S]
        Path(f"after-{name}.nmea").write_bytes(b"".join(data for data, _ in rest))
        # Part of the next record is left, as a power cut would leave it.
        size = box.rindex(MARK, 0, box.index(rest[0][0])) + 9
        found[name] = {"bytes": size, "shown": surface.plain(shown[second])}
    return found


def write_json(name, sections):
    Path(name).write_text(json.dumps(sections, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    write_files()
    cut = cuts(drive(trip := stored_trip()))
    records = list(Recording(Path("trip.das")).records())
    advised = [each.advice for each in records if isinstance(each, Advised)]
    box = {
        "records": Counter(type(each).__name__ for each in records),
        "entries": [surface.plain(each.entry) for each in records if isinstance(each, Entered)],
        "notches": [advice.notch for advice in advised],
        "last_advice": surface.plain(advised[-1]),
    }
    write_json("read.json", {"trip": surface.plain(trip), "box": box, "cuts": cut})
    names = [*(f"das.{name}" for name in das.__all__), *surface.NAMED, *NAMED]
    offered = {
        "names": {name: surface.described(surface.resolve(name)) for name in names},
        "commands": surface.commands(),
        "config": {"run": surface.config_keys()},
        "json": {command: sorted(surface.keys(surface.printed(command))) for command in COMMANDS},
    }
    write_json("offered.json", offered)
    Path("trip.das.xz").write_bytes(lzma.compress(Path("trip.das").read_bytes()))
    Path("trip.das").unlink()
