"""A reader of the output that stops, a program that is held up, and a start that fails."""

import itertools
import json
import os
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress

from das.advice.advice import Status
from das.cab import headless, link
from das.cab.blackbox.records import Advised
from das.cab.headless import LivePrinter
from das.cab.link import Link
from das.cab.live import LiveFeed
from das.cab.logbook import LogFile, recorded_cab
from das.cab.step import Cab
from tests.cab.support import DEADLINE_S, recorded, rmc, steady, wait_for


def test_the_box_and_the_watchdog_go_on_while_nobody_reads(trip, receiver, tmp_path, monkeypatch):
    outlet, inlet = os.pipe()
    os.set_blocking(inlet, False)
    with suppress(BlockingIOError):
        while True:
            os.write(inlet, b"\n" * 4096)
    os.set_blocking(inlet, True)
    monkeypatch.setattr(sys, "stdout", os.fdopen(inlet, "w"))
    monkeypatch.setattr(headless, "STALE_S", 0.2)
    box, printer, beats, seconds = tmp_path / "box", LivePrinter(), [], itertools.count()

    def print_all():
        with sys.stdout:
            printer.run(feed, lambda: beats.append(None))

    def advised():
        return [each.advice for each in recorded(box, Advised) if each.advice.notch is not None]

    with (
        recorded_cab(trip, LogFile(box), fresh=True) as (cab, recorder),
        closing(Link(str(receiver.path), 9600)) as port,
        LiveFeed(cab, port, recorder=recorder, answered=printer.answered) as feed,
    ):
        threading.Thread(target=print_all, daemon=True).start()
        wait_for(lambda: box.exists() and box.stat().st_size)
        wait_for(lambda: receiver.send(rmc(next(seconds))) or len(advised()) > 40)
    beats.clear()
    wait_for(lambda: len(beats) > 3)  # by when every answer is old
    with os.fdopen(outlet) as reader:
        lines = [json.loads(line) for line in reader if line.strip()]
    assert {each.clock_s for each in advised()} <= {line["clock_s"] for line in lines}
    assert {line["notch"] for line in lines} == {None}


def test_fixes_that_lay_in_the_port_through_a_stall_are_not_advised_on(trip, monkeypatch):
    """The port's buffer has overflowed, so that even the last of them is old."""

    class Receiver:
        def __init__(self):
            self._script = self._sending()

        def _sending(self):
            for second in itertools.count():
                yield rmc(second)
                time.sleep(0.1)
                if answers and answers[-1].status is Status.ADVISING:
                    break
            wait_for(lambda: answers[-1].clock_s % 3600 == second)
            answers.clear()
            skew_s.append(6.0)
            yield steady(range(second + 1, second + 4))
            wait_for(lambda: len(answers) == 3)
            time.sleep(0.1)
            yield rmc(second + 6)
            yield None

        def read(self):
            return next(self._script)

        def close(self):
            pass

    answers, skew_s, monotonic = [], [], time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: monotonic() + sum(skew_s))
    monkeypatch.setattr(link, "open_port", lambda *_: Receiver())
    with (
        closing(Link("/dev/das-gps", 9600)) as port,
        LiveFeed(Cab(trip), port, answered=answers.append) as feed,
    ):
        wait_for(lambda: feed.frame().closed)
    assert [each.reason for each in answers[:3]] == ["catching up with the input"] * 3
    assert answers[3].status is Status.ADVISING


def test_an_error_at_the_start_reaches_the_journal_the_screen_and_the_office(tmp_path):
    (settings := tmp_path / "das.toml").write_text('version = 1\nprot = "/dev/das-gps"\n')
    screen, terminal = os.openpty()
    with (tmp_path / "journal").open("w+") as journal:
        stream = os.fstat(journal.fileno())
        told = {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}", "STATE_DIRECTORY": tmp_path}
        command = [sys.executable, "-m", "das", "run", "--config", settings]
        ran = subprocess.run(
            command, stdout=terminal, stderr=journal, env=os.environ | told, timeout=DEADLINE_S
        )
    shown = os.read(screen, 4096).decode()
    os.close(screen), os.close(terminal)
    assert ran.returncode == 2
    for said in shown, *((tmp_path / name).read_text() for name in ("journal", "start-fault.txt")):
        assert "unknown key 'prot'" in said
