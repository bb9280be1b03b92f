"""A real mosquitto on loopback, and `das run --sfera` in this process."""

import getpass
import json
import shutil
import subprocess
import time
from contextlib import ExitStack

import pytest

from das.cli.main import main
from das.dispatch.sfera import ground, session
from firmware_sim.dispatcher.brokers import HOST, free_port, mosquitto, running
from firmware_sim.dispatcher.desk import Dispatcher
from tests.cab.support import rmc
from tests.dispatch.sfera.support import FLAGS, new_desk

PASSWORD = "an invented password"
MOST_FIXES = 80  # of one wait, which then has lasted a minute


@pytest.fixture(autouse=True)
def no_login(monkeypatch):
    for name in ("DAS_SFERA_PASSWORD", "CREDENTIALS_DIRECTORY"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    """The broker's own certificate, a stranger's, and the broker's list of passwords."""
    if not (mosquitto() and shutil.which("mosquitto_passwd") and shutil.which("openssl")):
        pytest.skip("mosquitto or openssl is not installed")
    folder = tmp_path_factory.mktemp("keys")
    for name in ("own", "stranger"):
        command = f"openssl req -x509 -nodes -days 2 -subj /CN={name} -newkey ec"
        command += f" -pkeyopt ec_paramgen_curve:P-256 -addext subjectAltName=IP:{HOST}"
        command += f" -keyout {name}.key -out {name}.pem"
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    command = ["mosquitto_passwd", "-b", "-c", "passwords", "cab", PASSWORD]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder


class Mosquitto:
    """It has an open listener, which the dispatcher uses, and others that want TLS."""

    def __init__(self, folder, keys):
        self.ports = {kind: free_port() for kind in ("password", "certificate", "ws", "open")}
        tls = f"certfile {keys}/own.pem\nkeyfile {keys}/own.key\n"
        listeners = {
            "password": f"{tls}password_file {keys}/passwords",
            "certificate": f"{tls}cafile {keys}/own.pem\nrequire_certificate true\n"
            "use_identity_as_username true",
            "ws": "protocol websockets\nsocket_domain ipv4\nallow_anonymous true",
            "open": "allow_anonymous true",
        }
        self.settings, self._stack = folder / "mosquitto.conf", ExitStack()
        self.settings.write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\n"
            + "".join(f"listener {self.ports[k]} {HOST}\n{v}\n" for k, v in listeners.items())
        )
        self.desk = new_desk()

    def url(self, kind="open"):
        return f"{ {'open': 'mqtt', 'ws': 'ws'}.get(kind, 'mqtts') }://{HOST}:{self.ports[kind]}"

    def start(self):
        port = self.ports["open"]
        self._stack.enter_context(running([mosquitto(), "-c", str(self.settings)], port))
        self.dispatcher = self._stack.enter_context(Dispatcher(self.desk, port))

    def kill(self):
        self._stack.close()


@pytest.fixture
def broker(tmp_path, keys, monkeypatch):
    monkeypatch.setattr(ground, "RETRY_S", (0.02, 0.1))
    monkeypatch.setattr(ground, "FRESH_JOURNEY_WAIT_S", 0.2)
    monkeypatch.setattr(session, "ASK_AGAIN_S", 0.1)
    # A cab may be back on a restarted broker before the dispatcher is.
    monkeypatch.setattr(session, "ANSWER_WAIT_S", 3.0)
    broker = Mosquitto(tmp_path, keys)
    broker.start()
    yield broker
    broker.kill()


class Trip:
    """A train at a steady speed, whose script is a generator: each yield is a second's fix."""

    def __init__(self, broker, box, monkeypatch, capsys):
        self.box, self.lines, self.errors, self.second = box, [], "", 0
        self._broker, self._monkeypatch, self._capsys = broker, monkeypatch, capsys

    def run(self, script, *flags, listener="open"):
        self._script, first = script, len(self.lines)
        self._monkeypatch.setattr("das.cli.commands.run._open", lambda *_: self)
        link = ["--sfera", self._broker.url(listener), "--port", "-", "--log", str(self.box)]
        assert main(["run", *FLAGS, *link, "--headless", *map(str, flags)]) == 0
        self._collect()
        given = [line["notch"] is not None for line in self.lines[first:]]
        assert all(given[given.index(True) :]), "advice stopped"

    def until(self, condition):
        """Run on for a few seconds at least."""
        for count in range(MOST_FIXES):
            if count >= 3:
                if condition():
                    return
                time.sleep(0.02 * count)
            yield
        raise AssertionError(f"waited in vain: {self.lines[-1]['dispatch']}\n{self.errors}")

    def link(self, words):
        return self.until(lambda: self.lines[-1]["dispatch"].startswith(words))

    def told(self, words):
        return self.until(lambda: words in self.errors)

    def read(self):
        self._collect()
        if next(self._script, self) is self:
            return None
        self.second += 1
        return rmc(self.second)

    def close(self):
        pass

    def _collect(self):
        printed = self._capsys.readouterr()
        self.lines += map(json.loads, printed.out.splitlines())
        self.errors += printed.err


@pytest.fixture
def connected(broker, tmp_path, monkeypatch, capsys):
    return Trip(broker, tmp_path / "box", monkeypatch, capsys)
