import csv
import json
import os
import termios
import threading
import tty

import pytest
from pytest import approx

from das.cli.commands import monitor
from das.cli.main import main
from tests.sensing.support import PLACE, framed, gga, received, rmc

# gpsd takes a void fix from the MTK, and two places from the Ericsson's proprietary sentences.
ONLY_IN_GPSD = {"mtk-3301": 1, "ericsson-gru04-02-70sec": 2}
# Sound fixes that its lists lack: last epochs, or times that the receiver repeats.
DROPPED_BY_GPSD = {"bt451": 2, "rst39": 1, "humminbird-M37": 11}


def monitored(capsys, *arguments):
    status = main(["monitor", *map(str, arguments)])
    return status, *capsys.readouterr()


def unmatched(places, others):
    return [place for place in places if not any(abs(place - other) < 2e-7 for other in others)]


def test_real_receivers_give_the_fixes_of_gpsd(shared_data, capsys):
    captures = sorted((shared_data / "nmea").glob("*.log"))
    assert captures
    for capture in captures:
        _, out, _ = monitored(capsys, "--port", capture, "--json")
        with capture.with_suffix(".csv").open() as file:
            ours, gpsd = (
                [complex(float(row["lat"]), float(row["lon"])) for row in rows]
                for rows in (map(json.loads, out.splitlines()), csv.DictReader(file))
            )
        assert len(unmatched(gpsd, ours)) == ONLY_IN_GPSD.get(capture.stem, 0), capture.name
        assert len(unmatched(ours, gpsd)) == DROPPED_BY_GPSD.get(capture.stem, 0), capture.name
        fixes = [reading.fix for reading in received(capture.read_bytes()) if reading.fix]
        assert fixes
        assert not unmatched([complex(fix.lat_deg, fix.lon_deg) for fix in fixes], ours)


@pytest.fixture
def capture(tmp_path):
    path = tmp_path / "capture.nmea"
    first = rmc("235959") + gga("235959.5") + framed("PDASL,235959.50,10,3,0.25") + rmc("235959.5")
    path.write_bytes(
        first
        + gga("000000")
        + rmc("000000")[:30]
        + rmc("000000.5", day="150326")
        + rmc("000001", "V")
    )
    return path


def test_json_has_a_line_for_each_valid_fix(capture, capsys):
    status, out, _ = monitored(capsys, "--port", capture, "--json")
    place = {"lat": approx(48.1173), "lon": approx(11.516667)}
    assert status == 0
    assert list(map(json.loads, out.splitlines())) == [
        {"time": "2026-03-14T23:59:59.000Z", **place, "speed_mps": 11.524},
        {"time": "2026-03-14T23:59:59.500Z", **place, "speed_mps": 11.524},
        {"time": "2026-03-15T00:00:00.000Z", **place, "speed_mps": None},
        {"time": "2026-03-15T00:00:00.500Z", **place, "speed_mps": 11.524},
    ]


def test_a_fitter_sees_fixes_rate_and_rejections(capture, capsys):
    _, out, err = monitored(capsys, "--port", capture)
    assert "41.5 km/h  HDOP 1.4  wheel 36.0 km/h  notch 3  air 25%" in out
    assert out.endswith("00:00:01.00  no fix\n")
    assert "3 fixes in 4 epochs at 2 Hz" in err
    assert "rejected: 1 cut short" in err


def test_no_fix_is_shown_that_the_cab_would_not_get(tmp_path, capsys):
    path = tmp_path / "gll.nmea"
    path.write_bytes(b"".join(framed(f"GPGLL,{PLACE},12000{second},A,A") for second in range(9)))
    _, out, err = monitored(capsys, "--port", path, "--json")
    assert not received(path.read_bytes())
    assert (out, err.startswith("0 fixes")) == ("", True)
    assert "RMC, GGA or GNS" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--port", "missing.nmea"], "missing.nmea: No such file"),
        (["--port", "-", "--find-baud"], "only a serial port"),
        (["--port", "-", "--baud", "0"], "--baud 0"),
        (["--json"], "give --port"),
    ],
)
def test_bad_usage_is_explained(arguments, cause, capsys):
    status, out, err = monitored(capsys, *arguments)
    assert (status, out) == (2, "")
    assert cause in err


def test_the_baud_rate_is_found_and_an_unplug_is_reported(capsys, monkeypatch):
    master, slave = os.openpty()
    tty.setraw(slave)
    watching, watch = threading.Event(), monitor._watch

    def receiver():
        while not watching.wait(0.01):
            in_step = termios.tcgetattr(slave)[4] == termios.B4800
            os.write(master, rmc("120000") if in_step else b"\xf8\x80$\x00")
        os.close(master)

    monkeypatch.setattr(monitor, "LISTEN_S", 0.5)
    monkeypatch.setattr(monitor, "BAUD_RATES", (9600, *[4800] * 50))  # a busy machine tries again
    monkeypatch.setattr(monitor, "_watch", lambda *given: watching.set() or watch(*given))
    threading.Thread(target=receiver, daemon=True).start()
    name = os.ttyname(slave)
    status, _, err = monitored(capsys, "--port", name, "--find-baud")
    os.close(slave)
    assert "4800 baud: NMEA found" in err
    assert (status, f"das: {name}: " in err) == (2, True)
