"""`das monitor`: what a receiver sends, for fitting a cab."""

import argparse
import json
import sys
import time
from contextlib import closing, suppress

from serial.tools.list_ports import comports

from das.cab import ports
from das.errors import InputError
from das.model.text import plain
from das.model.units import DAY, KMH
from das.sensing.nmea.sentences import Decoder
from das.sensing.nmea.tally import Tally
from das.sensing.reading import Reading

BAUD_RATES = (9600, 4800, 38400, 115200, 19200, 57600, 230400, 460800)  # the likeliest first
LISTEN_S = 2.5  # the slowest receivers speak every 2 s
SOUND_SENTENCES = 2  # one checksum in 256 holds by chance
REPORT_EVERY_S = 5.0
EXAMPLES = """\
examples:
  das monitor                                   list the serial ports
  das monitor --port /dev/ttyUSB0 --find-baud
  das monitor --port capture.nmea --json
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    add = parser.add_argument
    add("--port", metavar="PORT", help="a device, a pyserial URL, a file, or - for standard input")
    add("--json", action="store_true", help="one line of JSON for each valid fix")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--baud", type=int, help=f"default: {ports.DEFAULT_BAUD}")
    add("--find-baud", action="store_true", help="try the usual rates, and go on at the right one")


def run(options: argparse.Namespace) -> int:
    if options.port is None:
        if options.find_baud or options.json:
            raise InputError("give --port; `das monitor` alone lists the serial ports")
        return _list_ports()
    if options.baud is not None and not 0 < options.baud <= ports.MAX_BAUD:
        raise InputError(f"--baud {options.baud} is not 1 to {ports.MAX_BAUD}")
    if ports.is_live(options.port):
        ports.check_port(options.port, ports.DEFAULT_BAUD)
    baud = _find_baud(options.port) if options.find_baud else options.baud or ports.DEFAULT_BAUD
    tally = Tally()
    with closing(ports.open_port(options.port, baud)) as port:
        try:
            with suppress(KeyboardInterrupt):  # the usual way to end it
                _watch(port, tally, options.json)
        finally:
            _show(tally.flush(), options.json)
            _say(_summary(tally))
    return 0


def _list_ports() -> int:
    found = sorted(comports(include_links=True))
    for port in found:
        print(plain(f"{port.device}  {port.description}  {port.hwid}"))
    _say("watch one with --port" if found else "no serial ports found")
    return 0


def _find_baud(name: str) -> int:
    if not ports.is_live(name):
        raise InputError(f"{name}: only a serial port has a baud rate")
    for baud in BAUD_RATES:
        decoder, received, until = Decoder(), 0, time.monotonic() + LISTEN_S
        with closing(ports.open_port(name, baud)) as port:
            while time.monotonic() < until:
                decoder.feed(data := port.read() or b"")
                received += len(data)
                if decoder.heard.total() >= SOUND_SENTENCES:
                    _say(f"{baud} baud: NMEA found, so use --baud {baud}")
                    return baud
        _say(f"{baud} baud: {f'{received} bytes, not NMEA' if received else 'silent'}")
    raise InputError(f"{name}: no NMEA at any usual rate; check power, wiring and protocol")


def _watch(port: ports.Port, tally: Tally, as_json: bool) -> None:
    received, sound, due = 0, 0, time.monotonic() + REPORT_EVERY_S
    while (data := port.read()) is not None:
        received += len(data)
        _show(tally.feed(data), as_json)
        if time.monotonic() >= due:
            if not received:
                _say("the port is silent: check power and wiring")
            elif tally.decoder.heard.total() == sound:
                _say(f"{received} bytes and no sentence: try --find-baud")
            else:
                _say(_summary(tally))
            received, sound = 0, tally.decoder.heard.total()
            due = time.monotonic() + REPORT_EVERY_S


def _show(epochs: list[Reading], as_json: bool) -> None:
    for epoch in epochs:
        if not as_json:
            print(_in_words(epoch), flush=True)
        elif epoch.fix is not None:
            utc = epoch.utc and epoch.utc.isoformat(timespec="milliseconds").replace("+00:00", "Z")
            place = {"lat": round(epoch.fix.lat_deg, 9), "lon": round(epoch.fix.lon_deg, 9)}
            speed_mps = epoch.gps_speed_mps and round(epoch.gps_speed_mps, 3)
            print(json.dumps({"time": utc, **place, "speed_mps": speed_mps}), flush=True)


def _in_words(epoch: Reading) -> str:
    minutes, seconds = divmod(round(epoch.time_s % DAY, 2), 60)
    fix = epoch.fix
    parts = [
        f"{minutes // 60 % 24:02.0f}:{minutes % 60:02.0f}:{seconds:05.2f}",
        f"{fix.lat_deg:10.6f} {fix.lon_deg:11.6f}" if fix else "no fix",
    ]
    if epoch.gps_speed_mps is not None:
        parts.append(f"{epoch.gps_speed_mps / KMH:5.1f} km/h")
    if fix and fix.hdop:
        parts.append(f"HDOP {fix.hdop:.1f}")
    if epoch.wheel_speed_mps is not None:
        parts.append(f"wheel {epoch.wheel_speed_mps / KMH:.1f} km/h")
    if epoch.notch is not None:
        parts.append(f"notch {epoch.notch}")
    if epoch.air_brake is not None:
        parts.append(f"air {epoch.air_brake:.0%}")
    return "  ".join(parts)


def _summary(tally: Tally) -> str:
    rate = f" at {tally.rate_hz:.2g} Hz" if tally.rate_hz else ""
    heard = ", ".join(f"{count} {kind}" for kind, count in tally.decoder.heard.most_common())
    rejected = ", ".join(f"{count} {why.value}" for why, count in tally.decoder.rejected.items())
    unusable = tally.decoder.heard and not tally.epochs
    needs = "; the cab needs RMC, GGA or GNS, so set the receiver to send one" if unusable else ""
    return (
        f"{tally.fixes} fixes in {tally.epochs} epochs{rate}; "
        f"sentences: {heard or 'none'}; rejected: {rejected or 'none'}{needs}"
    )


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
