import pytest

from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable
from das.model.trip import Trip
from tests.cab.support import LINE, TIME_S, Socket


@pytest.fixture(autouse=True)
def own_state(tmp_path, monkeypatch):
    """Keep recordings out of the user's home, and notices away from a real systemd."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    for name in ("STATE_DIRECTORY", "NOTIFY_SOCKET"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def line(tmp_path):
    path = tmp_path / "line.csv"
    path.write_text(LINE)
    return path


@pytest.fixture
def trip(line):
    route = load_route(str(line))
    return Trip(route, load_train("commuter"), Timetable.for_route(route, TIME_S))


@pytest.fixture
def run_arguments(line):
    return ["run", str(line), "--train", "commuter", "--time", str(TIME_S)]


@pytest.fixture
def receiver(tmp_path):
    socket = Socket(tmp_path / "gps")
    yield socket
    socket.unplug()
