"""`gpsd://`, against the real gpsd with a pty for its receiver."""

import itertools
import os
import shutil
import socket
import struct
import subprocess
import threading
from contextlib import closing, contextmanager

import pytest

from das.advice.advice import Status
from das.cab.link import Link
from das.cab.live import LiveFeed
from das.cab.ports import PortLostError, open_port
from das.cab.ports.gpsd import address_of
from das.cab.step import Cab
from das.cli.main import main
from das.sensing.nmea.receiver import Receiver
from tests.cab.support import METRES_PER_DEGREE, SPEED_MPS, Socket, rmc, sentence, wait_for

GPSD = shutil.which("gpsd") or shutil.which("gpsd", path="/usr/sbin")
real = pytest.mark.skipif(not GPSD, reason="gpsd is not installed")


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@pytest.fixture
def url(port):
    return f"gpsd://127.0.0.1:{port}"


@contextmanager
def gpsd(port, folder, *receivers):
    """Without privileges, a system bus or the memory that a gpsd in service shares."""
    for receiver in receivers:
        receiver.path.chmod(0o666)
    devices = [str(receiver.path.resolve()) for receiver in receivers] or ["/dev/absent"]
    command = [GPSD, "-N", "-b", "-S", str(port), *devices]  # in the foreground, and read-only
    apart = {"GPSD_SHM_KEY": str(port), "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/absent"}
    user = "nobody" if os.geteuid() == 0 else None
    with subprocess.Popen(command, env=apart, user=user, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def telemetry(second):
    return sentence(f"PDASL,12{second // 60:02}{second % 60:02}.00,10.0,2,0")


def ubx_fix(second):
    """u-blox's binary NAV-PVT, for the same train as `rmc`."""
    week_ms = ((6 * 24 + 12) * 3600 + 18 + second) * 1000
    clock = struct.pack("<IH6BIi", week_ms, 2026, 3, 14, 12, *divmod(second, 60), 7, 0, 0)
    lat, speed = round(1e7 * second * SPEED_MPS / METRES_PER_DEGREE), round(1e3 * SPEED_MPS)
    place = struct.pack("<4B4i2I", 3, 1, 0, 12, 300_000_000, lat, 0, 0, 2000, 3000)
    motion = struct.pack("<5i2IH", speed, 0, 0, speed, 0, 100, 100, 150)
    body = b"\x01\x07\x5c\x00" + (clock + place + motion).ljust(92, b"\0")
    sums = list(itertools.accumulate(body))
    return b"\xb5\x62" + body + bytes([sums[-1] % 256, sum(sums) % 256])


def advised(feed, send):
    def attempt():
        advice = feed.frame().advice
        if advice.reason != "starting the planner":
            send()
        return advice.status is Status.ADVISING and advice

    return wait_for(attempt)


@real
def test_the_cab_waits_for_gpsd_advises_through_it_and_outlasts_it(
    trip, receiver, url, port, tmp_path
):
    def send():
        receiver.send(telemetry(second := next(seconds)) + rmc(second))

    seconds = itertools.count()
    with closing(Link(url, 9600)) as link, LiveFeed(Cab(trip), link) as feed:
        for _ in range(2):
            wait_for(lambda: feed.frame().advice.reason == "gpsd does not answer")
            assert feed.frame().advice.notch is None
            with gpsd(port, tmp_path, receiver):
                wait_for(lambda: not link.fault)
                advice = wait_for(lambda: (a := advised(feed, send)).driver_notch == 2 and a)
                assert advice.position_m == pytest.approx(
                    (advice.clock_s - 12 * 3600) * SPEED_MPS, abs=10
                )


@real
def test_a_receiver_that_speaks_binary_gives_fixes(receiver, url, port, tmp_path):
    def fixed():
        receiver.send(ubx_fix(next(seconds)))
        return [reading for reading in decoder.feed(link.read()) if reading.gps_speed_mps]

    seconds, decoder = itertools.count(1), Receiver()
    with gpsd(port, tmp_path, receiver), closing(Link(url, 9600)) as link:
        reading = wait_for(fixed)[-1]
    run_m = (reading.time_s - 12 * 3600) * SPEED_MPS
    assert reading.fix.lat_deg * METRES_PER_DEGREE == pytest.approx(run_m, abs=1)
    assert reading.gps_speed_mps == pytest.approx(SPEED_MPS, abs=0.1)


@real
def test_one_of_two_receivers_can_be_named(receiver, url, port, tmp_path):
    def hear():
        other.send(rmc(1))
        receiver.send(rmc(2))
        heard.extend(link.read().splitlines(keepends=True))
        return len(heard) > 5

    other, heard = Socket(tmp_path / "other"), []
    with (
        gpsd(port, tmp_path, other, receiver),
        closing(Link(f"{url}{receiver.path.resolve()}", 9600)) as link,
    ):
        wait_for(hear)
    other.unplug()
    assert set(heard) == {rmc(2)}


@real
@pytest.mark.parametrize("device", ["", "/dev/unknown"])
def test_a_gpsd_without_the_receiver_is_named_as_the_fault(url, port, tmp_path, device):
    with gpsd(port, tmp_path), closing(Link(url + device, 9600)) as link:
        assert wait_for(lambda: link.fault == "gpsd has no receiver")


def test_reports_are_left_out_however_odd_and_however_the_stream_is_cut():
    reports = b'{"class":"DEVICE","path":"%b"}\r\n{\xff\r\n' % rmc(9).strip() + b'{"a":' * 9999
    stream = rmc(0) + reports + b"\r\n" + rmc(1)

    def serve():
        with server.accept()[0] as client:
            client.recv(999)
            for at in range(0, len(stream), 50):
                client.sendall(stream[at : at + 50])

    heard = b""
    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        opened = open_port(f"gpsd://127.0.0.1:{server.getsockname()[1]}")
        with closing(opened), pytest.raises(PortLostError, match="closed"):
            while True:
                heard += opened.read()
    assert heard == rmc(0) + rmc(1)


def test_the_port_and_the_device_may_be_left_out():
    assert address_of("gpsd://localhost/") == ("localhost", 2947, "")
    assert address_of("GPSD://[::1]:99/dev/ttyACM0") == ("::1", 99, "/dev/ttyACM0")


def test_advice_cannot_be_sent_to_gpsd(run_arguments, url, capsys):
    assert main([*run_arguments, "--port", url, "--send-advice", "--headless"]) == 2
    assert "advice cannot be sent" in capsys.readouterr().err


def test_a_monitor_says_when_gpsd_is_not_there(url, capsys):
    assert main(["monitor", "--port", url]) == 2
    assert f"{url}: Connection refused" in capsys.readouterr().err
