"""Local times in a zone whose clocks change.

A local time is given as seconds since 1970 on the wall clock, as if that clock were UTC.
"""

from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from das.formats.source import Source
from das.model.units import DAY, HOUR

# Nearly everywhere, clocks that go forward skip the hour that starts at one of these.
SKIPPED_HOURS_S = (1 * HOUR, 2 * HOUR)
_EPOCH = datetime(1970, 1, 1)
_LAST_S = 1000 * 365 * DAY  # either way; "until 9999-12-31" would leave the calendar
# One zone for each rule by which a country with railways changes its clocks.
_CHANGING_ZONES = (
    *("Europe/London", "Europe/Berlin", "Europe/Helsinki", "America/New_York"),
    *("America/Santiago", "Australia/Sydney", "Pacific/Auckland", "Africa/Cairo", "Asia/Jerusalem"),
)


def zone_named(name: str) -> ZoneInfo:
    """The zone with that IANA name. Raises ValueError."""
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise ValueError(f"{name!r} is no time zone; give a name such as Europe/Berlin") from None


def offsets_s(zone: ZoneInfo, local_s: float) -> tuple[float, float]:
    """Local time less UTC, by the rule before a change of the clocks and by the rule after it.

    They differ only in the hour that is repeated, where the first is the greater, and in the hour
    that is skipped, where it is the lesser.
    """
    wall = _EPOCH + timedelta(seconds=min(max(local_s, -_LAST_S), _LAST_S))
    before, after = (zone.utcoffset(wall.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return before.total_seconds(), after.total_seconds()


def day_today(source: Source, zone: ZoneInfo, daily: bool = False) -> int:
    """Days since 1970, for times that have no date. It warns where the date makes a difference."""
    today = datetime.now(zone).date()
    day = (today - _EPOCH.date()).days
    if not daily and len({offsets_s(zone, (day + ahead) * DAY) for ahead in range(0, 365, 14)}) > 1:
        source.warn(
            f"it has no date, so its times are taken as those of {zone.key} today, {today};"
            " for another day add a column 'date'"
        )
    return day


def spans_a_change(from_s: float, to_s: float, dated: bool) -> bool:
    """Whether the clocks may have changed between two local times, in a zone that is not known."""
    if dated:
        return any(offsets_s(z, from_s)[0] != offsets_s(z, to_s)[1] for z in _changing_zones())
    # With no date, a long step at night is more likely just that.
    to_end_s = min((start_s - from_s) % DAY + HOUR for start_s in SKIPPED_HOURS_S)
    return to_end_s <= to_s - from_s < 2 * HOUR


@cache
def _changing_zones() -> list[ZoneInfo]:
    return [ZoneInfo(name) for name in _CHANGING_ZONES]
