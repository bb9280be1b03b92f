"""Any files that describe a line, as a rough route that is yet to be cleaned."""

from collections.abc import Iterable

import numpy as np

from das.formats.readers import ImportRequest, function, reader_of
from das.formats.source import Source
from das.formats.survey.tracing import Survey, traced
from das.formats.survey.track import GpsTrack


def read_survey(sources: Iterable[Source], request: ImportRequest) -> Survey:
    """Several files are runs of the line that the first one gives. One is in memory at a time."""
    found = []
    for source in sources:
        found.append((Source(source.name, b""), _read(source, request)))
        request = ImportRequest(request.hints, has_limits=True)
        del source
    tracks: list[tuple[Source, GpsTrack]] = []
    for named, one in found:
        if isinstance(one, Survey):
            if len(found) > 1:
                raise named.error("it gives its own distances, so it cannot be merged with others")
            return one
        if twin := next((other.name for other, track in tracks if _same(track, one)), None):
            named.warn(f"it is the same run as {twin}, and counts once")
        else:
            tracks.append((named, one))
    return traced(tracks)


def _read(source: Source, request: ImportRequest) -> GpsTrack | Survey:
    reader = reader_of(source)
    if request.via and not reader.is_network:
        raise source.error(f"--via finds a path through a map, and this is {reader.title}")
    if reader.survey is None:
        assert reader.load
        return Survey(function(reader.load)(source, request.hints), 0.0)
    found: GpsTrack | Survey = function(reader.survey)(source, request)
    return found


def _same(one: GpsTrack, other: GpsTrack) -> bool:
    pairs = (one.lat_deg, other.lat_deg), (one.height_m, other.height_m)
    return all(np.array_equal(own, theirs, equal_nan=True) for own, theirs in pairs)
