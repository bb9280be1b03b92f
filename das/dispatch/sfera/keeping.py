"""The journey in use, kept on disk for a cab that restarts where it cannot reach the broker."""

import logging
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

from das.errors import InputError
from das.formats.output import write_atomically
from das.formats.sfera.journey import RUNNING_LATE_S, CabFacts, Journey, as_reply, load_journey
from das.formats.sfera.messages import Sender, start_date
from das.formats.source import read_source

log = logging.getLogger(__name__)


def keep(path: Path, journey: Journey) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, as_reply(journey))
    except (OSError, InputError) as error:
        log.warning("dispatch: the journey is not kept for a restart: %s", error)


def kept(path: Path, facts: CabFacts) -> Journey | None:
    with suppress(InputError):
        return load_journey(read_source(path), facts, quietly=True)
    return None


def still_running(journey: Journey, sender: Sender, posix_s: float) -> date | None:
    """The day that a kept run of this train began, if it may not be over, as after midnight."""
    timetable = journey.timetable
    since_s = posix_s - (timetable.departure_posix_s or 0.0)
    with suppress(ValueError):
        day = date.fromisoformat(start_date(journey.profile))
        running = 0 <= since_s <= timetable.points[-1].latest_s + RUNNING_LATE_S
        if running and replace(sender, start_date=day).is_meant_by(journey.profile):
            return day
    return None
