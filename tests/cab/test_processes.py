"""The real programs as processes, on real ptys."""

import itertools
import os
import select
import signal
import subprocess
import sys
import termios
from datetime import timedelta

import pytest

from das.advice.advisor import warm_up
from das.cab.blackbox.file import Recording, last_progress
from das.cab.blackbox.records import Noted
from das.cab.rerun import rerun
from das.cli.main import main
from tests.cab.support import DEADLINE_S, NOON, Program, recorded, rmc, wait_for

FIRMWARE_SIM = "-c", "import sys, firmware_sim.cli; sys.exit(firmware_sim.cli.main())"
SHORT_LINE = (
    "distance_m,elevation_m,speed_limit_kmh,lat,lon\n"
    "0,100,80,0,30\n1000,105,60,0.009044,30\n2000,102,60,0.009044,30.008983\n"
)


@pytest.fixture(scope="module", autouse=True)
def compiled_kernels():
    """Once, here, so that no process compiles while another waits for it."""
    warm_up()


def advised(cab, receiver, seconds, **details):
    """Send a fix at a time until one is answered with a notch. An opening port loses some."""

    def attempt():
        receiver.send(rmc(next(seconds), **details))
        return next((line for line in cab.lines(0.3) if line["notch"] is not None), None)

    return wait_for(attempt)


def simulated_trip(route, folder, *flags):
    """`firmware-sim` on the true line and `das run` on `route`: the truth, and the last advice."""
    port, timing = folder / "loco", ("--train", "commuter", "--time", 200)
    link = "--pty", port, "--speed", 0, "--lock-step", "--json"
    with Program(*FIRMWARE_SIM, folder / "true.csv", *timing, *link, *flags) as locomotive:
        link = "--port", port, "--send-advice", "--log", folder / "box", "--exit-on-arrival"
        with Program("-m", "das", "run", route, *timing, *link, "--headless") as cab:
            last = cab.line(lambda line: line["status"] == "arrived")
            assert cab.process.wait(DEADLINE_S) == 0
        return locomotive.line(), last


def test_the_simulator_is_advised_to_arrival_and_its_capture_becomes_a_route(tmp_path):
    true, capture, imported = (tmp_path / name for name in ("true.csv", "trip.nmea", "new.csv"))
    true.write_text(SHORT_LINE)
    faults = "--clock", "2026-03-14T23:59", "--garbage", 0.2, "--unplug", "30-31s"
    truth, last = simulated_trip(true, tmp_path, "--record", capture, *faults)
    assert (truth["outcome"], truth["overspeed_mps"]) == ("arrived", 0)
    assert abs(truth["late_s"]) < 30
    assert last["clock_s"] == pytest.approx(last["elapsed_s"] - 60)  # past midnight
    steps = [step for step in rerun(Recording(tmp_path / "box")) if step.recorded]
    assert len(steps) > 150
    assert [step.advice for step in steps] == [step.recorded for step in steps]

    assert main(["route", "import", str(capture), "--limit", "60", "-o", str(imported)]) == 0
    truth, last = simulated_trip(imported, tmp_path, "--seed", 1)
    assert (truth["outcome"], truth["overspeed_mps"]) == ("arrived", 0)


def test_a_port_to_send_advice_to_is_awaited_wherever_it_is(run_arguments, receiver):
    receiver.unplug()
    link = "--port", receiver.path, "--send-advice", "--headless"
    with Program("-m", "das", *run_arguments, *link) as cab:
        cab.line(lambda line: line["reason"] == "port unplugged")
        receiver.plug()
        assert advised(cab, receiver, itertools.count())["status"] == "advising"


def test_a_port_absent_at_the_start_and_unplugged_later_is_taken_up(run_arguments, receiver):
    seconds, box = itertools.count(), receiver.path.with_name("box")
    receiver.unplug()
    receiver.path.symlink_to("absent")
    with Program(
        "-m", "das", *run_arguments, "--port", receiver.path, "--log", box, "--headless"
    ) as cab:
        for _ in range(2):
            lost = cab.line(lambda line: line["reason"] == "port unplugged")
            assert (lost["status"], lost["notch"], lost["speed_mps"]) == ("link_lost", None, None)
            receiver.plug()
            advised(cab, receiver, seconds)
            receiver.unplug()
        receiver.plug()
        cab.process.terminate()
        assert cab.process.wait(DEADLINE_S) == 0
    assert {Noted("link: port unplugged"), Noted("link: restored")} <= set(recorded(box, Noted))


def test_a_killed_program_resumes_its_trip_across_midnight(run_arguments, receiver, tmp_path):
    arguments = "-m", "das", *run_arguments, "--port", receiver.path, "--headless"
    evening = {"start": NOON + timedelta(hours=12, seconds=-100)}
    with Program(*arguments) as cab:
        before = advised(cab, receiver, itertools.count(), **evening)
        (box,) = wait_for(lambda: list(tmp_path.glob("state/das/trips/*")))
        wait_for(lambda: last_progress(box))
        cab.process.send_signal(signal.SIGKILL)
    with box.open("ab") as file:
        file.write(box.read_bytes()[:40] + bytes(4096))  # what a power cut leaves
    with Program(*arguments) as cab:
        after = advised(cab, receiver, itertools.count(200), **evening)
        cab.process.terminate()
        cab.process.wait(DEADLINE_S)
    gap_s = after["clock_s"] + 86_400 - before["clock_s"]
    assert after["elapsed_s"] == pytest.approx(before["elapsed_s"] + gap_s)
    assert list(box.parent.iterdir()) == [box]
    steps = [step for step in rerun(Recording(box)) if step.recorded]
    assert [step.advice for step in steps] == [step.recorded for step in steps]
    assert steps[-1].advice.elapsed_s >= after["elapsed_s"]


def test_sigterm_ends_the_hud_and_restores_the_terminal(run_arguments, receiver, tmp_path):
    master, slave = os.openpty()
    modes, drawn, seconds = termios.tcgetattr(slave), bytearray(), itertools.count()

    def shows(text):
        while select.select([master], [], [], 0.05)[0]:
            drawn.extend(os.read(master, 1 << 16))
        return text in drawn

    box = tmp_path / "box"
    command = [sys.executable, "-m", "das", *run_arguments, "--port", receiver.path, "--log", box]
    cab = subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave)
    try:
        wait_for(lambda: shows(b"\x1b[?1049h"))  # the alternate screen
        wait_for(lambda: shows(b"") and box.exists())
        wait_for(lambda: receiver.send(rmc(next(seconds))) or (shows(b"") and last_progress(box)))
        assert termios.tcgetattr(slave) != modes
        cab.terminate()
        wait_for(lambda: shows(b"\x1b[?1049l") and cab.poll() is not None)
        assert cab.returncode == 0
        assert termios.tcgetattr(slave) == modes
        assert shows(b"") and drawn.rfind(b"\x1b[?25h") > drawn.rfind(b"\x1b[?25l")  # the cursor
    finally:
        cab.kill()
        cab.wait()
        os.close(master)
        os.close(slave)


def test_the_hud_ends_when_its_terminal_closes_and_no_sighup_comes():
    master, slave = os.openpty()
    command = [sys.executable, "-m", "das", "demo", "--speed", "1"]
    with subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave) as cab:
        try:
            os.close(slave)
            with os.fdopen(master, "rb", buffering=0) as screen:
                wait_for(
                    lambda: select.select([screen], [], [], 0.05)[0] and b"GPS" in screen.read(4096)
                )
            assert cab.wait(DEADLINE_S) == 0
        finally:
            cab.kill()
