"""One assignment after another on the same port, each with its black box."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from das.advice.advice import Advice
from das.cab.blackbox.recorder import Recorder
from das.cab.blackbox.records import Advised, Record
from das.cab.headless import LivePrinter, print_stream
from das.cab.inbox import Inbox
from das.cab.link import Link
from das.cab.live import LiveFeed
from das.cab.logbook import Logbook, LogFolder, recorded_cab
from das.cab.ports import Port
from das.cab.step import Cab
from das.cab.watchdog import Watchdog
from das.dispatch.watching import Files
from das.hud.desk import END_OF_TRIP, Desk, Driving
from das.hud.pages import Page
from das.model.trip import Trip
from das.shift.assignments import Assignment


class Run(NamedTuple):
    """How a trip went."""

    trip: Trip
    last: Advice | None  # that had a position
    arrived: bool
    ended: bool  # by the driver


@dataclass
class Runner:
    """With no desk, the advice goes out as JSON lines."""

    open_port: Callable[[], Port]  # when it is first needed
    logbook: Logbook | None = None
    speed: float = 0.0  # times real time, for a port that has no clock of its own
    send_advice: bool = False
    speed_only: bool = False
    desk: Desk | None = None
    cab: Cab | None = field(default=None, init=False)  # while a trip is under way
    _feed: LiveFeed | None = field(default=None, init=False)

    @cached_property
    def port(self) -> Port:
        return self.open_port()

    @cached_property
    def watchdog(self) -> Watchdog:
        return Watchdog(lambda: self._feed is not None and self._feed.hung)

    def run(self, assignment: Assignment, fresh: bool, until_arrival: bool = False) -> Run:
        """Until the driver ends the trip, or the input ends."""
        trip, channel, logbook = assignment.trip, assignment.ground, self.logbook
        if isinstance(logbook, LogFolder):
            logbook = replace(logbook, working=assignment.working)
        in_step = self.desk is None and not isinstance(self.port, Link)
        with ExitStack() as stack:
            if assignment.watched:
                channel = stack.enter_context(Files(list(assignment.watched), in_step))
            handover = None
            while True:  # a new path begins a new trip, on the same link
                inbox, recorder = _Inbox(channel, self.speed_only), None
                with ExitStack() as recording:
                    if logbook is None:
                        inbox.begin(cab := Cab(trip, inbox.follow))
                    else:
                        box = recorded_cab(trip, logbook, fresh or bool(handover), inbox)
                        cab, recorder = recording.enter_context(box)
                    if handover:
                        inbox.take_over(cab, handover)
                    self.cab = cab
                    recording.callback(setattr, self, "cab", None)
                    if ended := self._advise(cab, recorder, inbox, assignment, until_arrival):
                        cab.end()
                if ended or not (handover := inbox.handover(cab)):
                    return Run(cab.trip, inbox.placed, cab.arrived, ended)
                trip = handover.trip

    def _advise(
        self,
        cab: Cab,
        recorder: Recorder | None,
        inbox: Inbox,
        assignment: Assignment,
        until_arrival: bool,
    ) -> bool:
        """True if the driver has ended the trip."""
        port, desk, printer = self.port, self.desk, LivePrinter()
        speed = 0.0 if isinstance(port, Link) else self.speed
        if desk is None and not isinstance(port, Link):
            print_stream(
                cab,
                port,
                speed=speed,
                send_advice=self.send_advice,
                close_on_arrival=until_arrival,
                inbox=inbox,
            )
            return False
        self._feed = LiveFeed(
            cab,
            port,
            recorder=recorder,
            speed=speed,
            send_advice=self.send_advice,
            close_on_arrival=until_arrival,
            answered=None if desk else printer.answered,
            inbox=inbox,
        )
        try:
            with self._feed as feed:
                if desk is None:
                    printer.run(feed, self.watchdog.beat)
                    return False
                desk.showing, key = Driving(feed, assignment.stock), ""
                while not feed.closed and key != END_OF_TRIP:
                    key = desk.key()
                desk.showing = Page("NO ADVICE", note="Drive by the signals and the signs")
                return key == END_OF_TRIP
        finally:
            self._feed = None


class _Inbox(Inbox):
    """It also keeps the last advice that had a position."""

    placed: Advice | None = None

    def follow(self, record: Record) -> None:
        super().follow(record)
        if isinstance(record, Advised) and record.advice.position_m is not None:
            self.placed = record.advice
