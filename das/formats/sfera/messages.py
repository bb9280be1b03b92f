"""The messages that the cab sends, and the topics that they travel on."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from xml.etree.ElementTree import Element, tostring

from das.formats.sfera.document import Node
from das.formats.sfera.path import ProfileKey, Segment
from das.model.units import KMH

VERSIONS = ("4.00", "3.00", "2.01")
ADVISING_MODE = "DAS not connected to ATP"
_TAF_TSI = "{http://www.era.europa.eu/schemes/TAFTSI/3.5}"


def element(tag: str, *children: Element | None, text: str = "", **values: str) -> Element:
    """An empty value is left out."""
    made = Element(tag, {key: value for key, value in values.items() if value})
    made.extend(child for child in children if child is not None)
    made.text = text or None
    return made


def stamp(posix_s: float) -> str:
    return datetime.fromtimestamp(round(posix_s), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def start_date(profile: Node) -> str:
    """The day of a journey's run, without the offset from UTC that any date of XML may bear."""
    train = profile.first("TrainIdentification/OTN_ID")
    return train.text_of("StartDate")[: len("YYYY-MM-DD")] if train else ""


@dataclass(frozen=True)
class Sender:
    """One cab on one train, and the version that it speaks."""

    company: str
    train_number: str
    start_date: date
    device: str
    recipient: str
    version: str = VERSIONS[0]
    prefix: str = ""  # of every topic
    namespaced: bool = False  # TAF TSI names in their namespace, as UIC's examples have them

    def topic(self, way: str, to_device: bool = True) -> str:
        """`way` is B2G, G2B or event."""
        train = f"{self.train_number}_{self.start_date}"
        parts = ["90940", self.version[0], way, self.company, train, *[self.device] * to_device]
        return self.prefix + "/".join(parts)

    def is_meant_by(self, profile: Node) -> bool:
        """What a journey does not say of its train is taken from the topic that it came on."""
        ours = {"Company": self.company, "OperationalTrainNumber": self.train_number}
        return start_date(profile) in ("", self.start_date.isoformat()) and all(
            train.text_of(name).lstrip("0") in ("", value.lstrip("0"))
            for train in profile.all("TrainIdentification/OTN_ID")
            for name, value in ours.items()
        )

    def message(self, kind: str, body: Element, id: str, posix_s: float, to: str = "") -> bytes:
        """`kind` is Request, Reply or Event, and `to` is the request that a reply answers."""
        space = _TAF_TSI * self.namespaced
        header = element(
            "MessageHeader",
            element(f"{space}Sender", text=self.company),
            element(f"{space}Recipient", text=self.recipient),
            SFERA_version=self.version,
            message_ID=id,
            timestamp=stamp(posix_s),
            sourceDevice=self.device,
            correlation_ID=to,
        )
        if kind != "Request":
            body = element(f"B2G_{kind}Payload", body)
        root = element(f"SFERA_B2G_{kind}Message", header, body)
        data: bytes = tostring(root, "UTF-8", xml_declaration=True)
        return data

    def handshake(self) -> Element:
        mode = element(
            "DAS_OperatingModesSupported",
            DAS_drivingMode=ADVISING_MODE,
            DAS_architecture="BoardAdviceCalculation",
            DAS_connectivity="Connected",
        )
        tag = "DAS_HandshakeRequest" if self.version >= "4" else "HandshakeRequest"
        return element(tag, self._train(), mode, statusReportsEnabled="true")

    def journey_request(self) -> Element:
        return element("B2G_Request", element("JP_Request", self._train()))

    def parts_request(
        self, segments: Iterable[ProfileKey], trains: Iterable[ProfileKey]
    ) -> Element:
        def asking(kind: str, key: ProfileKey, owner: Element) -> Element:
            names = (f"{kind}_{part}" for part in ("ID", "VersionMajor", "VersionMinor"))
            return element(f"{kind}_Request", owner, **dict(zip(names, key[1:], strict=True)))

        return element(
            "B2G_Request",
            *(asking("SP", key, self._zone(key.owner)) for key in segments),
            *(asking("TC", k, element("TC_RU_ID", text=k.owner or self.company)) for k in trains),
        )

    def status(self, moving: bool | None, version: str, *parts: Element | None) -> Element:
        """`parts` are a position and estimates, in that order."""
        in_use = element("JP_InUse", JP_Version=version) if version else None
        said = "" if moving is None else str(moving).lower()
        return element("B2G_StatusReport", self._train(), *parts, in_use, trainMoving=said)

    def position(self, on: Segment, position_m: float, speed_mps: float, doubt_m: float) -> Element:
        return element(
            "PositionSpeed",
            self._zone(on.key.owner),
            SP_ID=on.key.id,
            location=f"{on.location_m(position_m):.0f}",
            speed=f"{abs(speed_mps) / KMH:.0f}",
            location_PositiveErrorMargin=f"{doubt_m:.0f}",
            location_NegativeErrorMargin=f"{doubt_m:.0f}",
        )

    def estimate(self, owner: str, point_id: str, posix_s: float) -> Element:
        zone, arrival = self._zone(owner), stamp(posix_s)
        return element("TimingPointEstimation", zone, TP_ID=point_id, forecastedArrival=arrival)

    def driving_mode(self, mode: str) -> Element:
        return element("Reported_DAS_DrivingMode", self._train(), DAS_drivingMode=mode)

    def termination(self, reason: str) -> Element:
        return element("SessionTermination", self._train(), sessionTerminationReason=reason)

    def response(self, error_code: str = "") -> Element:
        error = element("B2G_Error", errorCode=error_code) if error_code else None
        return element("B2G_MessageResponse", error, result="ERROR" if error_code else "OK")

    def _zone(self, owner: str) -> Element:
        return element("SP_Zone", element("IM_ID", text=owner or self.recipient))

    def _train(self) -> Element:
        space = _TAF_TSI if self.namespaced else "teltsi_" * (self.version >= "3")
        number = element(
            "OTN_ID",
            element(f"{space}Company", text=self.company),
            element(f"{space}OperationalTrainNumber", text=self.train_number),
            element(f"{space}StartDate", text=self.start_date.isoformat()),
        )
        return element("TrainIdentification", number)
