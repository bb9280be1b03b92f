"""Depots out and black boxes in, by the real rsync between local folders."""

import os
import random
import resource
import shutil
from contextlib import contextmanager
from datetime import timedelta

import pytest

from das.cab import logbook
from das.cab.blackbox.file import last_progress
from das.cab.fleet.store import DepotStore
from das.cab.logbook import Box, LogFolder, recorded_cab
from das.formats.depot import load_depot
from tests.cab.support import LENGTH_M, NOON, rmc, steady, wait_for

pytestmark = pytest.mark.skipif(not shutil.which("rsync"), reason="no rsync")
BULK = "# " + random.Random(1).randbytes(200_000).hex() + "\n"  # a comment that does not compress


@pytest.fixture
def fitted(railway):
    railway.first = railway.publish()
    assert railway.sync()[0] == 0
    railway.store = DepotStore(railway.cab / "depot")
    return railway


def lengthen_the_train(railway, comment=""):
    railway.edit("trains/local.toml", "count = 5 }]\n", f"count = 9 }}]\n{comment}")
    return railway.publish()


def cars(railway):
    return len(railway.trip().train.vehicles) - 1


@contextmanager
def cut_off(monkeypatch, folder):
    """A link so slow that no long file has come when it fails."""
    (shim := folder / "rsync").write_text(
        f'#!/bin/sh\nexec timeout 1 {shutil.which("rsync")} --bwlimit=20 "$@"\n'
    )
    shim.chmod(0o755)
    with monkeypatch.context() as patch:
        patch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
        yield


@contextmanager
def full_disk():
    """No file can grow long, in this process or in rsync."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4000, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_new_depot_waits_for_the_end_of_the_trip_but_its_restrictions_do_not(fitted):
    fitted.edit("restrictions/main.csv", "1000,1500,40", "2000,2500,25")
    second = lengthen_the_train(fitted)
    assert fitted.sync()[0] == 0
    assert (cars(fitted), fitted.slow_orders()) == (5, [(2000, 2500, 25)])
    assert fitted.slow_orders("102") == [(3500, 4000, 25)]
    assert (fitted.state()["depot"], fitted.state()["next_depot"]) == (fitted.first, second)
    assert fitted.store.take_next()
    assert (cars(fitted), fitted.slow_orders()) == (9, [(2000, 2500, 25)])


def test_going_back_lifts_no_restriction_and_lasts_until_the_next_edition(fitted):
    assert "no depot to go back to" in fitted.das("depot", "back", fitted.cab)[1]
    second = lengthen_the_train(fitted)
    fitted.sync(), fitted.store.take_next()
    assert fitted.das("depot", "back", fitted.cab)[0] == 0
    assert cars(fitted) == 9
    fitted.edit("restrictions/main.csv", ",40", ",15")
    assert fitted.publish() == second
    fitted.sync(), fitted.store.take_next()
    assert (cars(fitted), fitted.slow_orders()) == (5, [(1000, 1500, 15)])
    assert f"gone back from {second}" in fitted.state()["faults"][0]
    fitted.edit("trains/local.toml", "count = 9", "count = 7")
    fitted.publish(), fitted.sync(), fitted.store.take_next()
    assert (cars(fitted), fitted.state()["faults"]) == (7, [])


@pytest.mark.parametrize("mishap", ["cut off", "full disk"])
def test_an_update_that_fails_leaves_the_last_good_depot(fitted, mishap, monkeypatch, tmp_path):
    fitted.edit("timetables/down.csv", "12:12", "12:20")
    lengthen_the_train(fitted, BULK)
    with cut_off(monkeypatch, tmp_path) if mishap == "cut off" else full_disk():
        status, said = fitted.sync()
    assert status == 1 and "has not all come" in said
    assert not fitted.store.take_next()
    assert (cars(fitted), fitted.trip().timetable.points[-1].latest_s) == (5, 720)
    assert "has not all come" in fitted.state()["faults"][0]
    assert fitted.sync()[0] == 0 and fitted.store.take_next()
    assert (cars(fitted), fitted.trip().timetable.points[-1].latest_s) == (9, 1200)


def test_a_disk_that_fills_as_the_depot_is_stored_leaves_no_part_of_it(fitted):
    lengthen_the_train(fitted, BULK)
    shutil.copytree(fitted.office / "depot", fitted.store.folder / "incoming", dirs_exist_ok=True)
    before = set(fitted.store.folder.iterdir())
    with full_disk():
        assert "cannot write" in fitted.sync()[1]
    assert set(fitted.store.folder.iterdir()) == before
    assert cars(fitted) == 5


@pytest.mark.parametrize(
    ("name", "text", "sealed", "cause"),
    [
        ("trains/local.toml", "format = 99", True, "needs a newer das"),
        ("workings.csv", "working,route,train\n101,main,local", True, "'timetable' is needed"),
        ("timetables/up.csv", "distance_m,arrival\n0,13:", False, "up.csv is not as it was"),
    ],
)
def test_a_broken_depot_is_refused_but_for_its_restrictions(fitted, name, text, sealed, cause):
    fitted.edit("restrictions/main.csv", ",40", ",15")
    if sealed:
        fitted.write(name, text)
    lengthen_the_train(fitted) if "train" not in name else fitted.publish()
    (fitted.office / "depot" / name).write_text(text)
    assert fitted.sync()[0] == 1
    assert not fitted.store.take_next()
    assert (cars(fitted), fitted.slow_orders()) == (5, [(1000, 1500, 15)])
    assert cause in fitted.state()["faults"][0]


def test_restrictions_that_are_cut_short_or_old_lift_none(fitted, tmp_path):
    shutil.copytree(fitted.office, stick := tmp_path / "stick")
    fitted.edit("restrictions/main.csv", ",40\n", ",40\n3000,3100,15\n")
    fitted.publish(), fitted.sync()
    assert "has had a later one" in fitted.sync(stick)[1]
    (fitted.office / "depot/restrictions/main.csv").write_text("from_m,to_m,speed_limit_kmh\n")
    assert "main.csv is not as it was" in fitted.sync()[1]
    assert len(fitted.slow_orders()) == 2


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("6000,0,", "6000,9,", None),
        ("0,0,80,0,30", "0,0,80,0.005,30", "measured otherwise"),
        ("0,0,80,0,30", "0,0,40,0,30", "the new route has a lower limit"),
    ],
)
def test_restrictions_for_a_new_route_must_mean_the_same_on_the_old(fitted, old, new, cause):
    fitted.edit("routes/main.csv", old, new)
    fitted.edit("restrictions/main.csv", "1000,1500", "2000,2500")
    fitted.publish()
    assert (cause or "Depot") in fitted.sync()[1]
    assert fitted.slow_orders() == [(1000, 1500, 40) if cause else (2000, 2500, 40)]
    assert load_depot(fitted.cab / "depot").working("101").lacks_restrictions == bool(cause)
    assert fitted.store.take_next()
    assert fitted.slow_orders() == [(2000, 2500, 40)]
    assert fitted.sync()[0] == 0


def test_a_working_that_is_withdrawn_under_way_still_gets_its_restrictions(fitted):
    fitted.edit("workings.csv", "101,main,forward,local,down,main\n", "")
    fitted.edit("restrictions/main.csv", ",40", ",15")
    fitted.publish(), fitted.sync()
    assert fitted.slow_orders() == [(1000, 1500, 15)]


def test_a_working_that_loses_its_row_keeps_the_restrictions_that_it_was_last_given(fitted):
    fitted.write("restrictions/works.csv", "from_m,to_m,speed_limit_kmh\n3000,3100,15\n")
    fitted.edit("workings.csv", "down,main", "down,works")
    fitted.publish(), fitted.sync()
    fitted.edit("workings.csv", "101,main,forward,local,down,works\n", "")
    fitted.publish(), fitted.sync()
    assert fitted.slow_orders() == [(3000, 3100, 15)]


@contextmanager
def driving(railway, day, arrives=True):
    folder, start = LogFolder(railway.cab / "trips", 1e9, "10/1"), NOON + timedelta(days=day)
    with recorded_cab(railway.trip(), folder, fresh=True) as (cab, _):
        stand = (rmc(second, LENGTH_M - 5, 0, start) for second in range(12))
        list(cab.step(b"".join(stand) if arrives else steady(range(5), start=start)))
        cab.note("link: port unplugged"), cab.note("link: restored")
        assert cab.arrived == arrives
        yield


def drive(railway, day, arrives=True):
    with driving(railway, day, arrives):
        pass


def handed_in(railway):
    return sorted((railway.office / "cabs/4401").glob("*.das"))


def test_each_box_is_handed_in_once_and_only_when_it_is_finished(fitted):
    drive(fitted, 0), drive(fitted, 1, arrives=False)
    fitted.sync()
    assert [path.name[:27] for path in handed_in(fitted)] == ["4401_10-1_2026-03-14T1200Z_"]
    assert (fitted.office / "cabs/4401").stat().st_mode == fitted.office.stat().st_mode
    assert fitted.state()["faults"] == ["last trip: link: port unplugged"]
    with driving(fitted, 2):
        wait_for(lambda: any(map(last_progress, fitted.cab.glob("trips/trip-000003-*"))))
        fitted.sync()
        assert len(handed_in(fitted)) == 2
    fitted.sync()
    kept = sorted((fitted.cab / "trips").glob("*.das"))
    assert [path.read_bytes() for path in handed_in(fitted)] == [path.read_bytes() for path in kept]
    for path in handed_in(fitted):  # the office files them away
        path.unlink()
    fitted.sync()
    assert (len(kept), handed_in(fitted), fitted.state()["boxes_waiting"]) == (3, [], 0)


def test_no_box_is_lost_or_doubled_by_a_failed_contact(fitted, monkeypatch, tmp_path):
    drive(fitted, 0)
    (box,) = (fitted.cab / "trips").glob("*.das")
    box.write_bytes(whole := box.read_bytes() + BULK.encode())
    (unmounted := tmp_path / "stick").mkdir()
    assert fitted.sync(unmounted)[0] == 1 and not any(unmounted.iterdir())
    for mishap in cut_off(monkeypatch, tmp_path), full_disk():
        with mishap:
            assert "not handed in" in fitted.sync()[1]
        assert box.exists() and not handed_in(fitted)
    with monkeypatch.context() as patch:  # the power fails before the cab has noted it
        patch.setattr(Box, "mark_handed_in", lambda _: None)
        fitted.sync()
    assert fitted.sync()[0] == 0
    assert [path.read_bytes() for path in handed_in(fitted)] == [whole]


def test_a_box_that_the_office_waits_for_is_pruned_only_for_want_of_room(fitted, monkeypatch):
    drive(fitted, 0), fitted.sync(), drive(fitted, 1), drive(fitted, 2)
    folder = LogFolder(fitted.cab / "trips", keep_bytes=1)
    folder.prune()
    assert [box.number for box in folder.boxes()] == [2, 3]
    monkeypatch.setattr(logbook, "is_cramped", lambda _: len(folder.boxes()) > 1)
    folder.prune()
    assert [box.number for box in folder.boxes()] == [3]


def test_a_start_that_failed_is_reported_once(fitted):
    (fitted.cab / "start-fault.txt").write_text("das.toml: unknown key 'prot'")
    fitted.sync()
    assert fitted.state()["faults"] == ["das does not start: das.toml: unknown key 'prot'"]
    fitted.sync()
    assert fitted.state()["faults"] == []
