"""Every fix that a receiver sends, whichever sentence carries it, for those who fit a cab."""

from collections import deque
from dataclasses import dataclass
from datetime import datetime
from statistics import median

from das.sensing.nmea.clock import Calendar, ahead_s
from das.sensing.nmea.sentences import Decoder, Kind, Sentence
from das.sensing.reading import Fix

RATE_MEMORY = 50  # epochs


@dataclass(frozen=True)
class Epoch:
    clock_s: float
    utc: datetime | None
    fix: Fix | None
    speed_mps: float | None
    telemetry: Sentence | None


class Survey:
    """Unlike `Receiver` it has no one waiting, so it gathers an epoch until the next begins."""

    def __init__(self) -> None:
        self.decoder = Decoder()
        self.epochs = self.fixes = 0
        self._calendar = Calendar()
        self._gathered: dict[Kind, Sentence] = {}
        self._clock_s: float | None = None
        self._steps_s: deque[float] = deque(maxlen=RATE_MEMORY)

    @property
    def rate_hz(self) -> float | None:
        return 1 / median(self._steps_s) if self._steps_s else None

    def feed(self, data: bytes) -> list[Epoch]:
        epochs = []
        for sentence in self.decoder.feed(data):
            if sentence.clock_s is not None and not sentence.is_at(self._clock_s):
                if self._clock_s is not None:
                    epochs += self.flush()
                    if (step_s := ahead_s(sentence.clock_s, self._clock_s)) > 0:
                        self._steps_s.append(step_s)
                self._clock_s = sentence.clock_s
            if sentence.clock_s is not None or sentence.kind is Kind.VTG:
                self._gathered.setdefault(sentence.kind, sentence)
        return epochs

    def flush(self) -> list[Epoch]:
        """The epoch being gathered, at the end of the input."""
        said, self._gathered = self._gathered, {}
        if self._clock_s is None or not said:
            return []
        rmc, vtg = said.get(Kind.RMC), said.get(Kind.VTG)
        fixes = [said[kind].fix for kind in (Kind.POSITION, Kind.RMC, Kind.GLL) if kind in said]
        fix = fixes[0] if fixes and all(fixes) else None  # any one of them may call it void
        speeds_mps = [s.speed_mps for s in (rmc, vtg) if fix and s and s.speed_mps is not None]
        day = next((sentence.day for sentence in said.values() if sentence.day), None)
        utc = self._calendar.utc(self._clock_s, day) if fix else None
        self.epochs += 1
        self.fixes += fix is not None
        speed_mps = speeds_mps[0] if speeds_mps else None
        return [Epoch(self._clock_s, utc, fix, speed_mps, said.get(Kind.TELEMETRY))]
