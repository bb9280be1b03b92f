"""Serial devices and URLs, on real ptys and loopback sockets."""

import fcntl
import os
import socket
import sys
import termios
from contextlib import closing

import pytest

from das.cab import link
from das.cab.link import Link
from das.cab.ports import PortLostError, check_port, devices, open_port
from das.cli.main import main
from tests.cab.support import DEADLINE_S, rmc, wait_for

TIOCGEXCL = 0x80045440  # of Linux, which Python's termios lacks


def speed_of(receiver):
    return termios.tcgetattr(receiver.master)[4]


def heard(opened, send):
    return wait_for(lambda: send(rmc(0)) or opened.read())


@pytest.mark.parametrize("flags", [["--baud", "4800"], ["--find-baud"]])
def test_a_monitor_beside_a_running_cab_is_refused_and_changes_nothing(receiver, capsys, flags):
    with closing(Link(str(receiver.path), 38400)) as cab:
        heard(cab, receiver.send)
        assert main(["monitor", "--port", str(receiver.path), *flags]) == 2
        assert "in use by another program" in capsys.readouterr().err
        assert speed_of(receiver) == termios.B38400


def test_a_cab_says_that_its_port_is_in_use_and_takes_it_once_it_is_free(receiver):
    name = str(receiver.path)
    with closing(open_port(name, 4800)) as monitor, closing(Link(name, 38400)) as cab:
        assert wait_for(lambda: cab.fault) == "port: in use by another program"
        assert speed_of(receiver) == termios.B4800
        monitor.close()
        heard(cab, receiver.send)
        assert (cab.fault, speed_of(receiver)) == ("", termios.B38400)


@pytest.mark.skipif(sys.platform != "linux", reason="asks Linux for the terminal's mode")
@pytest.mark.parametrize("as_real_port", [True, False])
def test_a_real_port_is_shut_to_programs_that_ask_for_no_lock(receiver, monkeypatch, as_real_port):
    def shut():
        return any(fcntl.ioctl(other, TIOCGEXCL, bytes(4)))

    if as_real_port:
        monkeypatch.setattr(devices, "PTY_NAMES", ())
    other = os.open(receiver.path, os.O_RDONLY | os.O_NOCTTY)
    with closing(open_port(str(receiver.path))):
        assert shut() == as_real_port
    assert not shut()
    os.close(other)


@pytest.mark.parametrize("garbage", [b"\xf8\x80\x00", b"$GPRMC,120000.00,A*00\r\n"])
def test_garbage_does_not_put_off_reopening_which_restores_the_baud_rate(
    receiver, monkeypatch, garbage
):
    with closing(Link(str(receiver.path), 38400)) as cab:
        heard(cab, receiver.send)
        modes = termios.tcgetattr(receiver.master)
        modes[4:6] = termios.B4800, termios.B4800
        termios.tcsetattr(receiver.master, termios.TCSANOW, modes)
        monkeypatch.setattr(link, "REOPEN_SILENT_S", 0.5)
        wait_for(lambda: receiver.send(garbage) or speed_of(receiver) == termios.B38400)
        heard(cab, receiver.send)
        assert not cab.fault


def test_sound_sentences_keep_a_port_open_however_they_are_cut(monkeypatch):
    class Trickle:
        def read(self):
            clock[0] += 0.1
            return next(remaining, None)

        def close(self):
            """It holds nothing open."""

    clock, opened = [0.0], []
    remaining = (bytes([byte]) for byte in rmc(0) * 10)  # each takes 7 of the 10 s allowed
    monkeypatch.setattr(link, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    monkeypatch.setattr(link, "open_port", lambda *_: opened.append(1) or Trickle())
    with closing(Link("/dev/trickle", 9600, live=True)) as cab:
        assert b"".join(iter(cab.read, None)) == rmc(0) * 10
    assert len(opened) == 1


@pytest.mark.parametrize("url", ["spy://{path}?file={path}.txt", "alt://{path}?class=Serial"])
def test_a_url_whose_device_is_absent_is_awaited(receiver, url):
    url = url.format(path=receiver.path)
    receiver.unplug()
    check_port(url, 9600)
    with closing(Link(url, 9600)) as cab:
        assert wait_for(lambda: cab.fault) == "port unplugged"
        receiver.plug()
        heard(cab, receiver.send)


def test_a_search_that_finds_no_device_yet_is_awaited():
    check_port("hwgrep://no-such-receiver", 9600)
    with pytest.raises(PortLostError) as lost:
        open_port("hwgrep://no-such-receiver")
    assert lost.value.fault == "port unplugged"


def test_a_server_that_is_not_up_yet_is_awaited():
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(DEADLINE_S)
        with closing(Link(f"socket://127.0.0.1:{server.getsockname()[1]}", 9600)) as cab:
            assert wait_for(lambda: cab.fault) == "port: Connection refused"
            server.listen()
            with server.accept()[0] as wire:
                heard(cab, wire.sendall)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("tcp://localhost:1", "not known"),
        ("://", "not known"),
        ("socket://:5000", "a host and a port"),
        ("socket://localhost:gps", "integer"),
        ("socket://[::1:5000", "IPv6"),
        ("socket://local..host:1", "not the name of a host"),
        ("socket://localhost:1?baud=9600", "unknown option: 'baud'"),
        ("socket://localhost:1?logging=loud", "loud"),
        ("rfc2217://localhost:1?timeout=soon", "soon"),
        ("loop://?fast", "unknown option"),
        ("hwgrep://[", "IPv6"),
        ("hwgrep://(", "regular expression"),
        ("hwgrep://x&n", "bad option"),
        ("hwgrep://", "no device"),
        ("spy://", "no device"),
        ("spy://absent?file=absent/log", "No such file"),
        ("alt://absent?class=Nonesuch", "unknown class"),
        ("gpsd://", "gpsd://HOST"),
        ("gpsd://localhost:0", "gpsd://HOST"),
        ("gpsd://localhost:70000", "out of range"),
        ("gpsd://local host", "not the name of a host"),
        ("gpsd://localhost?json", "gpsd://HOST"),
    ],
)
def test_a_bad_url_is_refused_at_once(run_arguments, capsys, url, cause):
    for command in ([*run_arguments, "--headless"], ["monitor"]):
        assert main([*command, "--port", url]) == 2
        message = capsys.readouterr().err
        assert message.startswith(f"das: {url}: ") and message.count("\n") == 1
        assert cause in message
