"""A shift on the screen, by keys alone."""

import itertools
import re

import pytest

from das.advice.entries import SetTrain
from das.cab.blackbox.file import Recording
from das.cab.blackbox.records import Entered
from das.cab.fleet.store import DepotStore
from das.cab.rerun import rerun
from das.model.units import SHORT_TON
from das.shift.simulated import SCRIPT
from firmware_sim.dispatcher.brokers import HOST, free_port
from tests.cab.support import recorded, rmc

ENTER = "enter"


def test_the_demos_shift_is_worked_in_us_units_and_its_boxes_replay_exactly(by_keys, tmp_path):
    screens = []

    async def script(driver):
        for awaited, keys in SCRIPT:
            screens.append(await driver.sees(awaited))
            await driver.types(awaited, *keys)

    by_keys(script, "demo", "--shift", "--units", "us", "--speed", 0, "--log", tmp_path / "a.das")
    seen = "\n".join(screens)
    assert not re.search(r"km|\d m\b|\d t\b|AIR \d+%", seen)
    for words in (
        *("25 mph, MP 105.60 to 105.90, Tie gang", "climbs 1.3 %", "over the fastest run"),
        *("ARRIVED       East Yard", "→ 102", "MP 105.90 to 105.60", "ARRIVED       West Yard"),
    ):
        assert words in seen
    out, back = tmp_path / "a.1.das", tmp_path / "a.das"
    (set_out,) = (record.entry for record in recorded(out, Entered))
    trains = Recording(out).trip.train, set_out.train, Recording(back).trip.train
    assert isinstance(set_out, SetTrain) and [len(t.vehicles) for t in trains] == [52, 34, 42]
    assert (trains[1].mass_kg - trains[1].powered_mass_kg) / SHORT_TON == pytest.approx(4353, abs=1)
    for box in (out, back):
        steps = list(rerun(Recording(box)))
        assert len(steps) > 1000 and all(step.advice == step.recorded for step in steps)
        assert not any(step.advice.overspeed for step in steps)


@pytest.fixture
def cab(by_keys, depot, receiver):
    """Standing near the line's start at noon, with the receiver's clock running on."""
    seconds = itertools.count()

    def cab(script, *flags, depot=depot):
        async def with_fixes(driver):
            driver.meanwhile = lambda: receiver.send(rmc(next(seconds), 20, 0))
            await script(driver)

        by_keys(with_fixes, "run", "--depot", depot, "--port", receiver.path, *flags)

    return cab


async def begin_11(driver, *cars):
    await driver.types("→ 11 ", ENTER)
    await driver.types("CONFIRM THE TRAIN", *cars, *[ENTER] * 5, "y")
    await driver.types("BRIEFING", ENTER)
    await driver.sees("TARGET")


def test_a_trip_that_was_cut_off_goes_on_and_one_that_was_ended_stays_ended(cab, tmp_path):
    async def cut_off(driver):
        screen = await driver.sees("6.0 km")
        assert re.findall(r"^. (\d+) ", screen, re.MULTILINE) == ["11", "7", "12", "50"]
        await begin_11(driver, "9")
        await driver.types("TARGET", "w")
        await driver.sees("WET RAIL")

    async def ended(driver):
        await driver.types("WET RAIL", "c")
        await driver.types("loads  _9 ", "escape", "q", "y")
        assert "short of the last stop" in await driver.sees("WORKING 11 IS OVER")

    async def stays_ended(driver):
        assert "cut off" not in await driver.sees("PICK YOUR WORKING")
        assert "PICK YOUR WORKING" in await driver.sees("here")

    cab(cut_off)
    cab(ended)
    cab(stays_ended)
    cab(stays_ended, "--working", 11)
    assert len(list((tmp_path / "state").rglob("*.das"))) == 1


def test_restrictions_come_under_way_and_a_new_depot_only_between_trips(cab, depot, tmp_path):
    (store := DepotStore(tmp_path / "cab" / "depot")).folder.mkdir(parents=True)
    store.stock(depot, "aa")
    store.offer("aa")

    async def script(driver):
        await begin_11(driver)
        with (depot / "workings.csv").open("a") as table:
            table.write("99,line,forward,grain,out,,\n")
        store.stock(depot, "bb")
        store.offer("bb")
        (tmp_path / "new").write_text("from_m,to_m,speed_limit_mph\n1609.344,2000,25\n")
        (tmp_path / "new").rename(store.link / "restrictions/slow.csv")
        await driver.sees("25 mph at MP 1.00")
        assert store.current == "aa"
        await driver.types("TARGET", "q", "y")
        await driver.types("IS OVER", ENTER)
        await driver.sees("→ 99 ")

    cab(script, "--units", "us", depot=store.link)


def test_a_working_that_cannot_run_or_has_no_journey_yet_leads_back_to_the_list(cab, depot):
    (depot / "timetables/early.csv").write_text("distance_m,arrival\n9999,06:12Z\n")

    async def script(driver):
        await driver.types("has a fault", "7")
        await driver.types("→ 7 ", ENTER)
        assert "early.csv" in (await driver.sees("CANNOT RUN")).replace("\n", "").replace(" ", "")
        await driver.types("CANNOT RUN", ENTER)
        await driver.types("PICK YOUR WORKING", "5")
        await driver.types("→ 50 ", ENTER)
        await driver.types("CONFIRM THE TRAIN", ENTER, ENTER, *"99999", ENTER)
        await driver.types("come to between", *["backspace"] * 5, *[ENTER] * 3, "y")
        await driver.types("broker not reached", "escape")
        await driver.sees("PICK YOUR WORKING")

    cab(script, "--sfera", f"mqtt://{HOST}:{free_port()}", "--company", 1099)


def test_a_briefing_says_that_a_train_would_stall(cab, depot):
    line = depot / "routes/line.csv"
    line.write_text(line.read_text().replace("6000,0,", "6000,200,"))

    async def script(driver):
        await driver.types("→ 11 ", ENTER)
        await driver.types("CONFIRM THE TRAIN", *"40", *[ENTER] * 4, "1", ENTER, "y")
        screen = await driver.sees("BRIEFING")
        assert re.search(r"NO PLAN +the train stalls .* MP 0\.", screen) and "1 of 2" in screen

    cab(script, "--units", "us")
