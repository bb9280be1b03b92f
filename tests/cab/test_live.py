"""The feed on real ports, in this process."""

import itertools
import json
import select
import socket
import threading
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from das.advice.advice import Advice, Status
from das.advice.advisor import Advisor
from das.advice.entries import SetWetRail
from das.advice.feed import Frame
from das.cab import link, live
from das.cab.blackbox.file import Recording
from das.cab.headless import LivePrinter
from das.cab.link import Link
from das.cab.live import LiveFeed
from das.cab.logbook import LogFile, recorded_cab
from das.cab.rerun import rerun
from das.cab.step import Cab
from das.cab.watchdog import Watchdog
from tests.cab.support import DEADLINE_S, rmc, wait_for


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(live, "STALE_S", 0.5)


@contextmanager
def running(cab, port, **details):
    with closing(Link(str(port), 9600)) as opened, LiveFeed(cab, opened, **details) as feed:
        yield feed


def send_until_advised(feed, send, seconds):
    def advised():
        advice = feed.frame().advice
        if advice.status is Status.ADVISING:
            return advice
        if advice.reason != "starting the planner":
            send(rmc(next(seconds)))
        return None

    return wait_for(advised)


def withheld_for(feed, reason):
    return wait_for(lambda: (frame := feed.frame()).advice.reason == reason and frame)


def test_silence_and_garbage_each_withhold_advice(trip, receiver):
    with running(Cab(trip), receiver.path) as feed:
        send_until_advised(feed, receiver.send, itertools.count())
        frame = withheld_for(feed, "receiver silent")
        assert frame.advice.status is Status.LINK_LOST
        assert frame.advice.notch is frame.advice.speed_mps is None
        wait_for(lambda: receiver.send(b"\xf8\x80") or "usable" in feed.frame().health.link_fault)
    assert not select.select([receiver.master], [], [], 0)[0], "wrote to the port unasked"


def test_a_hung_planner_withholds_advice_and_its_backlog_is_not_shown(trip, receiver, monkeypatch):
    def step_when_free(advisor, reading, step=Advisor.step):
        free.wait()
        return step(advisor, reading)

    free, seconds, answers = threading.Event(), itertools.count(), []
    free.set()
    monkeypatch.setattr(Advisor, "step", step_when_free)
    monkeypatch.setattr("das.cab.timing.STALE_S", -1.0)  # so any reading with another behind it
    with running(Cab(trip), receiver.path, answered=answers.append) as feed:
        send_until_advised(feed, receiver.send, seconds)
        free.clear()
        wait_for(
            lambda: (
                receiver.send(rmc(next(seconds)))
                or (feed.hung and "slow" in feed.frame().advice.reason)
            )
        )
        assert feed.frame().advice.notch is None
        answers.clear()
        free.set()
        send_until_advised(feed, receiver.send, seconds)
    assert (answers[0].reason, answers[0].notch) == ("catching up with the input", None)


def test_a_trip_planned_in_the_background_runs_again_the_same(trip, receiver, tmp_path):
    seconds = itertools.count()
    with (
        recorded_cab(trip, LogFile(tmp_path / "box"), fresh=False) as (cab, recorder),
        running(cab, receiver.path, recorder=recorder) as feed,
    ):
        send_until_advised(feed, receiver.send, seconds)
        feed.enter(SetWetRail(True))
        wait_for(
            lambda: receiver.send(rmc(next(seconds))) or feed.frame().advice.conditions.wet_rail
        )
        wait_for(lambda: feed.frame().health.recording)
    # Closing may leave the last readings unanswered.
    steps = list(
        itertools.takewhile(lambda step: step.recorded, rerun(Recording(tmp_path / "box")))
    )
    assert [step.advice for step in steps] == [step.recorded for step in steps]
    assert [steps[at].advice.conditions.wet_rail for at in (0, -1)] == [False, True]


def test_a_silent_socket_is_reopened_and_advice_is_sent_when_asked(trip, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(DEADLINE_S)
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        with running(Cab(trip), url, send_advice=True) as feed, server.accept()[0]:
            monkeypatch.setattr(link, "REOPEN_SILENT_S", 0.1)
            with server.accept()[0] as second:
                monkeypatch.setattr(link, "REOPEN_SILENT_S", DEADLINE_S)
                send_until_advised(feed, second.sendall, itertools.count())
                assert second.recv(7) == b"$PDASA,"


def test_a_crash_outside_the_advisor_fails_the_program(trip):
    class Broken:
        def read(self):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError), LiveFeed(Cab(trip), Broken()) as feed:
        wait_for(lambda: feed.frame().closed)


def test_the_watchdog_is_fed_only_while_the_planner_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a socket's path must be short
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    monkeypatch.setattr("das.cab.watchdog.BEAT_EVERY_S", 0)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        Watchdog(hung=lambda: True).beat()
        watchdog = Watchdog(hung=lambda: False)
        for _ in range(1000):  # more than the socket holds, so a blocking send would hang
            watchdog.beat()
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"READY=1", b"WATCHDOG=1"]


@pytest.mark.parametrize("notch", [2, None], ids=["by notches", "by speed only"])
def test_printed_advice_is_taken_back_when_it_goes_stale(capsys, notch):
    given = Advice(Status.ADVISING, clock_s=1.0, notch=notch, air_brake=0.0, speed_only=not notch)
    stale = given.withheld(Status.NO_PLAN, "the planner is slow")
    frames = iter([Frame(given), Frame(given), Frame(stale), Frame(stale, closed=True)])
    printer = LivePrinter()
    printer.answered(given)
    printer.run(SimpleNamespace(frame=frames.__next__), lambda: None)
    lines = capsys.readouterr().out.splitlines()
    assert [json.loads(line)["status"] for line in lines] == ["advising", "no_plan"]
