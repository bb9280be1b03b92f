"""Local times in a zone whose clocks change.

A local time is given as seconds since 1970 on the wall clock, as if that clock were UTC.
"""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

_EPOCH = datetime(1970, 1, 1)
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
    wall = _EPOCH + timedelta(seconds=local_s)
    before, after = (zone.utcoffset(wall.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return before.total_seconds(), after.total_seconds()


def local_time(zone: ZoneInfo, posix_s: float) -> datetime:
    return (_EPOCH + timedelta(seconds=posix_s)).replace(tzinfo=UTC).astimezone(zone)


def date_of(day: int) -> date:
    return _EPOCH.date() + timedelta(days=day)


def day_of(when: date) -> int:
    """Days since 1970."""
    return (when - _EPOCH.date()).days


def clocks_change_somewhere(from_local_s: float, to_local_s: float) -> bool:
    """Whether any usual zone changes its clocks between those two local times."""
    return any(
        offsets_s(zone, from_local_s)[0] != offsets_s(zone, to_local_s)[1]
        for zone in map(ZoneInfo, _CHANGING_ZONES)
    )
