"""The link to the ground, on a thread of its own, as a channel of orders."""

import logging
import math
import queue
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from das.advice.advice import Advice
from das.advice.entries import Refusal, SetWetRail
from das.dispatch.orders import Channel, NewPath, News, Orders, departure_shift_s, later
from das.dispatch.sfera import revisions
from das.dispatch.sfera.broker import AT_LEAST_ONCE, EXACTLY_ONCE, Broker, BrokerError, Connection
from das.dispatch.sfera.keeping import keep
from das.dispatch.sfera.session import Session
from das.formats.sfera.journey import CabFacts, Journey, with_stops
from das.formats.sfera.messages import Sender
from das.model.trip import Restriction

log = logging.getLogger(__name__)

POLL_S = 0.05
RETRY_S = (0.5, 15.0)  # the wait before connecting again doubles from the first to the second
FRESH_JOURNEY_WAIT_S = 5.0  # at the start, before a kept journey is used
FRESH_ADVICE_S = 3.0  # an older position is not reported
# A ground that sends rubbish again and again must fill neither the screen nor the black box.
REPEAT_WARNING_S, MOST_WARNINGS = 120.0, 8
FAREWELL_S = 1.0


class GroundLink:
    """Use it in a `with` block, and call `first_journey` before `news`."""

    def __init__(
        self, broker: Broker, sender: Sender, facts: CabFacts, keep_at: Path | None = None
    ) -> None:
        self.own_restrictions: tuple[Restriction, ...] = ()  # on the clock of `began`
        self.own_files: Channel | None = None  # which bring others in their place
        self._broker, self._sender, self._keep_at = broker, sender, keep_at
        self._session = Session(sender, facts, self._found, time.time)
        self._heard: queue.SimpleQueue[Journey | Refusal] = queue.SimpleQueue()
        self._chores: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()  # for the thread
        self._warned: dict[Refusal, float] = {}
        self._least_qos = EXACTLY_ONCE  # of which the log has been told
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        # Written by the cab alone, each in one assignment.
        self._advised: tuple[Advice | None, float] = None, -math.inf
        self._began: Journey | None = None
        self._in_use: Journey | None = None
        self._untold: list[News] = []
        self._slippery = False
        self._shortfall = ""

    def __enter__(self) -> "GroundLink":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(2 * FAREWELL_S)

    @property
    def health(self) -> str:
        session = self._session
        if session.ended:
            return ""
        lagging = "last update refused" if session.lagging else ""
        return session.fault or self._shortfall or lagging or "ok"

    @property
    def began(self) -> Journey:
        """The one whose line the cab advises on."""
        assert self._began is not None
        return self._began

    def first_journey(
        self, kept: Journey | None = None, heartbeat: Callable[[], None] = lambda: None
    ) -> Journey:
        """Wait for it however long that takes, unless there is a `kept` one to fall back on."""
        journey, told, began_s = None, "", time.monotonic()
        while journey is None:
            heartbeat()
            with suppress(queue.Empty):
                if isinstance(heard := self._heard.get(timeout=POLL_S), Journey):
                    journey = heard
                else:
                    log.warning("dispatch: %s", heard.words)
            if journey is None and (fault := self._session.fault) not in ("", told):
                log.warning("waiting for the journey: %s", told := fault)
            if journey is None and kept and time.monotonic() - began_s > FRESH_JOURNEY_WAIT_S:
                log.warning("going on with the journey that was last received")
                journey = kept
        self._began, self._slippery = journey, journey.slippery
        self._judged(journey, True)
        return journey

    def news(self, advice: Advice) -> list[News]:
        if advice is not self._advised[0]:
            self._advised = advice, time.monotonic()
        news: list[News] = [*self._untold]
        self._untold.clear()
        # Before any journey, whose orders then hold the cab's latest restrictions.
        for each in self.own_files.news(advice) if self.own_files else ():
            news.append(self._with_own(each) if isinstance(each, Orders) else each)
        for _ in range(self._heard.qsize()):
            heard = self._heard.get()
            news += self._revised(heard) if isinstance(heard, Journey) else [heard]
        return news

    def _with_own(self, own: Orders) -> Orders:
        began = self.began.timetable
        shift_s = departure_shift_s(own.counted_from or began, began)
        self.own_restrictions = later(own.restrictions or (), shift_s)
        return self._every_restriction()

    def _every_restriction(self) -> Orders:
        """The ground's and the cab's own, since an update replaces them all."""
        journey = self._in_use or self.began
        orders = revisions.orders_of(journey, self.began.route, self._own_for(journey))
        return Orders(None, orders.restrictions, counted_from=journey.timetable)

    def _own_for(self, journey: Journey) -> tuple[Restriction, ...]:
        shift_s = departure_shift_s(self.began.timetable, journey.timetable)
        return later(self.own_restrictions, shift_s)

    def _revised(self, journey: Journey) -> list[News]:
        began, own = self.began, self._own_for(journey)
        wet, self._slippery = journey.slippery and not self._slippery, journey.slippery
        rail = [SetWetRail(True)] * wet
        if revisions.same_line(began, journey):
            orders = revisions.orders_of(journey, began.route, own)
            return [replace(orders, judged=partial(self._judged, journey)), *rail]
        shared_m, route = revisions.shared_m(began, journey), with_stops(journey)
        orders = revisions.orders_of(journey, route, own if shared_m else ())
        judged = partial(self._diverted, journey, shared_m)
        self._shortfall = "train not yet found on its new path"
        return [*rail, NewPath(route, replace(orders, judged=judged), shared_m)]

    def _diverted(self, journey: Journey, shared_m: float, taken: bool) -> None:
        own = self._own_for(journey)
        if taken and own and not shared_m:
            self._untold.append(Refusal("new path: the cab's own restrictions are off"))
        self._judged(journey, taken)
        if taken:
            self._began, self.own_restrictions = journey, own if shared_m else ()
            self._untold.append(self._every_restriction())  # its own may be newer than the path

    def _judged(self, journey: Journey, taken: bool) -> None:
        self._shortfall = "" if taken else "last update refused"
        if not taken:
            return
        for caveat in journey.warnings(self._in_use):
            log.warning("the journey: %s", caveat)
        if left := journey.unheeded - (self._in_use.unheeded if self._in_use else Counter()):
            self._untold.append(Refusal(f"not heeded: {', '.join(left)}"))
        self._in_use = journey
        self._chores.put(partial(self._session.use, journey))
        self._chores.put(partial(self._keep, journey))

    # All below runs on the thread.

    def _found(self, news: Journey | Refusal) -> None:
        if isinstance(news, Refusal):
            now_s = time.monotonic()
            self._warned = {k: s for k, s in self._warned.items() if now_s - s < REPEAT_WARNING_S}
            if news in self._warned or len(self._warned) >= MOST_WARNINGS:
                return
            self._warned[news] = now_s
        self._heard.put(news)

    def _keep(self, journey: Journey) -> None:
        if self._keep_at is not None:
            keep(self._keep_at, journey)

    def _run(self) -> None:
        sender, session, wait_s = self._sender, self._session, RETRY_S[0]
        topics = sender.topic("G2B"), sender.topic("event"), sender.topic("event", to_device=False)
        qos = EXACTLY_ONCE
        while not self._closing.is_set() and not session.ended:
            began_s, asked, qos = time.monotonic(), qos, EXACTLY_ONCE
            try:
                with closing(Connection(self._broker, sender.device, topics, asked)) as connection:
                    self._talk(connection)
            except BrokerError as error:
                if error.unproven and asked == EXACTLY_ONCE:  # some brokers hang up at that
                    qos = AT_LEAST_ONCE
                session.interrupt(str(error))
            except Exception as error:  # whatever the fault, the link must outlive it
                session.interrupt(f"link failed: {type(error).__name__}")
            session.outbox.clear()
            self._do_chores()
            lasted = time.monotonic() - began_s > RETRY_S[1]
            wait_s = RETRY_S[0] if lasted else min(2 * wait_s, RETRY_S[1])
            self._closing.wait(wait_s)

    def _talk(self, connection: Connection) -> None:
        session, topic = self._session, self._sender.topic("B2G")
        while not session.ended:
            for data in connection.receive(POLL_S):
                session.hear(data)
            self._do_chores()
            last, (advice, given_s) = self._closing.is_set(), self._advised
            if connection.listening:
                if connection.qos < self._least_qos:
                    log.warning("dispatch: the broker gives QoS %d, and not 2", connection.qos)
                    self._least_qos = connection.qos
                now_s = time.monotonic()
                session.tick(now_s, advice if now_s - given_s < FRESH_ADVICE_S else None)
            if last:
                session.end()
            while session.outbox:
                connection.publish(topic, session.outbox.pop(0))
        connection.flush(FAREWELL_S)

    def _do_chores(self) -> None:
        while not self._chores.empty():
            self._chores.get()()
