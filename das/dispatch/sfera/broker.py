"""Where the broker is and how to log in to it, and one connection to it."""

import select
import socket
import ssl
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from das.errors import InputError

PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
# SFERA asks for the first. The second serves too, since a message that comes twice counts once.
EXACTLY_ONCE, AT_LEAST_ONCE = 2, 1
ACKNOWLEDGE_WAIT_S = 10.0  # a broker may pass over what it cannot do, and say nothing
KEEP_ALIVE_S = 15  # a link that dies in silence is noticed within twice this
MOST_UNSENT = 100  # a link that takes no more is as good as dead, and old reports are worthless


class BrokerError(Exception):
    """The message is a few words for the driver."""

    def __init__(self, words: str, unproven: bool = False) -> None:
        super().__init__(words)
        self.unproven = unproven  # the login was taken, but no message ever was


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str
    port: int
    path: str  # of a WebSocket

    @classmethod
    def parse(cls, url: str) -> "Address":
        """No message repeats the URL, since it might hold a password."""
        if "@" in url:
            raise InputError("--sfera takes no login: use --username and --password-file")
        with suppress(ValueError):
            parts = urlsplit(url)
            if parts.scheme in PORTS and parts.hostname and parts.port != 0:
                parts.hostname.encode("idna")
                port = parts.port or PORTS[parts.scheme]
                return cls(parts.scheme, parts.hostname, port, parts.path or "/")
        raise InputError("--sfera needs mqtts://HOST[:PORT], or mqtt, wss or ws in place of mqtts")

    @property
    def encrypted(self) -> bool:
        return self.scheme in ("mqtts", "wss")

    @property
    def on_this_computer(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


@dataclass(frozen=True)
class Broker:
    """The password and the certificates are read for each connection, since they get renewed."""

    address: Address
    username: str | None = None
    password: Callable[[], str | None] = lambda: None
    ca_file: Path | None = None  # None trusts the system's authorities
    cert_file: Path | None = None
    key_file: Path | None = None

    def tls(self) -> ssl.SSLContext:
        reading = self.ca_file
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if reading := self.cert_file:
                # An empty password, or a locked key would prompt on the driver's screen.
                context.load_cert_chain(self.cert_file, self.key_file, password="")
        except ssl.SSLError:
            wanted = (
                "certificate with an unlocked key" if reading != self.ca_file else "certificate"
            )
            raise InputError(f"{reading}: no {wanted} in PEM form") from None
        except OSError as error:
            files = (reading, self.key_file if reading != self.ca_file else None)
            names = " or ".join(str(file) for file in files if file)
            raise InputError(f"cannot read {names}: {error.strerror}") from None
        return context


class Connection:
    """For one thread. It is never reopened, so nothing is sent late on a later one."""

    def __init__(self, broker: Broker, device: str, topics: Sequence[str], qos: int) -> None:
        self.listening, self.qos = False, qos
        self._asked_s: float | None = None  # since when a first acknowledgement is awaited
        self._proven = False
        self._topics, self._fault = topics, ""
        self._heard: list[bytes] = []
        self._last_sent: mqtt.MQTTMessageInfo | None = None
        address = broker.address
        self._client = client = mqtt.Client(
            CallbackAPIVersion.VERSION2,
            device,
            transport="websockets" if address.scheme.startswith("ws") else "tcp",
            reconnect_on_failure=False,
        )
        client.on_connect, client.on_subscribe = self._connected, self._subscribed
        client.on_message = lambda _, __, message: self._heard.append(bytes(message.payload))
        client.on_publish = self._published
        client.max_queued_messages_set(MOST_UNSENT)
        client.ws_set_options(address.path)
        try:
            if broker.username:
                client.username_pw_set(broker.username, broker.password())
            if address.encrypted:
                client.tls_set_context(broker.tls())
            client.connect(address.host, address.port, KEEP_ALIVE_S)
        except (OSError, InputError) as error:
            raise BrokerError(_in_words(error)) from None

    def receive(self, wait_s: float) -> list[bytes]:
        """Keep the link going, and give what has come."""
        alive, asked_s = self._exchange(wait_s), self._asked_s
        if asked_s is not None and time.monotonic() - asked_s > ACKNOWLEDGE_WAIT_S:
            self._fault = f"broker does not acknowledge at QoS {self.qos}"
        if not alive or self._fault:
            lost = "connection lost" if self._proven else "broker closed the connection"
            raise BrokerError(self._fault or lost, unproven=asked_s is not None)
        heard, self._heard = self._heard, []
        return heard

    def publish(self, topic: str, data: bytes) -> None:
        if not self._proven and self._asked_s is None:
            self._asked_s = time.monotonic()
        self._last_sent = self._client.publish(topic, data, self.qos)

    def flush(self, wait_s: float) -> None:
        """Wait so long at most for the broker to take what was published."""
        sent, until_s = self._last_sent, time.monotonic() + wait_s
        while sent and not sent.rc and not sent.is_published() and time.monotonic() < until_s:
            self.receive(wait_s / 10)

    def close(self) -> None:
        self._client.disconnect()
        if (link := self._client.socket()) is not None:
            link.close()

    def _exchange(self, wait_s: float) -> bool:
        """As paho's own loop does, but that opens a listening socket to wake itself by."""
        client = self._client
        link: Any = client.socket()
        if link is None:
            return False
        if not getattr(link, "pending", int)():  # what TLS has decrypted, select cannot see
            select.select([link], [link] * client.want_write(), [], wait_s)
        return not (client.loop_read() or client.loop_write() or client.loop_misc())

    def _connected(self, client: mqtt.Client, _: Any, __: Any, why: ReasonCode, ___: Any) -> None:
        if not why.is_failure:
            self._asked_s = time.monotonic()
            client.subscribe([(topic, self.qos) for topic in self._topics])
        elif why in ("Not authorized", "Bad user name or password"):
            self._fault = "login refused"
        else:
            self._fault = f"broker refused: {str(why).lower()}"

    def _subscribed(self, _: Any, __: Any, ___: int, codes: list[ReasonCode], ____: Any) -> None:
        self.listening = not any(code.is_failure for code in codes)
        if self.listening:
            self.qos, self._asked_s = min(self.qos, *(code.value for code in codes)), None
        else:
            self._fault = "broker refused this train's topics"

    def _published(self, *_: Any) -> None:
        self._proven, self._asked_s = True, None


def _in_words(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"certificate not trusted: {error.verify_message}"
    if isinstance(error, ssl.SSLError):
        return "no TLS with the broker"
    if isinstance(error, socket.gaierror):
        return "broker's name not found"
    return str(error) if isinstance(error, InputError) else "broker not reached"
