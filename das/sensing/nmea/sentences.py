"""What each sentence that we use says, checked and in SI."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto

import pynmea2

from das.model.units import KMH, KNOT
from das.sensing.nmea import fields
from das.sensing.nmea.framing import Framer, Rejection
from das.sensing.reading import Fix

TOP_SPEED_MPS = 170.0  # above the record on rails
TOP_NOTCH = 100
TOP_PIPE_KPA = 1000  # no brake pipe is charged above 760
SAME_TIME_S = 0.0095  # one source may give hundredths where another gives thousandths
# Autonomous, differential, precise and the two RTK modes. Estimated, manual and simulated
# positions are not measurements.
FIX_MODES = frozenset("ADPRF")
FIX_QUALITIES = frozenset("123459")  # the same for GGA; some receivers send 9 for SBAS

Fields = Mapping[str, str]


class SentenceKind(Enum):
    RMC = auto()
    POSITION = auto()  # GGA or GNS
    GLL = auto()
    VTG = auto()
    ZDA = auto()
    TELEMETRY = auto()  # $PDASL


@dataclass(frozen=True)
class Sentence:
    kind: SentenceKind
    clock_s: float | None = None  # UTC time of day
    fix: Fix | None = None
    speed_mps: float | None = None  # over the ground, or of the wheel in telemetry
    day: date | None = None
    notch: int | None = None
    air_brake: float | None = None
    course_deg: float | None = None
    talker: str = ""
    estimated: bool = False  # it gives a position, and says that this is no measurement
    modeless: bool = False  # an RMC from before NMEA 2.3, which cannot say so
    rear_pipe_kpa: float | None = None

    def is_at(self, clock_s: float | None, within_s: float = SAME_TIME_S) -> bool:
        if self.clock_s is None or clock_s is None:
            return False
        return abs(self.clock_s - clock_s) <= within_s


class Decoder:
    """Bytes in, sentences out, with counts of what was heard and what was rejected."""

    def __init__(self) -> None:
        self._framer = Framer()
        self.rejected = self._framer.rejected
        self.heard: Counter[str] = Counter()  # sound sentences by type, used or not

    def feed(self, data: bytes) -> list[Sentence]:
        sentences = []
        for body in self._framer.feed(data):
            try:
                sentence = _decoded(body)
            except ValueError:  # pynmea2's errors are among them
                self.rejected[Rejection.FIELDS] += 1
                continue
            self.heard[body[2:5] if body[0] != "P" else body[:5].rstrip(",")] += 1
            if sentence is not None:
                sentences.append(sentence)
        return sentences


def _decoded(body: str) -> Sentence | None:
    address, *values = body.split(",")
    if address == "PDASL":
        return _telemetry(*values[:5])
    if address[0] == "P" or address[2:] not in _READERS:
        return None
    parsed = pynmea2.parse(body)
    read, fewest = _READERS[address[2:]]
    if len(parsed.data) < fewest:  # bytes were lost, and the checksum holds by chance
        raise ValueError("too few fields")
    said = defaultdict(str, zip(parsed.name_to_idx, parsed.data, strict=False))
    said["talker"] = address[:2]
    return read(said)


def _fix(said: Fields) -> Fix | None:
    lat_deg = fields.angle_deg(said["lat"], said["lat_dir"], ("N", "S"), 90)
    lon_deg = fields.angle_deg(said["lon"], said["lon_dir"], ("E", "W"), 180)
    if lat_deg == lon_deg == 0:  # what receivers send for nowhere
        return None
    hdop = fields.number(said["horizontal_dil"] or said["hdop"], 0, 100)
    return Fix(lat_deg, lon_deg, fields.number(said["altitude"], -1e3, 1e4), hdop or None)


def _measured(mode: str) -> bool:
    return not mode or mode in FIX_MODES  # there was no mode before NMEA 2.3


def _speed_mps(text: str, unit_mps: float) -> float | None:
    speed = fields.number(text, 0, TOP_SPEED_MPS / unit_mps)
    return None if speed is None else speed * unit_mps


def _rmc(said: Fields) -> Sentence:
    # The navigational status of NMEA 4.1 is left alone: it is V on most good fixes.
    valid = said["status"] == "A" and _measured(said["mode_indicator"])
    clock_s, day = fields.clock_s(said["timestamp"]), fields.day(said["datestamp"])
    speed_mps = _speed_mps(said["spd_over_grnd"], KNOT) if valid else None
    course_deg = fields.number(said["true_course"], 0, 360)
    try:
        fix = _fix(said) if valid else None
    except ValueError:  # its time still ends an epoch, and the cab owes an answer to each
        fix = speed_mps = None
    return Sentence(
        SentenceKind.RMC,
        clock_s,
        fix,
        speed_mps,
        day,
        course_deg=course_deg,
        talker=said["talker"],
        estimated=_disowns(said, valid),
        modeless=not said["mode_indicator"],
    )


def _position(said: Fields, valid: bool, kind: SentenceKind = SentenceKind.POSITION) -> Sentence:
    clock_s, fix = fields.clock_s(said["timestamp"]), _fix(said) if valid else None
    return Sentence(kind, clock_s, fix, talker=said["talker"], estimated=_disowns(said, valid))


def _disowns(said: Fields, valid: bool) -> bool:
    return not valid and bool(said["lat"].strip("0."))


def _gga(said: Fields) -> Sentence:
    return _position(said, said["gps_qual"] in FIX_QUALITIES)


def _gns(said: Fields) -> Sentence:
    return _position(said, not FIX_MODES.isdisjoint(said["mode_indicator"]))  # one a constellation


def _gll(said: Fields) -> Sentence:
    return _position(said, said["status"] == "A" and _measured(said["faa_mode"]), SentenceKind.GLL)


def _vtg(said: Fields) -> Sentence:
    speed_mps = _speed_mps(said["spd_over_grnd_kts"], KNOT)
    if speed_mps is None:
        speed_mps = _speed_mps(said["spd_over_grnd_kmph"], KMH)
    return Sentence(SentenceKind.VTG, speed_mps=speed_mps if _measured(said["faa_mode"]) else None)


def _zda(said: Fields) -> Sentence:
    day = fields.day(said["day"] + said["month"] + said["year"][2:])
    return Sentence(SentenceKind.ZDA, fields.clock_s(said["timestamp"]), day=day)


def _telemetry(
    clock: str, wheel: str = "", lever: str = "", air: str = "", pipe: str = ""
) -> Sentence:
    notch = fields.number(lever, -TOP_NOTCH, TOP_NOTCH)
    return Sentence(
        SentenceKind.TELEMETRY,
        fields.clock_s(clock),
        speed_mps=fields.number(wheel, -TOP_SPEED_MPS, TOP_SPEED_MPS),
        notch=int(notch) if notch is not None and notch.is_integer() else None,
        air_brake=fields.number(air, 0, 1),
        rear_pipe_kpa=fields.number(pipe, 0, TOP_PIPE_KPA),
    )


# Each with the fewest fields that a whole sentence has.
_READERS: dict[str, tuple[Callable[[Fields], Sentence], int]] = {
    "RMC": (_rmc, 9),
    "GGA": (_gga, 9),
    "GNS": (_gns, 9),
    "GLL": (_gll, 4),
    "VTG": (_vtg, 4),
    "ZDA": (_zda, 4),
}
