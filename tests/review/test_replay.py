"""`das replay`: the advice as it was shown and as it is today, its files and its screen."""

import asyncio
import csv
import json
import lzma
import re
import shlex
import shutil
import time
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from das.advice.advice import Advice, Status
from das.cab.blackbox.file import Recording, frame
from das.cab.blackbox.records import Advised
from das.cab.lines import json_line
from das.formats.restrictions import load_restrictions
from das.formats.routes.loading import load_route
from das.formats.routes.reshaping import run_backwards
from das.formats.timetables.loading import load_timetable
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Conditions, Restriction, Trip
from das.review.recordings.given import Given
from das.review.replay.opening import open_replay
from das.review.replay.player import Player
from das.review.replay.screen import ReplayScreen
from das.review.replay.why import why_of
from tests.review.support import LINE, NOTCH, gpx, run, table

RELEASED = Path(__file__).parents[1] / "released"


def test_a_black_box_and_a_capture_give_the_cabs_own_lines(simulated, das, line):
    folder, _, lines = simulated
    assert das("replay", folder / "advised.das", "--headless").out.splitlines() == lines
    trip = "--route", line, "--train", "commuter", "--time", 380
    assert das("replay", folder / "advised.nmea", *trip, "--headless").out.splitlines() == lines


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
def stored(tmp_path):
    """A box that 0.1.0 wrote, with entries and a restart."""
    return Path(shutil.copy(RELEASED / "0.1.0" / "trip.das", tmp_path))


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_the_stored_advice_of_every_release_is_played_as_it_was_shown(release, saved, das):
    [box] = (RELEASED / release).glob("trip.das*")
    path = saved(lzma.decompress(box.read_bytes()) if box.suffix == ".xz" else box.read_bytes())
    shown = [each.advice for each in Recording(path).records() if isinstance(each, Advised)]
    lines = das("replay", path, "--recorded", "--headless", "--head-wind", 50).out.splitlines()
    assert lines == list(map(json_line, shown))


@pytest.mark.parametrize(
    ("place", "key", "value"),
    [
        ("2.5", "position_m", 2500),
        ("km 2,5", "position_m", 2500),
        ("2500m", "position_m", 2500),
        ("MP 1", "position_m", 1609),
        ("up [main]", "position_m", 3000),
        ("6", "position_m", 5990),
        ("08:01:40", "elapsed_s", 100),
        ("8:02", "elapsed_s", 120),
        ("0:01:40", "elapsed_s", 100),
        ("+100", "elapsed_s", 100),
        ("2min", "elapsed_s", 120),
    ],
)
def test_a_replay_starts_at_a_post_a_name_or_a_time(place, key, value, simulated, das):
    out = das(
        "replay", simulated[0] / "advised.das", "--recorded", "--from", place, "--headless"
    ).out
    assert json.loads(out.partition("\n")[0])[key] == approx(value, abs=25 * (key == "position_m"))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--from", 7), "never comes to km 7.00"),
        (("--from", 4, "--units", "us"), "never comes to MP 4.00"),
        (("--from", "09:00"), "runs 08:00:00 to 08:06"),
        (("--from", "Nowhere"), "is no place"),
        (("--check",), "go with --diff"),
        (("--diff", "--recorded"), "takes no --recorded"),
    ],
)
def test_what_cannot_be_played_is_refused(flags, words, simulated, das):
    assert words in das("replay", simulated[0] / "advised.das", *flags, status=2).err


@pytest.mark.parametrize("flag", ["--diff", "--recorded", "--unpack=unused"])
def test_only_a_black_box_holds_advice_and_files(flag, saved, das, unit):
    assert "black box" in das("replay", saved(gpx()), *unit, flag, status=2).err


def test_the_table_has_a_row_for_each_second_and_keeps_text_as_text(simulated, saved, das):
    box, table = Recording(simulated[0] / "advised.das"), saved("", "seconds.csv")
    heard = (
        r for r in box.records() if not (isinstance(r, Advised) and 60 <= r.time_s % 3600 < 80)
    )
    path = saved(b"".join(map(frame, [box.trip, *heard])), "trip.das")
    das("replay", path, "--recorded", "--csv", table)
    rows = list(csv.DictReader(table.open()))
    assert [int(row["time_s"]) for row in rows] == list(range(len(simulated[2])))
    assert rows[100]["time"] == "2026-03-14T08:01:40+00:00"
    assert int(rows[100]["notch"]) == json.loads(simulated[2][100])["notch"]
    assert (rows[70]["status"], rows[59]["events"]) == ("", "withheld: nothing was recorded")
    assert rows[100]["next_point"] == "'=1+1"
    assert "would be lost" in das("replay", path, "--csv", path, status=2).err


def test_a_box_unpacks_to_files_that_give_the_same_advice(simulated, das, tmp_path):
    box, folder = simulated[0] / "advised.das", tmp_path / "in a box"
    command = das("replay", box, "--unpack", folder).err.partition("run: das ")[2]
    assert (folder / "trip.nmea").read_bytes() == (simulated[0] / "advised.nmea").read_bytes()
    again = map(json.loads, das(*shlex.split(command), "--headless").out.splitlines())
    assert [each["notch"] for each in again] == [json.loads(n)["notch"] for n in simulated[2]]
    assert "would be lost" in das("replay", box, "--unpack", folder, status=2).err


@pytest.mark.parametrize("name", ["19e-coal", "diesel-freight", "us-grain", "commuter"])
@pytest.mark.parametrize("backwards", [False, True])
def test_unpacked_files_read_back_as_the_trip(name, backwards, saved, das, line, tmp_path):
    route = run_backwards(load_route(line)) if backwards else load_route(line)
    points = (
        TimingPoint(1500.0, "=1+1", False, earliest_s=90.0, signal=True),
        TimingPoint(3000.0, "Loop", True, 30.0, 300.0, 320.0, 400.0),
        TimingPoint(6000.0, latest_s=900.0),
    )
    timetable = Timetable(points, 79200.0, 7200.0, 1773525600.0 if backwards else None)
    slow = Restriction(200.0, 900.0, 10.0, "@works", -60.0, 500.0)
    trip = Trip(route, load_train(name, load=0.5), timetable, Conditions((slow,)))
    advised = Advised(0.0, Advice(Status.NO_POSITION))
    das("replay", saved(frame(trip) + frame(advised), "trip.das"), "--unpack", tmp_path)
    read, train = load_route(tmp_path / "route.csv"), load_train(tmp_path / "train.toml")
    assert read.post_km(1000) == approx(route.post_km(1000))
    assert load_timetable(tmp_path / "timetable.csv", read) == timetable
    [restriction] = load_restrictions(tmp_path / "restrictions.csv", read)
    assert astuple(restriction) == approx(astuple(slow))
    for figures in (
        lambda t: (t.mass_kg, t.length_m, t.air_brake_n, *astuple(t.resistance), t.max_draft_n),
        lambda t: (*t.draw.fuel_w, t.draw.work_cost, t.draw.regen_credit, *astuple(t.air_brake)),
        lambda t: (*t.traction_n(np.arange(30.0)), *t.dynamic_brake_n(np.arange(30.0))),
    ):
        assert figures(train) == approx(figures(trip.train))


@pytest.fixture
def playing(simulated, saved, line):
    """The first two minutes, with no readings from 60 to 80 s, on a clock that the test moves."""
    sentences = (simulated[0] / "advised.nmea").read_bytes().splitlines(keepends=True)
    kept = (s for s in sentences if s[7:13] <= b"080200" and not b"080100" <= s[7:13] < b"080120")
    given = Given(load_route(line), load_train("commuter"), time_s=380.0)
    now_s = [0.0]
    with Player(open_replay(saved(b"".join(kept)), given), 10.0, clock=lambda: now_s[0]) as player:
        player.start()
        while player.events is None:
            time.sleep(0.01)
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


def test_the_keys_go_anywhere_compare_and_explain(stored):
    player = Player(open_replay(stored, Given()), 10.0, plays_recorded=True, clock=lambda: 0.0)
    app, seen = ReplayScreen(player), []

    async def press():
        async with app.run_test() as pilot:
            while not player.today().why:
                player.stop_at(player.replay.time_s[-1])
                await pilot.pause(0.05)
            steps = "home ] ]", "right . . , plus", "g 0 full_stop 3 enter", "c", "w", "g x enter"
            for keys in steps:
                await pilot.press(*keys.split())
                rows = ("".join(cell[0] for cell in row) for row in app._draw(80, 24).cells)
                seen.append((player.frame(), "\n".join(rows)))

    with player:
        asyncio.run(press())
    event, stepped, post, compared, why, refused = seen
    assert event[0].playback.at_s == 7 and "restriction added: 18 km/h at km 1.20" in event[1]
    assert (stepped[0].playback.at_s, stepped[0].playback.speed) == (68, 20)
    assert post[0].advice.position_m == approx(300, abs=20) and post[0].playback.paused
    assert re.search(r"RECORDED +TODAY\s+Advice +[A-Z]+.* +[A-Z]+", compared[1])
    assert all(words in why[1] for words in ("Bound by", "The head is at km 0.3", "Next best"))
    assert "'x' is no place" in refused[1]


def test_the_keys_pause_change_speed_and_seek_but_enter_nothing(simulated):
    player = Player(open_replay(simulated[0] / "advised.das", Given()), 10.0, True, lambda: 0.0)
    app = ReplayScreen(player)

    async def press():
        async with app.run_test() as pilot:
            for key, field, value in [
                ("space", "paused", True),
                ("space", "paused", False),
                ("+", "speed", 20),
                ("=", "speed", 50),
                ("-", "speed", 20),
                ("right", "at_s", 60),
                ("up", "at_s", player.playback.length_s),
                ("left", "at_s", player.playback.length_s - 60),
                ("down", "at_s", 0),
            ]:
                await pilot.press(key)
                assert getattr(player.playback, field) == value
            await pilot.press("s", "l")
            assert app.view.dialog is None and not app.view.receipt

    with player:
        asyncio.run(press())


def test_why_names_what_binds_from_the_stages_values(simulated):
    slow = Conditions((Restriction(3000.0, 3500.0, 10.0),))
    replay = open_replay(simulated[0] / "advised.das", Given(conditions=slow))
    told = [
        (each.advice, why_of(each.grounds, each.advice, replay.trip))
        for each in replay.today()
        if each.grounds
    ]
    coming = next(why for advice, why in told if advice.position_m > 2000)
    assert re.match(r"The limit of 36 km/h, which the plan meets at km (2.9|3.0)", coming.binds[0])
    assert coming.binds[-1].startswith("The time: due at =1+1 in 0:0")
    weighed = [(advice.notch, why.next_best) for advice, why in told if not advice.guarded]
    others = [(now, re.match(r"POWER (\d) would (cost|save) [\d.]+ kWh", t)) for now, t in weighed]
    assert {abs(int(other[1]) - now) for now, other in others if other} == {1}
    assert coming.believed[0].startswith("The head is at km 2.0")
    assert all(why.binds[0].startswith("The guard") == advice.guarded for advice, why in told)
    assert any(advice.guarded for advice, _ in told)  # the recorded train ran on at its speed
    assert told[-1][1].binds == ("The trip is over, and the brake holds the train.",)
