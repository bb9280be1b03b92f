"""The protocol: what to ask and when, and what to make of each message. It is given the time."""

import logging
import math
import uuid
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from xml.etree.ElementTree import Element

from das.advice.advice import Advice, Status
from das.advice.entries import Refusal
from das.dispatch.sfera.profiles import Issue, Profiles
from das.dispatch.sfera.reports import status_report
from das.errors import InputError
from das.formats.sfera.document import Node, parse, shown
from das.formats.sfera.journey import CabFacts, Journey
from das.formats.sfera.messages import ADVISING_MODE, Sender
from das.formats.source import Source

log = logging.getLogger(__name__)

ANSWER_WAIT_S = 15.0  # as long as SBB's client waits
NEXT_PART_WAIT_S = 1.0  # after an answer in part, for more of it, before the rest is asked for
ASK_AGAIN_S = 15.0  # after a refusal, unless the ground asks for longer
REFRESH_S = 300.0  # the journey is asked for this often, which shows that the ground is still there
REPORT_EVERY_S = 30.0  # unless the ground asks for another period
PERIODS_S = (1.0, 600.0)  # the least and the most that the ground may ask for
IDS_REMEMBERED = 1000
MOST_NAMED = 3  # of the segments that did not come
READ_ONLY = "Read-Only"  # the mode of a device that may listen, but not report
CANNOT_PROCESS = "50"  # also the ground's answer once it has forgotten the handshake
SOURCE = "message"


class Wanted(Enum):
    HANDSHAKE = auto()
    JOURNEY = auto()
    SEGMENTS = auto()
    TRAINS = auto()


PARTS = (Wanted.SEGMENTS, Wanted.TRAINS)


@dataclass
class Request:
    wanted: Wanted
    id: str
    sent_s: float
    overtaken: bool = False  # by an event, which may be newer than the answer
    helped_s: float = math.inf  # when some of the parts that it asks for last came


class Session:
    """It lasts for the trip, over any number of connections. `now_s` must never step."""

    def __init__(
        self,
        sender: Sender,
        facts: CabFacts,
        tell: Callable[[Journey | Refusal], None],
        posix_s: Callable[[], float],
    ) -> None:
        self.fault = "connecting"
        self.lagging = False  # the ground's latest journey could not be read
        self.ended = False
        self.outbox: list[bytes] = []
        self._sender, self._tell, self._posix_s = sender, tell, posix_s
        self._profiles = Profiles(facts)
        self._ids: deque[str] = deque(maxlen=IDS_REMEMBERED)
        self._in_use: Journey | None = None
        self._advice: Advice | None = None
        self._request: Request | None = None
        self._open, self._mode = False, ADVISING_MODE
        self._now_s = self._ask_s = self._report_s = -math.inf
        self._report_every_s, self._ask_again_s = REPORT_EVERY_S, ASK_AGAIN_S

    def interrupt(self, fault: str, wait_s: float = 0.0) -> None:
        """Start again with the handshake."""
        self.fault, self._open, self._request = fault, False, None
        self._ask_s = self._now_s + wait_s
        if self._profiles.waiting:
            segments = self._profiles.missing[0]
            names = ", ".join(f"'{key.id}'" for key in segments[:MOST_NAMED])
            lacking = f"segments did not come: {names}" if segments else "train did not come"
            self._refuse_journey(f"its {lacking}", sound=True)

    def use(self, journey: Journey) -> None:
        """The cab now advises by this one, and the ground should hear so at once."""
        self._in_use, self._report_s = journey, -math.inf

    def tick(self, now_s: float, advice: Advice | None) -> None:
        """Send what is due. `advice` is None unless it is fresh."""
        self._now_s, self._advice = now_s, advice
        if (request := self._request) and now_s - request.helped_s > NEXT_PART_WAIT_S:
            self._request = None
            self._complete()
        elif request and now_s - request.sent_s > ANSWER_WAIT_S and math.isinf(request.helped_s):
            self._unanswered(request, "no answer from the ground", 0.0)
        if advice is not None and advice.status is Status.ARRIVED:
            self.end("End of Journey reached")
        if self.ended:
            return
        if self._request is None and now_s >= self._ask_s:
            if self._open:
                self._ask(Wanted.JOURNEY, self._sender.journey_request())
            else:
                self._ask(Wanted.HANDSHAKE, self._sender.handshake())
        if self._open and self._in_use and self._mode != READ_ONLY and now_s >= self._report_s:
            self._report_s = now_s + self._report_every_s
            self._send("Event", self._status())

    def end(self, reason: str = "Cab inactive") -> None:
        if self._open:
            self._send("Event", self._sender.termination(reason))
        self.ended, self._open, self._request = True, False, None

    def hear(self, data: bytes) -> None:
        try:
            message = parse(Source(SOURCE, data))
        except InputError as error:
            self._refuse(_cause(error))
            self._ask_s = min(self._ask_s, self._now_s + self._ask_again_s)  # for what it held
            return
        header = message.first("MessageHeader")
        id, answers = (header.word(key) if header else "" for key in _HEADER_IDS)
        if id and id in self._ids:
            return
        self._ids.append(id)
        request = self._request
        replies = message.name.endswith("ReplyMessage") and request and answers in ("", request.id)
        try:
            self._take(message, id, request if replies else None)
        except InputError as error:
            self._refuse_journey(_cause(error))

    def _unanswered(self, request: Request, fault: str, wait_s: float) -> None:
        if request.wanted is Wanted.TRAINS:
            self._profiles.forgo_trains()
            self._complete()
        else:
            self.interrupt(fault, wait_s)

    def _take(self, message: Node, id: str, answered: Request | None) -> None:
        if answered and answered.wanted is Wanted.HANDSHAKE:
            self._take_handshake(message)
        if error := _error(message):
            self._take_error(error, answered)
        if not self._open:
            return
        for question in message.all("G2B_Request"):
            self._answer(question, id)
        for change in message.all("G2B_ReplyPayload/ForceDrivingModeChange"):
            self._change_mode(change)
        for profile in message.within("JourneyProfile"):
            self._take_profile(Issue.of(profile, message.first("MessageHeader")), answered)
        for name in _unread(message):
            self._tell(Refusal(f"not heeded: {_EVENTS.get(name, shown(name))} from dispatch"))
        self._take_parts(message, answered)

    def _take_parts(self, message: Node, answered: Request | None) -> None:
        missing = self._profiles.missing
        self._profiles.add_parts(message)
        if (
            (request := self._request)
            and request.wanted in PARTS
            and self._profiles.missing != missing
        ):
            request.helped_s = self._now_s
        elif answered and answered is request and request.wanted is Wanted.TRAINS:
            self._profiles.forgo_trains()
        self._complete()

    def _take_handshake(self, message: Node) -> None:
        if reject := message.first("HandshakeReject"):
            why = reject.text_of("HandshakeRejectReason") or "no reason given"
            self.interrupt(f"handshake rejected: {why}", self._ask_again_s)
        elif terms := message.first("HandshakeAcknowledgement"):
            self._open, self._mode, self._request = True, ADVISING_MODE, None
            self._ask_s = self._report_s = self._now_s
            self._report_every_s = _period_s(terms, "reportingTime") or REPORT_EVERY_S
            self._ask_again_s = max(_period_s(terms, "timeout_ATOTS_Response"), ASK_AGAIN_S)

    def _take_error(self, error: Node, answered: Request | None) -> None:
        code, info = error.word("errorCode"), error.all("AdditionalInfo")
        info.sort(key=lambda each: each.word("language") != "en")
        words = f"ground's error {code}".strip() + (f": {info[0].word('text')}" if info else "")
        if answered:
            self._unanswered(answered, words, self._ask_again_s)
        elif self._open and code == CANNOT_PROCESS:
            self.interrupt(words, self._ask_again_s)
        else:
            log.info("dispatch: %s", words)

    def _take_profile(self, issue: Issue, answered: Request | None) -> None:
        if not self._sender.is_meant_by(issue.profile):
            return self._refuse("it is for another train")
        asked_for = answered is not None and answered.wanted is Wanted.JOURNEY
        overtaken = answered is not None and answered.overtaken
        if asked_for:
            self._request, self.fault = None, ""
        elif self._request is not None:
            self._request.overtaken = True
        if (status := issue.profile.word("JP_Status")) in ("Invalid", "Unavailable"):
            self.fault = f"journey {status.lower()}"
            self._ask_s = self._now_s + self._ask_again_s
            return None
        # A plain answer stands whatever its version, since a ground that restarts counts anew.
        latest = self._profiles.latest
        if latest and issue.older_than(latest) and (overtaken or not asked_for):
            return None if answered else self._refuse("it is older than the one in use")
        if not self._profiles.offer(issue):
            self._ask_s = self._now_s + (self._ask_again_s if asked_for else 0.0)
        elif self._request and self._request.wanted in PARTS:
            self._request = None  # those were an earlier issue's
        return None

    def _complete(self) -> None:
        """Ask for what the waiting profile lacks, or hand it on."""
        segments, trains = self._profiles.missing
        wanted = Wanted.SEGMENTS if segments else Wanted.TRAINS if trains else None
        if self._request and self._request.wanted is wanted:
            return None
        if wanted:
            return self._ask(wanted, self._sender.parts_request(segments, trains))
        try:
            journey = self._profiles.read()
        except InputError as error:
            return self._refuse_journey(_cause(error))
        if journey:
            if self._request and self._request.wanted in PARTS:
                self._request = None
            self.fault, self.lagging = "", False
            self._tell(journey)
        return None

    def _answer(self, request: Node, id: str) -> None:
        sender = self._sender
        if request.first("SessionTerminationRequest"):
            answer = sender.termination("SFERA-TS or ATO-TS Termination Request")
            self.interrupt("session ended by the ground", REFRESH_S)
        elif request.first("StatusReportRequest"):
            answer = self._status()
        elif request.first("DAS_DrivingModeRequest"):
            answer = sender.driving_mode(self._mode)
        elif (change := request.first("ForceDrivingModeChange")) and self._change_mode(change):
            answer = sender.response()
        else:
            answer = sender.response(CANNOT_PROCESS)
        self._send("Reply", answer, id)

    def _change_mode(self, change: Node) -> bool:
        if possible := (mode := change.word("DAS_drivingMode")) in (ADVISING_MODE, READ_ONLY):
            self._mode = mode
        return possible

    def _status(self) -> Element:
        return status_report(self._sender, self._in_use, self._advice)

    def _ask(self, wanted: Wanted, body: Element) -> None:
        self._request = Request(wanted, self._send("Request", body), self._now_s)
        if wanted is Wanted.JOURNEY:
            self._ask_s = self._now_s + REFRESH_S

    def _send(self, kind: str, body: Element, to: str = "") -> str:
        id = str(uuid.uuid4())
        self.outbox.append(self._sender.message(kind, body, id, self._posix_s(), to))
        return id

    def _refuse_journey(self, cause: str, sound: bool = False) -> None:
        self._profiles.drop(sound)
        if self._request and self._request.wanted in PARTS:
            self._request = None
        self.lagging = True
        self._ask_s = min(self._ask_s, self._now_s + self._ask_again_s)
        self._refuse(cause)

    def _refuse(self, cause: str) -> None:
        self._tell(Refusal(f"update refused: {cause}"))


_HEADER_IDS = ("message_ID", "correlation_ID")
_ENVELOPES = ("SFERA_G2B_Request", "SFERA_G2B_Reply", "SFERA_G2B_Event", "JourneyProfile")
_TAKEN_UP = ("JourneyProfile", "RelatedTrainInformation")  # or that orders nothing
_EVENTS = {"C_DAS_C_Advice": "advice", "NetworkSpecificEvent": "network-specific data"}


def _unread(message: Node) -> list[str]:
    """The kinds of event, or of message, that might order something and that das does not read."""
    if not message.name.startswith(_ENVELOPES):
        return [message.name]
    events = (node.name for each in message.all("G2B_EventPayload") for node in each.children)
    return [name for name in dict.fromkeys(events) if name not in _TAKEN_UP]


def _error(message: Node) -> Node | None:
    response = message.first("G2B_ReplyPayload/G2B_MessageResponse")
    if response is None or response.word("result") != "ERROR":
        return None
    return response.first("G2B_Error") or response


def _period_s(terms: Node, key: str) -> float:
    """Zero where none is given that makes sense."""
    try:
        period_s = terms.duration_s(key) or 0.0
    except InputError:
        return 0.0
    return min(max(period_s, PERIODS_S[0]), PERIODS_S[1]) if period_s > 0 else 0.0


def _cause(error: InputError) -> str:
    return str(error).removeprefix(f"{SOURCE}: ")
