"""`das depot check`, `das depot publish` and `das fleet`."""

import json
import os
import subprocess
import time

import pytest

from das.cab.fleet.manifest import read_manifest


def test_a_sound_depot_has_the_plans_of_das_plan(railway):
    status, said = railway.das("depot", "check", railway.depot)
    assert status == 0 and "Workings: 2. Faults: 0. Warnings: 0" in said
    files = (railway.depot / name for name in ("routes/main.csv", "trains/local.toml"))
    flags = "--time", 720, "--reverse", "--restrictions", railway.depot / "restrictions/main.csv"
    printed = railway.das("plan", next(files), "--train", next(files), *flags, "--json")[1]
    plan = json.loads(printed.splitlines()[0])  # a notice of compiling may follow
    (row,) = (line for line in said.splitlines() if "102" in line)
    assert float(row.split()[-2]) == pytest.approx(plan["fuel_l"], abs=0.06)


def test_every_fault_is_found_at_once_and_told_once(railway):
    rows = "103,mian,sideways,local,down,\n104,main,forward,local,up,main\n"
    railway.edit("workings.csv", "102,", rows + "102,")
    railway.edit("trains/local.toml", "boxcar", "boxcars")
    railway.edit("restrictions/main.csv", "1000,1500", "7000,7500")
    railway.write("routes/spare.csv", "distance_m,elevation_m\n0,0\n")
    status, said = railway.das("depot", "check", railway.depot)
    assert status == 1
    for cause in (
        "did you mean 'main'?",
        "neither forward nor reverse",
        "101, 104, 102: trains/local.toml",
        "104: timetables/up.csv",
        "routes/spare.csv",
    ):
        assert said.count(cause) == 1, said
    assert "restrictions/main.csv" in said
    assert railway.das("depot", "publish", railway.depot, railway.office)[0] == 1
    assert not any(railway.office.iterdir())


@pytest.mark.parametrize(
    ("row", "cause"),
    [("1000,1500,40", None), ("1000,1500,4o0", "is not a number"), ("1000,,40", "without an end")],
)
def test_the_restrictions_of_a_working_by_sfera_are_read_too(railway, row, cause):
    railway.write("workings.csv", "working,train,sfera,restrictions\n50,local,4711,main\n")
    railway.edit("restrictions/main.csv", "1000,1500,40", row)
    status, said = railway.das("depot", "publish", railway.depot, railway.office)
    assert status == bool(cause) and (cause or "is published") in said


def test_restrictions_that_no_train_would_get_are_warned_of(railway):
    railway.edit("workings.csv", "up.csv,main", "up.csv,")
    railway.write("restrictions/today.csv", "from_m,to_m,speed_limit_kmh\n1,2,5\n")
    said = railway.das("depot", "check", railway.depot)[1]
    assert "today.csv: no working names it" in said and "102 has no restrictions" in said


def test_a_restriction_that_makes_a_train_late_is_a_fault_and_still_goes_out(railway):
    railway.edit("restrictions/main.csv", "1500,40", "4000,10")
    status, said = railway.das("depot", "publish", railway.depot, railway.office)
    assert status == 1 and "no plan" in said and "is published" in said
    assert (
        subprocess.run(["sha256sum", "-c", "SHA256SUMS"], cwd=railway.office / "depot").returncode
        == 0
    )


def test_the_changes_since_the_last_depot_are_listed(railway):
    railway.publish()
    assert "published\n  none" in railway.das("depot", "check", railway.depot)[1]
    railway.edit("routes/main.csv", "\n6000,", "\n3218.688,0,48.3,0.02911,30\n6000,")
    railway.edit("restrictions/main.csv", "1000,1500,40", "1609.344,2000,40.3")
    railway.edit("trains/local.toml", "count = 5", "count = 6")
    railway.edit("timetables/down.csv", "12:12", "12:13")
    railway.edit("workings.csv", "102,", "202,")
    said = railway.das("depot", "check", railway.depot, "--units", "us")[1]
    for change in (
        "101: route: limit 30 mph, was 49, MP 2.00 to 3.73",
        "101: train: length 421 ft, was 363 ft",
        "101: timetable: MP 3.73: stop by 12:13:00, was stop by 12:12:00",
        "101: restrictions: lifted 24 mph, MP 0.62 to 0.93",
        "101: restrictions: new 25 mph, MP 1.00 to 1.24",
        "202: a new working",
        "102: withdrawn",
    ):
        assert change in said, said


def test_publishing_never_overwrites_a_folder_that_it_did_not_make(railway):
    (railway.office / "depot").mkdir()
    status, said = railway.das("depot", "publish", railway.depot, railway.office)
    assert status == 2 and "would be lost" in said


def test_a_fleet_of_200_shows_each_cab_and_what_is_wrong_with_it(railway):
    edition = railway.publish()
    published = read_manifest(railway.office / "depot").published
    sound = {"version": "0.3.0", "depot": edition, "published": published, "a_later_key": 1}
    states = {str(number): json.dumps(sound) for number in range(4400, 4600)}
    states["4401"] = json.dumps(sound | {"faults": ["\x1b[2Jdisk full"]})
    states["4402"] = json.dumps(sound | {"published": "2020-01-01T00:00:00Z"})
    states["4403"] = json.dumps(sound)[:20]
    for number, text in states.items():
        (railway.office / "cabs" / number).mkdir()
        (railway.office / "cabs" / number / "state.json").write_text(text)
    os.utime(railway.office / "cabs/4404/state.json", (0, time.time() - 3.5 * 86_400))
    status, said = railway.das("fleet", railway.office)
    table, faults = said.split("\nFaults\n")
    assert status == 0 and table.startswith("Cabs: 200, of which 4 with faults")
    assert table.splitlines()[2].split() == ["4400", "0.3.0", edition, "-", "0", "min", "ago", "0"]
    causes = "[2Jdisk full", "lacks what was last published", "damaged", "3 days ago"
    assert all(cause in line for cause, line in zip(causes, faults.splitlines(), strict=True))
    assert "\x1b" not in said
