"""For those who fit a cab: a count of the cab's own readings, and a list of what was sent.

The cab answers an epoch at once, and passes over fixes that come between two RMCs. The list waits
for the whole of each epoch and has those too, but it shows no fix unless the cab is getting them.
"""

from collections import deque
from dataclasses import replace
from itertools import pairwise
from statistics import median

from das.sensing.nmea.clock import Calendar
from das.sensing.nmea.receiver import Receiver
from das.sensing.nmea.sentences import Sentence, SentenceKind
from das.sensing.nmea.talkers import Talkers
from das.sensing.reading import Reading

RATE_MEMORY = 50  # epochs
MOST_UNANSWERED = 50  # epochs of the list that may wait for one of the cab's


class Tally:
    def __init__(self) -> None:
        self._receiver, self._talkers, self._calendar = Receiver(), Talkers(), Calendar()
        self.decoder = self._receiver.decoder
        self.epochs = self.fixes = 0
        self._times_s: deque[float] = deque(maxlen=RATE_MEMORY)
        self._said: dict[SentenceKind, Sentence] = {}  # in the epoch that is being gathered
        self._lead: Sentence | None = None
        self._answer: Reading | None = None  # the cab's, to that epoch
        self._cab_has_fix = False
        self._unanswered: deque[Reading] = deque(maxlen=MOST_UNANSWERED)

    @property
    def rate_hz(self) -> float | None:
        steps_s = [later - earlier for earlier, later in pairwise(self._times_s)]
        return 1 / median(steps_s) if steps_s else None

    def feed(self, data: bytes) -> list[Reading]:
        """The epochs that these bytes complete, each with the time of day that it was sent with."""
        listed = []
        for sentence in self.decoder.feed(data):
            timed = sentence.clock_s is not None and sentence.kind is not SentenceKind.TELEMETRY
            if timed and self._lead and not self._lead.is_at(sentence.clock_s):
                listed += self._end_epoch()
            self._count(self._receiver.take(sentence))
            self._said.setdefault(sentence.kind, sentence)
            if timed and (self._lead is None or sentence.kind is SentenceKind.RMC):
                self._lead = sentence
            if timed and sentence.kind is not SentenceKind.ZDA:
                self._talkers.hear(sentence)
            if self._lead is None and self._answer:  # the locomotive speaks, and no receiver
                listed += self._end_epoch()
        return listed

    def flush(self) -> list[Reading]:
        self._count(self._receiver.flush())
        return self._end_epoch() + (list(self._unanswered) if self._cab_has_fix else [])

    def _count(self, readings: list[Reading]) -> None:
        for reading in readings:
            self._answer, self._cab_has_fix = reading, reading.fix is not None
            self.epochs += 1
            self.fixes += self._cab_has_fix
            self._times_s.append(reading.time_s)

    def _end_epoch(self) -> list[Reading]:
        said, lead, answer = self._said, self._lead, self._answer
        self._said, self._lead, self._answer = {}, None, None
        if lead is None or lead.clock_s is None:
            return [answer] if answer else []
        best = self._talkers.best(lead)
        epoch = replace(answer or Reading(0.0), time_s=lead.clock_s, fix=best.fix)
        if best.fix is not None:
            day = best.day or next((each.day for each in said.values() if each.day), None)
            speed_mps = (
                said.get(SentenceKind.VTG, best).speed_mps
                if best.speed_mps is None
                else best.speed_mps
            )
            utc = self._calendar.utc(lead.clock_s, day)
            epoch = replace(epoch, gps_speed_mps=speed_mps, utc=utc)
        if answer is None:
            self._unanswered.append(epoch)
            return []
        between = list(self._unanswered)
        self._unanswered.clear()
        return [*between, epoch] if answer.fix else [replace(answer, time_s=lead.clock_s)]
