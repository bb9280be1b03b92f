import json

import pytest

from das.cab.blackbox.file import frame
from das.cab.lines import advice_sentence, json_line
from das.cab.step import Cab
from das.cli.main import main
from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable
from das.model.trip import Trip
from firmware_sim.baseline import tune_steady
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings
from tests.review import support


@pytest.fixture(scope="session")
def line(tmp_path_factory):
    path = tmp_path_factory.mktemp("line") / "line.csv"
    path.write_text(support.LINE)
    return path


@pytest.fixture(scope="session")
def unit(line):
    """The flags for the line and the train of `support`."""
    train = line.with_name("unit.toml")
    train.write_text(support.TRAIN)
    return ["--route", line, "--train", train]


@pytest.fixture
def das(capsys):
    def run(*arguments, status=0):
        ended = main([str(argument) for argument in arguments])
        output = capsys.readouterr()
        assert ended == status, output.err
        return output

    return run


@pytest.fixture
def saved(tmp_path):
    def save(content, name="trip.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def judged(das):
    return lambda *arguments: json.loads(das("report", *arguments, "--json").out)


@pytest.fixture(scope="session")
def simulated(line, tmp_path_factory):
    """A folder with an advised trip and a steady one, GPS alone, and the simulator's summaries."""
    folder, route = tmp_path_factory.mktemp("trips"), load_route(line)
    trip = Trip(route, load_train("commuter"), Timetable.for_route(route, 380.0))
    inputs, records = (trip.route, trip.train, trip.timetable), [trip]
    advised, cab, sent, lines = Locomotive(*inputs), Cab(trip, records.append), [], []
    while not advised.finished:
        sent.append(advised.tick())
        for advice in cab.step(sent[-1]):
            advised.receive(advice_sentence(advice))
            lines.append(json_line(advice))
    (folder / "advised.nmea").write_bytes(b"".join(sent))
    (folder / "advised.das").write_bytes(b"".join(map(frame, records)))
    steady = Locomotive(*inputs, tune_steady(*inputs, Settings(), advised.summary().time_s)[0])
    sent = iter(lambda: None if steady.finished else steady.tick(), None)
    (folder / "steady.nmea").write_bytes(b"".join(sent))
    return folder, {"advised": advised.summary(), "steady": steady.summary()}, lines
