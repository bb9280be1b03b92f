"""One assignment after another on the same port, each with its black box."""

import io
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property

from das.advice.advice import Advice, Status
from das.advice.alerts import Cause
from das.cab.blackbox.recorder import Recorder
from das.cab.headless import LivePrinter, print_stream
from das.cab.inbox import Inbox
from das.cab.link import Link
from das.cab.live import LiveFeed
from das.cab.logbook import Logbook, LogFolder, recorded_cab
from das.cab.ports import Port
from das.cab.step import Cab
from das.cab.watchdog import Watchdog
from das.dispatch.watching import Files
from das.hud.pages import Page
from das.hud.shared_screen import END_OF_TRIP, Driving, SharedScreen
from das.model.trip import Trip
from das.shift.assignments import OUT_OF_DATE, Assignment

# The warnings that a fitter should hear of afterwards.
FAULTS = (
    Cause.WEAK_AIR, Cause.WEAK_DYNAMIC, Cause.WEAK_TRACTION, Cause.LIGHT_LOAD, Cause.FALSE_REPORTS
)  # fmt: skip


@dataclass
class Run:
    """How a trip has gone."""

    trip: Trip
    last: Advice | None = None  # that had a position
    faults: set[Cause] = field(default_factory=set)
    arrived: bool = False
    ended: bool = False  # by the driver

    def follow(self, advice: Advice) -> None:
        if advice.position_m is not None:
            self.last, self.arrived = advice, self.arrived or advice.status is Status.ARRIVED
        if advice.warning:
            self.faults.update(cause for cause in FAULTS if cause in advice.warning)


@dataclass
class Runner:
    """With no screen, the advice goes out as JSON lines."""

    open_port: Callable[[], Port]  # when it is first needed
    logbook: Logbook | None = None
    speed: float = 0.0  # times real time, for a port that has no clock of its own
    send_advice: bool = False
    speed_only: bool = False
    screen: SharedScreen | None = None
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
        trip, ground, logbook = assignment.trip, assignment.ground, self.logbook
        if isinstance(logbook, LogFolder):
            logbook = replace(logbook, working=assignment.working)
        in_step = self.screen is None and not isinstance(self.port, Link)
        with ExitStack() as stack:
            files, handover = None, None
            if assignment.watched:
                files = stack.enter_context(Files(list(assignment.watched), in_step))
            if ground:
                ground.own_files = files
            while True:  # a new path begins a new trip, on the same link
                run, recorder = Run(trip), None
                inbox = Inbox(ground or files, self.speed_only, run.follow)
                with ExitStack() as recording:
                    if logbook is None:
                        inbox.begin(cab := Cab(trip, inbox.follow))
                    else:
                        box = recorded_cab(trip, logbook, fresh or bool(handover), inbox)
                        cab, recorder = recording.enter_context(box)
                    if handover:
                        inbox.take_over(cab, handover)
                    elif assignment.out_of_date:
                        inbox.warn(f"restrictions refused: {OUT_OF_DATE}")
                    self.cab = cab
                    recording.callback(setattr, self, "cab", None)
                    run.ended = self._advise(cab, recorder, inbox, assignment, until_arrival)
                    if run.ended:
                        cab.end()
                if run.ended or not (handover := inbox.handover(cab)):
                    return run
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
        port, screen, printer = self.port, self.screen, LivePrinter()
        speed = 0.0 if isinstance(port, Link) else self.speed
        if screen is None and not isinstance(port, Link):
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
            answered=None if screen else printer.answered,
            inbox=inbox,
        )
        try:
            with self._feed as feed:
                if screen is None:
                    printer.run(feed, self.watchdog.beat)
                    return False
                screen.showing, key = Driving(feed, assignment.stock), ""
                while not feed.closed and key != END_OF_TRIP:
                    key = screen.key()
                screen.showing = Page("NO ADVICE", note="Drive by the signals and the signs")
                return key == END_OF_TRIP
        finally:
            self._feed = None


class LineByLine:
    """A file or a pipe that serves several trips, so that none reads the start of the next."""

    def __init__(self, port: Port) -> None:
        self._port, self._lines = port, deque[bytes]()
        self.write, self.close = port.write, port.close

    def read(self) -> bytes | None:
        if not self._lines:
            if not (data := self._port.read()):
                return data
            self._lines += io.BytesIO(data).readlines()
        return self._lines.popleft()
