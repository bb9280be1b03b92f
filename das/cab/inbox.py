"""All that the cab is told other than by its driver: its own settings, and dispatch's news."""

import logging
from collections.abc import Callable
from dataclasses import replace

from das.advice.advice import Advice
from das.advice.entries import Entry, Refusal, SetSpeedOnly, SetWetRail, Update
from das.cab.blackbox.records import Advised, Progress, Record
from das.cab.blackbox.schema import trip_digest
from das.cab.handover import Handover, PathSearch
from das.cab.step import Cab
from das.dispatch.orders import Channel, NewPath, News, Orders
from das.dispatch.updates import Updates
from das.model.trip import Trip
from das.sensing.reading import Reading

log = logging.getLogger(__name__)


class Inbox:
    """It holds everything back until `begin` has said which trip the train is on."""

    def __init__(
        self,
        channel: Channel | None = None,
        speed_only: bool = False,
        advised: Callable[[Advice], None] = lambda _: None,
    ) -> None:
        self._channel, self._speed_only, self._advised = channel, speed_only, advised
        self._updates: Updates | None = None
        self._health = ""
        self._search: PathSearch | None = None
        self._found: PathSearch | None = None
        self._progress: Progress | None = None
        self._untold: list[str] = []  # warnings, until the train has been placed
        self._on_new_path = False  # which the driver has yet to be told

    @property
    def diverted(self) -> bool:
        """Whether the train has been found on a new path, so that this trip is over."""
        return self._found is not None

    def handover(self, cab: Cab) -> Handover | None:
        found = self._found
        return Handover(found, cab.trip, cab.entries, self._progress) if found else None

    def take_over(self, cab: Cab, handover: Handover) -> None:
        self._untold, self._on_new_path = handover.make(cab), True

    def warn(self, words: str) -> None:
        """Of something that came before the trip."""
        self._untold.append(words)

    def follow(self, record: Record) -> None:
        """Give it all that the cab records."""
        if isinstance(record, Progress):
            self._progress = record
        elif isinstance(record, Advised):
            self._advised(record.advice)

    @property
    def health(self) -> str:
        return self._channel.health if self._channel else ""

    def could_update(self, began: Trip, now: Trip) -> bool:
        """Whether two trips differ only in what dispatch can change under way."""
        restrictions, wet_rail = now.conditions.restrictions, now.conditions.wet_rail
        conditions = replace(began.conditions, restrictions=restrictions, wet_rail=wet_rail)
        updated = replace(began, timetable=now.timetable, conditions=conditions)
        return self._channel is not None and trip_digest(updated) == trip_digest(now)

    def begin(self, cab: Cab, earlier: tuple[Entry, ...] = ()) -> Updates:
        entries = earlier + cab.entries
        if self._speed_only and not any(isinstance(entry, SetSpeedOnly) for entry in entries):
            cab.enter(SetSpeedOnly(True))
        self._updates = Updates(cab.trip, entries)
        return self._updates

    def resume(self, cab: Cab, began: Trip, earlier: tuple[Entry, ...]) -> None:
        """Go on with the trip as it began, and take what has changed since as an update."""
        now, cab.trip = cab.trip, began
        updates = self.begin(cab, earlier)
        if self._channel is not None:
            self._enter(cab, updates, Orders(now.timetable, now.conditions.restrictions))
        told = began.conditions.wet_rail or any(isinstance(each, SetWetRail) for each in earlier)
        if now.conditions.wet_rail and not told:
            self._enter(cab, updates, SetWetRail(True))

    def deliver(self, cab: Cab, coming: Reading | None = None) -> None:
        """Enter whatever has come. Call it between readings, with the next if that is at hand."""
        if self._channel is None or self._updates is None or self.diverted:
            return
        # An advisor that is yet to find the train takes any entry for old news, and shows none.
        if cab.advice.position_m is not None:
            if self._on_new_path:
                cab.enter(Update("new path"))
            words, self._untold, self._on_new_path = "; ".join(self._untold), [], False
            if words:
                self._enter(cab, self._updates, Refusal(words))
        sought = self._search
        for news in self._channel.news(cab.advice):
            self._enter(cab, self._updates, news)
        if self._search and self._search.finds(cab.advice, coming):
            self._found = self._search
            self._found.path.orders.judged(True)
        elif self._search and not sought:
            cab.enter(Refusal("new path: train not yet found on it"))
        if (health := self._channel.health) != self._health:
            self._health = health
            cab.note(f"dispatch: {health or 'session over'}")

    def _enter(self, cab: Cab, updates: Updates, news: News) -> None:
        entry: Update | Refusal | SetWetRail | None
        if isinstance(news, NewPath):
            entry = updates.refusal_of(news)
            self._search = None if entry else PathSearch(news)
            if entry:
                news.orders.judged(False)
        elif isinstance(news, Orders):
            entry = updates.take(news, cab.advice)
            if news.timetable:  # restrictions alone say nothing of the path
                self._search = None
            news.judged(not isinstance(entry, Refusal))
        elif isinstance(news, Refusal) and self._on_new_path:
            entry = None
            self._untold.append(news.words)
        else:
            entry = news
        if entry is not None:
            log.info("dispatch: %s", "wet rail" if isinstance(entry, SetWetRail) else entry.words)
            cab.enter(entry)
