"""A real MQTT broker on loopback, as a process of its own."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from das.errors import InputError

HOST = "127.0.0.1"
START_WAIT_S = 60.0  # Python's broker starts slowly on a busy computer


def mosquitto() -> str | None:
    """Debian keeps it off a user's path."""
    return shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")


def free_port(port: int = 0) -> int:
    """This port if it is free, or any free one for 0."""
    try:
        with socket.create_server((HOST, port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise InputError(f"cannot listen on port {port}: {os.strerror(error.errno or 0)}") from None


@contextmanager
def local_broker(port: int = 0) -> Iterator[int]:
    """Mosquitto where it is installed, and otherwise aMQTT. It gives the port."""
    port = free_port(port)
    with TemporaryDirectory() as folder:
        settings = Path(folder, "settings")
        if program := mosquitto():
            settings.write_text(f"listener {port} {HOST}\nallow_anonymous true\n")
            command = [program]
        elif find_spec("amqtt"):
            login = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
            listeners = {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}}
            settings.write_text(json.dumps({"listeners": listeners, "plugins": login}))
            command = [sys.executable, "-P", "-m", "amqtt.scripts.broker_script"]
        else:
            raise InputError("no MQTT broker is installed: install mosquitto, or pip install amqtt")
        with running([*command, "-c", str(settings)], port):
            yield port


@contextmanager
def running(command: list[str], port: int) -> Iterator[None]:
    """From when the broker listens, to when it is killed."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            until_s = time.monotonic() + START_WAIT_S
            while not _listens(port):
                if process.poll() is not None or time.monotonic() > until_s:
                    raise InputError(f"the broker did not start on port {port}")
                time.sleep(0.02)
            yield
        finally:
            process.kill()


def _listens(port: int) -> bool:
    with suppress(OSError), socket.create_connection((HOST, port), timeout=1):
        return True
    return False
