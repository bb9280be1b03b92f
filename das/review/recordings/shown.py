"""What a black box says that the driver was shown, and all else that happened, on one clock."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from das.advice.advice import Advice, Status
from das.advice.entries import Entry
from das.cab import rerun
from das.cab.blackbox import records, schema
from das.cab.blackbox.file import Recording
from das.model.trip import Trip
from das.model.units import Floats
from das.sensing.reading import Reading

Happening = records.Started | records.Restarted | records.Entered | records.Noted


class Shown:
    """An advice is unpacked only when it is asked for, so that a long box opens at once.

    Times are those of `das.cab.rerun`, which never fall.
    """

    def __init__(self, box: Recording) -> None:
        self.box = box
        self._packed: list[bytes] = []
        self.happenings: list[tuple[int, Happening]] = []  # each with the row that it came before
        advised, clock, rows = schema.opening(records.Advised), rerun.Clock(), []
        passed_over = tuple(map(schema.opening, (records.Received, records.Progress, Trip)))
        for payload in box.payloads():
            if payload.startswith(advised):
                with suppress(ValueError, TypeError, LookupError):
                    time_s, fields = schema.glance(payload)
                    time_s = clock.at_s(time_s, fields["elapsed_s"] is not None)
                    rows.append((time_s, fields["elapsed_s"], fields["position_m"]))
                    self._packed.append(payload)
            elif not payload.startswith(passed_over):
                if isinstance(record := schema.unpack(payload), Happening):
                    self.happenings.append((len(rows), record))
                if isinstance(record, records.Started):
                    clock.restart()
        self.time_s, self.elapsed_s, self.position_m = np.array(rows, float).reshape(-1, 3).T
        self.damaged_bytes = box.damaged_bytes

    def __len__(self) -> int:
        return len(self._packed)

    def __iter__(self) -> Iterator[Advice]:
        return map(self.advice, range(len(self)))

    def columns(self, *names: str) -> Floats:
        """[name, row]: those figures of every advice, with NaN for none."""
        rows = ([*map(schema.glance(payload)[1].get, names)] for payload in self._packed)
        return np.array(list(rows), float).reshape(-1, len(names)).T

    def advice(self, row: int) -> Advice:
        record = schema.unpack(self._packed[row])
        if isinstance(record, records.Advised):
            return record.advice
        return Advice(Status.LINK_LOST, "this record cannot be read")

    def entries(self) -> Iterator[tuple[int, Entry]]:
        """Each once, by row. A restart repeats them, and so makes good any that are damaged."""
        seen: list[Entry] = []
        for row, record in self.happenings:
            new = [record.entry] if isinstance(record, records.Entered) else []
            if isinstance(record, records.Restarted):
                known = {schema.pack(records.Entered(entry)) for entry in seen}
                new = [e for e in record.entries if schema.pack(records.Entered(e)) not in known]
            seen += new
            yield from ((row, entry) for entry in new)

    def before_s(self, row: int) -> float:
        """The time of the advice before a row; long past for the first."""
        return float(self.time_s[row - 1]) if row else -math.inf

    @property
    def departure_s(self) -> float | None:
        """The cab's own word, which outlasts a restart."""
        told_s = (self.time_s - self.elapsed_s)[np.isfinite(self.elapsed_s)]
        return float(told_s[0]) if len(told_s) else None

    @property
    def remarks(self) -> tuple[str, ...]:
        return (f"{self.damaged_bytes:,} bytes are damaged.",) * bool(self.damaged_bytes)

    def readings(self) -> Iterator[Reading]:
        return rerun.readings(self.box)
