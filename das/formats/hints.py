"""What a user can say to settle a table that could be read in two ways."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal
from zoneinfo import ZoneInfo


@dataclass(frozen=True)
class Hints:
    """All but the last are flags. A hint settles doubt; what a file states wins."""

    units: Mapping[str, str] = field(default_factory=dict)  # --unit: by column, {"distance": "km"}
    columns: Mapping[str, str] = field(default_factory=dict)  # --column: {"limit": "Vzul"}
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None  # the code page of text that is not Unicode
    sheets: tuple[str, ...] = ()
    positions: Literal["posts", "distances"] | None = None  # in timetables and restrictions
    blank_gradient: Literal["level", "carry"] | None = None
    times: Literal["clock", "elapsed"] | None = None  # in timetables
    utc_offset_s: float | None = None  # local time less UTC
    timezone: ZoneInfo | None = None  # in place of the offset, where the clocks may change
    daily: bool = False  # a depot's timetables serve any day, so that a date is not missed


NO_HINTS = Hints()
