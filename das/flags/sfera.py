"""The flags of the link to the ground, and the broker and the train that they stand for."""

import argparse
import os
import platform
import re
import uuid
from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from das.errors import InputError
from das.formats.depot import TRAIN_NUMBER
from das.formats.source import read_source

if TYPE_CHECKING:
    from das.dispatch.sfera.broker import Broker
    from das.formats.sfera.messages import Sender

PASSWORD_VARIABLE = "DAS_SFERA_PASSWORD"
CREDENTIAL = "sfera-password"  # its name in systemd's LoadCredential
MOST_PASSWORD_BYTES = 65535  # all that MQTT can carry


def add_ground(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("SFERA, in place of ROUTE and its times").add_argument
    code = _text(r"[0-9A-Z]{4}", "a company code of four figures or capitals")
    add("--sfera", metavar="URL", help="the broker, as mqtts://HOST[:PORT]; or mqtt, wss or ws")
    add("--company", type=code, metavar="CODE", help="the operator's")
    number = _text(TRAIN_NUMBER, "up to eight letters and figures")
    add("--train-number", type=number, metavar="N", help="the operational train number")
    add("--start-date", type=_day, metavar="YYYY-MM-DD", help="of the run (default: today)")
    about = "the infrastructure manager's (default: 00 and the operator's last two)"
    add("--recipient", type=code, metavar="CODE", help=about)
    device = _text(r"[0-9A-Za-z_.:-]{1,80}", "a name of letters, figures and dashes")
    add("--device", type=device, metavar="ID", help="this cab's (default: from the host's name)")
    prefix = _text(r"[^#+\x00-\x1f]{0,200}", "a topic without wildcards")
    add("--topic-prefix", type=prefix, metavar="TEXT", help="what comes before 90940 in a topic")
    add("--sfera-version", choices=("2", "3", "4"), help="the one that das writes (default: 4)")
    add("--sfera-namespace", action="store_true", help="write TAF TSI names in their namespace")
    add("--username", metavar="NAME", help="to log in to the broker")
    about = f"holds the password or token; or set {PASSWORD_VARIABLE}"
    add("--password-file", type=Path, metavar="FILE", help=about)
    add("--ca-file", type=Path, metavar="FILE", help="whom to trust (default: the system's list)")
    add("--cert-file", type=Path, metavar="FILE", help="this cab's own certificate")
    add("--key-file", type=Path, metavar="FILE", help="its key, if that is apart")


def broker_from(options: argparse.Namespace) -> "Broker":
    """A login that could never work is refused now, and not retried for ever."""
    from das.dispatch.sfera.broker import Address, Broker

    address, password = Address.parse(options.sfera), partial(_password, options.password_file)
    certificates = options.ca_file, options.cert_file, options.key_file
    secret = password() is not None
    for wrong, message in (
        (secret and not options.username, "a password or a token needs --username"),
        (secret and not (address.encrypted or address.on_this_computer),
         "a password would cross the network unencrypted: use mqtts or wss"),
        (any(certificates) and not address.encrypted, "certificates need mqtts or wss in --sfera"),
        (options.key_file and not options.cert_file, "--key-file needs --cert-file"),
    ):  # fmt: skip
        if wrong:
            raise InputError(message)
    broker = Broker(address, options.username, password, *certificates)
    if address.encrypted:
        broker.tls()
    return broker


def sender_from(options: argparse.Namespace) -> "Sender":
    from das.formats.sfera.messages import VERSIONS, Sender

    company, number = options.company, options.train_number
    # The same after a restart, or the ground would take the cab for a second one.
    device = uuid.uuid5(uuid.NAMESPACE_DNS, f"{number}.{company}.{platform.node()}")
    return Sender(
        company,
        number,
        options.start_date or datetime.now(options.timezone).date(),
        options.device or str(device),
        options.recipient or f"00{company[2:]}",
        next(each for each in VERSIONS if each.startswith(options.sfera_version or "")),
        options.topic_prefix or "",
        options.sfera_namespace,
    )


def _password(path: Path | None) -> str | None:
    if path is None and (folder := os.environ.get("CREDENTIALS_DIRECTORY")):
        path = Path(folder, CREDENTIAL) if Path(folder, CREDENTIAL).exists() else None
    if path is None:
        return os.environ.get(PASSWORD_VARIABLE) or None
    source = read_source(path)
    try:
        if len(source.data) <= MOST_PASSWORD_BYTES:
            return source.data.decode("utf-8-sig").rstrip("\r\n")
    except UnicodeError:
        pass
    raise source.error("it holds no password: that is one line of UTF-8")


def _text(pattern: str, wanted: str) -> Callable[[str], str]:
    def checked(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")
        return text

    return checked


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date, such as 2026-03-14") from None
