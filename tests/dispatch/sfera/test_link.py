"""`das run --sfera` through a real mosquitto. Each run also checks that advice never stops."""

import json
import re
import shutil
import time
from dataclasses import replace
from importlib.resources import files

import pytest

from das.advice.entries import Refusal, SetWetRail, Update
from das.cab.blackbox.file import Recording
from das.cab.blackbox.records import Entered, Restarted
from das.cab.handover import PathSearch
from das.cli.main import main
from das.formats.sfera.document import MAX_BYTES
from das.formats.sfera.messages import element
from das.model.timetable import TimingPoint
from das.model.trip import Restriction
from firmware_sim.dispatcher.brokers import free_port
from tests.cab.support import METRES_PER_DEGREE, recorded, wait_for
from tests.dispatch.sfera.conftest import PASSWORD
from tests.dispatch.sfera.support import BOOKED, CAB, FLAGS, ROUTE, event, new_desk


def entries(trip):
    return [record.entry for record in recorded(trip.box, Entered)]


def words(trip):
    return [entry.words for entry in entries(trip)]


def test_updates_are_entered_and_a_replay_with_no_broker_gives_the_same_advice(
    connected, broker, capsys
):
    signal = TimingPoint(3000.0, "S3", stop=False, earliest_s=400, signal=True)

    def script():
        yield from connected.link("ok")
        broker.dispatcher.revise(replace(BOOKED, points=(signal, *BOOKED.points)))
        yield from connected.told("due clear")
        broker.dispatcher.revise(BOOKED, [Restriction(3000, 5000, 40 / 3.6, until_s=900)])
        yield from connected.until(lambda: broker.desk.cabs[CAB] == 3)

    connected.run(script())
    assert words(connected) == [
        "signal S3 due clear 12:06:40",
        "no wait expected at signal S3; 40 km/h at km 3.00 until 12:15:00",
    ]
    wait_for(lambda: not broker.desk.cabs)  # it has said goodbye
    broker.kill()
    assert main(["replay", str(connected.box), "--headless"]) == 0
    replayed = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [line | {"dispatch": "ok"} for line in replayed] == connected.lines


def test_what_was_missed_while_the_broker_was_dead_comes_when_it_is_back(connected, broker):
    def script():
        yield from connected.link("ok")
        broker.kill()
        yield from connected.link("broker not reached")
        broker.desk.revise(BOOKED.arriving(1300))
        broker.start()
        yield from connected.told("arrive End")
        yield from connected.link("ok")

    connected.run(script())
    assert words(connected) == ["arrive End 12:21:40"]


def test_duplicate_and_reordered_events(connected, broker):
    def script():
        yield from connected.link("ok")
        older, newer = event(broker.desk, 1300), event(broker.desk, 1400)
        for data in (newer, newer, broker.desk.event(CAB), older, older):
            broker.dispatcher.send("event", CAB, data)
        yield from connected.told("older")

    connected.run(script())
    assert words(connected) == [
        "arrive End 12:23:20",
        "update refused: it is older than the one in use",
    ]


def test_malformed_and_oversized_xml(connected, broker):
    def script():
        yield from connected.link("ok")
        good = event(new_desk(), 1300)
        huge = good.replace(b"<JourneyProfile", b" " * MAX_BYTES + b"<JourneyProfile")
        for data in (good[:-40], good[:-40], b"\xff\x00\x1b[2J", huge, b"<a>" * 1000):
            broker.dispatcher.send("event", CAB, data)
        yield from connected.told("deeply nested")
        yield from connected.link("ok")

    connected.run(script())
    assert [type(entry) for entry in entries(connected)] == [Refusal] * 4
    assert "larger than the limit" in words(connected)[2]
    assert "\x1b" not in connected.errors


def test_a_rejected_handshake_and_names_from_the_ground_stay_text(connected, broker):
    hostile = "[/b]\u202e\x9b2J<i>"
    reject = element("DAS_HandshakeReject", element("HandshakeRejectReason", text=hostile))
    signal = TimingPoint(3000.0, hostile, stop=False, earliest_s=100, signal=True)

    def script():
        yield from connected.link("ok")
        broker.kill()
        broker.desk.answer = lambda cab, _: broker.desk.message("Reply", cab, reject)
        broker.start()
        yield from connected.link("handshake rejected: [/b]2J<i>")
        broker.desk.revise(replace(BOOKED, points=(signal, *BOOKED.points)))
        del broker.desk.answer
        yield from connected.told("due clear")

    connected.run(script())
    assert words(connected) == ["signal [/b]2J<i> due clear 12:01:40"]


def test_a_wrong_password_and_an_untrusted_certificate(connected, broker, keys, tmp_path):
    secret, trusted = tmp_path / "secret", tmp_path / "trusted.pem"
    secret.write_text(PASSWORD + "\n")
    shutil.copy(keys / "own.pem", trusted)

    def script():
        yield from connected.link("ok")
        secret.write_text("an expired token")
        broker.kill()
        broker.start()
        yield from connected.link("login refused")
        shutil.copy(keys / "stranger.pem", trusted)
        yield from connected.link("certificate not trusted")
        shutil.copy(keys / "own.pem", trusted)
        secret.write_text(PASSWORD)
        yield from connected.link("ok")

    login = "--username", "cab", "--password-file", secret, "--ca-file", trusted
    connected.run(script(), *login, listener="password")
    written = b"".join(path.read_bytes() for path in tmp_path.glob("box*"))
    written += f"{connected.errors}{connected.lines}".encode()
    assert b"login refused" in connected.box.read_bytes()
    assert PASSWORD.encode() not in written and b"expired token" not in written


@pytest.mark.parametrize("way", ["systemd", "variable", "certificate", "ws"])
def test_other_ways_in(connected, keys, tmp_path, monkeypatch, way):
    flags = [] if way == "ws" else ["--ca-file", keys / "own.pem", "--username", "cab"]
    if way == "systemd":
        (tmp_path / "sfera-password").write_text(PASSWORD)
        monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    elif way == "variable":
        monkeypatch.setenv("DAS_SFERA_PASSWORD", PASSWORD)
    elif way == "certificate":
        flags[2:] = "--cert-file", keys / "own.pem", "--key-file", keys / "own.key"
    listener = way if way in ("certificate", "ws") else "password"
    connected.run(connected.link("ok"), *flags, listener=listener)


def test_a_restart_with_no_broker_resumes_on_the_last_good_journey(connected, broker, monkeypatch):
    def script():
        yield from connected.link("ok")
        broker.dispatcher.revise(BOOKED.arriving(1300))
        yield from connected.until(lambda: broker.desk.cabs[CAB] == 2)

    connected.run(script())
    broker.kill()
    # The run's date is no longer today's, as after midnight.
    monkeypatch.setattr(
        time, "time", lambda: Recording(connected.box).trip.timetable.departure_posix_s
    )
    monkeypatch.setattr("tests.dispatch.sfera.conftest.FLAGS", FLAGS[:4] + FLAGS[6:])
    connected.run(connected.link("broker not reached"))
    (restart,) = recorded(connected.box, Restarted)
    assert restart.checkpoint and [type(entry) for entry in restart.entries] == [Update]
    assert len(entries(connected)) == 1


def test_a_changed_line_under_way(connected, broker, tmp_path):
    (tmp_path / "slow.csv").write_text("from_m,to_m,limit_kmh\n1000,2000,50\n")
    wet = b'<TemporaryConstraints><LowAdhesion lowAdhesionCategory="Low Adhesion"/>'
    wet += b"</TemporaryConstraints></SegmentProfileReference>"

    def send(route, version):
        desk = new_desk(route)
        broker.desk.version = desk.version = version
        broker.desk.answer = lambda *heard: renumbered(desk.answer(*heard), version)
        desk.cabs[CAB] = 0
        data = desk.event(CAB).replace(b"</SegmentProfileReference>", wet)
        broker.dispatcher.send("event", CAB, renumbered(data, version))

    def renumbered(data, version):
        return data and re.sub(rb'(SP_VersionMajor=")1', rb"\g<1>%d" % version, data)

    def script():
        yield from connected.link("ok")
        send(replace(ROUTE, limit_mps=ROUTE.limit_mps.clip(0, 70 / 3.6)), 2)
        yield from connected.told("wet rail")
        send(replace(ROUTE, elevation_m=2 * ROUTE.elevation_m), 3)
        yield from connected.told("a new path is taken up")
        yield from connected.link("ok")

    connected.run(script(), "--restrictions", tmp_path / "slow.csv")
    lowered, slippery = (each.entry for each in recorded(tmp_path / "box.1", Entered))
    assert [(r.start_m, r.end_m) for r in lowered.restrictions] == [(0, 9000), (1000, 2000)]
    assert slippery == SetWetRail(True)
    trip, (restart,) = Recording(connected.box).trip, recorded(connected.box, Restarted)
    assert trip.route.elevation_m.max() == pytest.approx(2 * ROUTE.elevation_m.max(), abs=0.1)
    assert [r.start_m for r in trip.conditions.restrictions] == [1000]  # the cab's own stays
    assert (restart.entries, restart.checkpoint is None) == ((slippery,), False)


def test_another_path_is_taken_up_once_the_train_is_found_on_it(
    connected, broker, capsys, tmp_path
):
    (tmp_path / "slow.csv").write_text("from_m,to_m,limit_kmh\n0,700,40\n")
    ahead_deg = 600 / METRES_PER_DEGREE
    other = replace(ROUTE, lat_deg=ROUTE.lat_deg + ahead_deg, limit_mps=ROUTE.limit_mps * 0 + 12.5)
    desk = new_desk(other)

    def script():
        yield from connected.link("ok")
        broker.desk.version = desk.version = 2
        desk.cabs[CAB] = 0
        broker.desk.answer = lambda cab, data: renamed(desk.answer(cab, data.replace(b'"N', b'"S')))
        broker.dispatcher.send("event", CAB, renamed(desk.event(CAB)))
        yield from connected.link("train not yet found")
        while connected.second < 80:
            yield

    def renamed(data):
        return data and data.replace(b'SP_ID="S', b'SP_ID="N')

    connected.run(script(), "--restrictions", tmp_path / "slow.csv")
    last = connected.lines[-1]
    assert last["notice"] == "new path"
    # The old limit holds up to the junction, and for as long as the tail is short of it.
    assert {round(line["limit_mps"] * 3.6) for line in connected.lines[5:66]} == {40}
    assert any("own restrictions are off" in (line["warning"] or "") for line in connected.lines)
    assert (last["limit_mps"], last["dispatch"]) == (12.5, "ok")
    assert last["position_m"] == pytest.approx(200, abs=15)
    assert len(connected.lines) == 80
    assert main(["replay", str(connected.box), "--headless"]) == 0
    assert json.loads(capsys.readouterr().out.splitlines()[-1])["notch"] == last["notch"]


def test_a_depots_restrictions_reach_the_trip_and_outlast_an_update_and_a_new_path(
    connected, broker, tmp_path, monkeypatch
):
    depot, bundled = tmp_path / "depot", files("das_routes") / "trains" / "commuter.toml"
    for folder in ("trains", "restrictions"):
        (depot / folder).mkdir(parents=True)
    (depot / "trains/unit.toml").write_bytes(bundled.read_bytes())
    (depot / "workings.csv").write_text("working,train,sfera,restrictions\n50,unit,4711,slow\n")
    monkeypatch.setattr("tests.dispatch.sfera.conftest.FLAGS", FLAGS[:2] + FLAGS[4:-2])
    steeper = new_desk(replace(ROUTE, elevation_m=2 * ROUTE.elevation_m))

    def publish(start_m):
        (depot / "new").write_text(f"from_m,to_m,limit_kmh\n{start_m},{start_m + 100},50\n")
        (depot / "new").rename(depot / "restrictions/slow.csv")

    def renumbered(data):
        return data and data.replace(b'SP_VersionMajor="1', b'SP_VersionMajor="9')

    def finds_once_published(search, *where):
        """The office publishes while the train is being looked for."""
        if not (found := "km 7.00" in connected.errors):
            publish(7000)
        return found and finds(search, *where)

    def script():
        yield from connected.link("ok")
        broker.dispatcher.revise(BOOKED, [Restriction(3000, 5000, 40 / 3.6)])
        yield from connected.told("km 3.00")
        publish(2000)
        yield from connected.told("km 2.00")
        broker.dispatcher.revise(BOOKED, [Restriction(4000, 5000, 40 / 3.6)])
        yield from connected.told("km 4.00")
        broker.desk.version = steeper.version = 9
        broker.desk.answer, steeper.cabs[CAB] = lambda *heard: renumbered(steeper.answer(*heard)), 0
        broker.dispatcher.send("event", CAB, renumbered(steeper.event(CAB)))
        yield from connected.told("a new path is taken up")
        yield from connected.link("ok")

    finds = PathSearch.finds
    monkeypatch.setattr(PathSearch, "finds", finds_once_published)
    publish(1000)
    connected.run(script(), "--depot", depot, "--working", 50)
    made = [
        record.entry for box in ("box.1", "box") for record in recorded(tmp_path / box, Entered)
    ]
    held = [[r.start_m for r in e.restrictions] for e in made if getattr(e, "restrictions", None)]
    assert held == [[3000, 1000], [3000, 2000], [4000, 2000], [4000, 7000], [7000]]


def test_a_broker_with_no_qos_2_is_made_do_with(connected, broker, monkeypatch):
    monkeypatch.setattr("firmware_sim.dispatcher.desk.EXACTLY_ONCE", 1)
    broker.kill()
    broker.settings.write_text(broker.settings.read_text() + "max_qos 1\n")
    broker.start()
    connected.run(connected.link("ok"))
    assert "gives QoS 1" in connected.errors


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--sfera mqtt://cab:hush@127.0.0.1:{port}", "takes no login"),
        ("--sfera http://127.0.0.1:{port}", "needs mqtts://HOST"),
        ("--sfera mqtt://127.0.0.1:99999", "needs mqtts://HOST"),
        ("--password-file {secret}", "needs --username"),
        ("--password-file {secret}.gone --username cab", "cannot read"),
        ("--ca-file {secret}", "need mqtts"),
        ("--sfera mqtts://127.0.0.1:{port} --ca-file {secret}", "no certificate"),
        ("--sfera mqtts://127.0.0.1:{port} --cert-file {secret}.gone", "cannot read"),
        ("--time 600", "brings the times"),
        ("synthetic-demo-line", "--geometry"),
    ],
)
def test_a_link_that_could_never_work_is_refused_at_once(flags, cause, tmp_path, capsys):
    (secret := tmp_path / "secret").write_text("hush")
    flags = ("--sfera mqtt://127.0.0.1:{port} " + flags).format(port=free_port(), secret=secret)
    assert main(["run", *FLAGS, "--port", "-", *flags.split()]) == 2
    error = capsys.readouterr().err
    assert cause in error and "hush" not in error


def test_a_password_needs_tls_to_leave_the_computer(monkeypatch, capsys):
    monkeypatch.setenv("DAS_SFERA_PASSWORD", "hush")
    monkeypatch.setattr("das.dispatch.sfera.broker.Address.on_this_computer", False)
    flags = ["--sfera", f"mqtt://127.0.0.1:{free_port()}", "--username", "cab", "--port", "-"]
    assert main(["run", *FLAGS, *flags]) == 2
    assert "unencrypted" in capsys.readouterr().err
