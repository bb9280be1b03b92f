"""The dispatcher's end of a SFERA session. It serves its one journey to any train that asks."""

import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self
from xml.etree.ElementTree import Element, tostring

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from das.errors import InputError
from das.formats.sfera.document import Node, parse
from das.formats.sfera.messages import element, stamp
from das.formats.source import Source
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.trip import Restriction
from firmware_sim.dispatcher.brokers import HOST, START_WAIT_S, local_broker
from firmware_sim.dispatcher.profiles import OWNER, Line

REPORTING_TIME = "PT10S"
NO_HANDSHAKE, BAD_MESSAGE = "50", "13"  # the codes that SBB's ground gives
EXACTLY_ONCE = 2


class Desk:
    """What the dispatcher knows and says. A cab is known by the end of its topics."""

    def __init__(
        self,
        route: Route,
        timetable: Timetable,
        departure_s: float,
        restrictions: Sequence[Restriction] = (),
        origin_m: float = 0.0,
    ) -> None:
        self.version = 1
        self.cabs: dict[str, int] = {}  # each one in session, with the version that it has in use
        self._line, self._departure_s = Line(route, timetable, origin_m), departure_s
        self._orders = timetable, tuple(restrictions)

    def revise(
        self, timetable: Timetable, restrictions: Sequence[Restriction] | None = None
    ) -> bool:
        """False if that is no change."""
        orders = timetable, self._orders[1] if restrictions is None else tuple(restrictions)
        changed, self._orders = orders != self._orders, orders
        self.version += changed
        return changed

    def event(self, cab: str) -> bytes:
        return self.message("Event", cab, self.journey_profile(cab, "Overwrite"))

    def answer(self, cab: str, data: bytes) -> bytes | None:
        try:
            heard = parse(Source(cab, data))
        except InputError:
            return self.message("Reply", cab, _error(BAD_MESSAGE))
        header = heard.first("MessageHeader")
        asked = header.word("message_ID") if header else ""
        body = self._reply_to(cab, heard)
        return self.message("Reply", cab, *body, to=asked) if body else None

    def journey_profile(self, cab: str, status: str) -> Element:
        company, train = cab.split("/")[:2]
        number, _, day = train.partition("_")
        names = ("Company", company), ("OperationalTrainNumber", number), ("StartDate", day)
        parts = (element(f"teltsi_{name}", text=text) for name, text in names)
        return element(
            "JourneyProfile",
            element("TrainIdentification", element("OTN_ID", *parts)),
            *self._line.references(*self._orders, self._departure_s),
            JP_Status=status,
            JP_Version=str(self.version),
        )

    def message(self, kind: str, cab: str, *body: Element, to: str = "") -> bytes:
        """`kind` is Request, Reply or Event."""
        header = element(
            "MessageHeader",
            element("Sender", text=OWNER),
            element("Recipient", text=cab.partition("/")[0]),
            SFERA_version="4.00",
            message_ID=str(uuid.uuid4()),
            timestamp=stamp(time.time()),
            sourceDevice="firmware-sim",
            correlation_ID=to,
        )
        if not body[0].tag.startswith("DAS_Handshake"):
            body = (element("G2B_Request" if kind == "Request" else f"G2B_{kind}Payload", *body),)
        root = element(f"SFERA_G2B_{kind}Message", header, *body)
        data: bytes = tostring(root, "UTF-8", xml_declaration=True)
        return data

    def _reply_to(self, cab: str, heard: Node) -> list[Element]:
        if heard.first("DAS_HandshakeRequest") or heard.first("HandshakeRequest"):
            self.cabs[cab] = 0
            mode = element(
                "DAS_OperatingModeSelected",
                DAS_architecture="BoardAdviceCalculation",
                DAS_connectivity="Connected",
            )
            return [element("DAS_HandshakeAcknowledgement", mode, reportingTime=REPORTING_TIME)]
        if cab not in self.cabs:
            return [_error(NO_HANDSHAKE)]
        for in_use in heard.within("JP_InUse"):
            if (version := in_use.word("JP_Version")).isdecimal():
                self.cabs[cab] = int(version)
        if next(heard.within("SessionTermination"), None):
            del self.cabs[cab]
        journeys = [self.journey_profile(cab, "Valid") for _ in heard.all("B2G_Request/JP_Request")]
        ids = (request.word("SP_ID") for request in heard.all("B2G_Request/SP_Request"))
        return journeys + self._line.segment_profiles(ids)


class Dispatcher:
    """A desk on a broker of this computer. Use it in a `with` block."""

    def __init__(self, desk: Desk, port: int) -> None:
        self.desk, self.port = desk, port
        self._lock, self._listening = threading.Lock(), threading.Event()
        self._roots: dict[str, str] = {}  # what comes before B2G in each cab's topics
        self._client = client = mqtt.Client(CallbackAPIVersion.VERSION2, f"desk-{uuid.uuid4()}")
        client.on_connect = self._connected
        client.on_subscribe = lambda *_: self._listening.set()
        client.on_message = self._heard

    def __enter__(self) -> Self:
        self._client.connect_async(HOST, self.port)
        self._client.loop_start()
        if not self._listening.wait(START_WAIT_S):
            self.__exit__()
            raise InputError(f"the dispatcher cannot use the broker on port {self.port}")
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    @property
    def understood(self) -> bool:
        """Whether every cab has reported that it runs by the latest journey."""
        with self._lock:
            return all(version == self.desk.version for version in self.desk.cabs.values())

    def revise(
        self, timetable: Timetable, restrictions: Sequence[Restriction] | None = None
    ) -> None:
        with self._lock:
            changed = self.desk.revise(timetable, restrictions)
            events = {cab: self.desk.event(cab) for cab in self.desk.cabs if changed}
        for cab, event in events.items():
            self.send("event", cab, event)

    def send(self, way: str, cab: str, data: bytes) -> None:
        self._client.publish(f"{self._roots[cab]}/{way}/{cab}", data, EXACTLY_ONCE)

    def _connected(self, *_: Any) -> None:
        self._client.subscribe("90940/+/B2G/+/+/+", EXACTLY_ONCE)

    def _heard(self, _: Any, __: Any, message: mqtt.MQTTMessage) -> None:
        root, _, cab = message.topic.partition("/B2G/")
        with self._lock:
            self._roots[cab] = root
            answer = self.desk.answer(cab, bytes(message.payload))
        if answer is not None:
            self.send("G2B", cab, answer)


@contextmanager
def dispatching(desk: Desk, port: int = 0) -> Iterator[Dispatcher]:
    """With a broker of its own."""
    with local_broker(port) as port, Dispatcher(desk, port) as dispatcher:
        yield dispatcher


def _error(code: str) -> Element:
    return element("G2B_MessageResponse", element("G2B_Error", errorCode=code), result="ERROR")
