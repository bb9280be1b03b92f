"""The simulator's dispatcher, from the two commands that start it."""

import json
import re
import subprocess
import sys
from importlib.util import find_spec

import pytest

from das.cab.blackbox.records import Entered
from das.cli.commands import demo
from das.cli.main import main
from firmware_sim.dispatcher import brokers
from tests.cab.support import DEADLINE_S, recorded

pytestmark = pytest.mark.skipif(not find_spec("amqtt"), reason="the broker extra is not installed")


def forecasts(box):
    updates = (record.entry for record in recorded(box, Entered))
    return [p.earliest_s for update in updates for p in update.timetable.points if p.signal]


def test_the_demos_meet_is_a_green_wave_and_needs_no_mosquitto(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(brokers, "mosquitto", lambda: None)
    assert main(["demo", "--meet", "--speed", "0", "--log", str(tmp_path / "box")]) == 0
    printed = capsys.readouterr()
    assert forecasts(tmp_path / "box") == [810, 870]
    lines = [json.loads(line) for line in printed.out.splitlines()]
    assert lines[-1]["status"] == "arrived"
    approach = [line for line in lines if 1000 < (line["position_m"] or 0) < demo.LOOP_M]
    assert 870 < approach[-1]["elapsed_s"] < 960
    assert min(line["speed_mps"] for line in approach) > 2  # it never stops for the signal


def test_the_simulator_and_the_cab_as_two_programs(line, tmp_path, capsys):
    flags = "--train commuter --time 500 --signal 3:240 --listen 0 --dispatcher 0 --lock-step"
    start = "from firmware_sim.cli import main; main()"
    command = [sys.executable, "-c", start, str(line), *flags.split(), "--speed", "200", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as simulator:
        try:
            broker, port = (re.search(r"\S+://\S+", simulator.stderr.readline())[0] for _ in "12")
            flags = f"--sfera {broker} --company 1099 --train-number 1 --train commuter"
            flags += f" --port {port} --send-advice --headless --exit-on-arrival"
            assert main(["run", *flags.split(), "--log", str(tmp_path / "box")]) == 0
            summary = json.loads(simulator.communicate(timeout=DEADLINE_S)[0])
        finally:
            simulator.terminate()
    assert (summary["outcome"], summary["signal_overrun_m"]) == ("arrived", 0)
    assert forecasts(tmp_path / "box") == [240]
