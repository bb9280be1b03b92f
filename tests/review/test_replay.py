"""`das replay`: the cab's advice again, its differences, and the player behind the HUD."""

import asyncio
import json
import time
from dataclasses import replace

import pytest
from pytest import approx

from das.advice.advice import Status
from das.cab.blackbox.file import Recording, frame
from das.cab.blackbox.records import Advised
from das.hud.app import Hud
from das.review.recordings.recorded import Given, open_recorded
from das.review.replay.player import Player
from tests.review.support import LINE, NOTCH, gpx, run, table


def test_a_black_box_and_a_capture_give_the_cabs_own_lines(simulated, das, line):
    folder, _, lines = simulated
    assert das("replay", folder / "advised.das", "--headless").out.splitlines() == lines
    trip = "--route", line, "--train", "commuter", "--time", 380
    assert das("replay", folder / "advised.nmea", *trip, "--headless").out.splitlines() == lines


def test_differences_are_listed_by_spell(simulated, saved, das):
    box = Recording(simulated[0] / "advised.das")

    def altered(record):
        if isinstance(record, Advised) and 100 <= record.advice.elapsed_s < 103:
            return replace(record, advice=record.advice.withheld(Status.NO_PLAN, ""))
        return record

    path = saved(b"".join(map(frame, [box.trip, *map(altered, box.records())])), "old.das")
    title, _, first, *_ = das("replay", path, "--diff").out.splitlines()
    assert title.startswith("Advice differs at 3 of")
    assert "8:01:40" in first and "withheld: no plan" in first


def test_only_a_black_box_has_advice_to_compare(saved, das, unit):
    assert "black box" in das("replay", saved(gpx()), *unit, "--diff", status=2).err


def test_a_damaged_black_box_is_played_and_the_damage_told(simulated, saved, das):
    data = (simulated[0] / "advised.das").read_bytes()
    output = das("replay", saved(data[: len(data) // 10] + bytes(99)), "--headless")
    assert "damaged" in output.err
    assert "is the same" in das("replay", saved(data[: len(data) // 10]), "--diff").out
    assert output.out.splitlines()[:20] == simulated[2][:20]


def test_an_export_is_advised_to_its_own_stop_and_time_beside_the_levers(saved, das, unit):
    rows = (row.split(",")[:3] for row in LINE.splitlines())
    unmapped = saved("\n".join(map(",".join, rows)), "line.csv")
    export = saved(table("time_s,speed_mph,notch", lambda t, x, v, n: f"{t},{v / 0.44704:.0f},{n}"))
    output = das("replay", export, *unit, "--route", unmapped, "--headless")
    lines = [json.loads(line) for line in output.out.splitlines()]
    assert {line["status"] for line in lines} == {"advising", "arrived"}
    assert lines[20]["driver_notch"] == NOTCH
    assert lines[-1]["position_m"] == approx(run()[1][-1], rel=0.005)
    assert lines[-1]["late_s"] == approx(0, abs=4)


def test_a_gpx_track_cut_short_is_advised_throughout(saved, das, unit):
    track = "</trkpt>".join(gpx().split("</trkpt>")[:100]) + "</trkpt></trkseg></trk></gpx>"
    lines = das("replay", saved(track), *unit, "--headless").out.splitlines()
    assert len(lines) == 100
    assert {json.loads(line)["status"] for line in lines[10:]} == {"advising"}


@pytest.fixture
def playing(simulated):
    """The first two minutes, with no readings from 60 to 80 s, on a clock that the test moves."""
    recorded = open_recorded(simulated[0] / "advised.das", Given())
    readings = recorded.readings[:60] + recorded.readings[80:121]
    now_s = [0.0]
    with Player(replace(recorded, box=None, readings=readings), 10.0, lambda: now_s[0]) as player:
        player.seek(120)
        while player.frame().advice.elapsed_s is None:
            time.sleep(0.01)
        player.seek(0)
        yield player, now_s


def test_the_player_runs_pauses_seeks_and_shows_nothing_stale(playing):
    player, now_s = playing

    def after(passed_s):
        now_s[0] += passed_s
        return player.frame().advice

    assert after(2).elapsed_s == 20
    player.pause(True)
    assert after(5).elapsed_s == 20
    player.pause(False)
    player.set_speed(1)
    assert after(3).elapsed_s == 23
    player.seek(70)
    assert (after(0).notch, after(0).speed_mps) == (None, None)
    assert after(999).elapsed_s == 120


def test_the_huds_keys_work_the_player(playing):
    player, _ = playing

    async def press():
        async with Hud(player).run_test() as pilot:
            await pilot.press("space", "right", "right", "left", "plus")

    asyncio.run(press())
    playback = player.frame().playback
    assert (playback.paused, playback.at_s, playback.speed) == (True, 60, 20)
