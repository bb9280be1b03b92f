"""A capture of a receiver's sentences as a track."""

from collections.abc import Iterator
from itertools import islice

from das.formats.readers import ImportRequest
from das.formats.sizes import MAX_ROWS
from das.formats.source import Source
from das.formats.survey.track import GpsTrack, checked_track
from das.sensing.nmea.receiver import Receiver
from das.sensing.reading import Reading

CHUNK_BYTES = 2**16


def nmea_readings(source: Source) -> Iterator[Reading]:
    """Every epoch, through the same decoder as in the cab."""
    receiver = Receiver()
    data = source.data.replace(b"\x00", b"")  # a shell may have saved it as UTF-16
    for start in range(0, len(data), CHUNK_BYTES):
        yield from receiver.feed(data[start : start + CHUNK_BYTES])
    yield from receiver.flush()


def survey_nmea(source: Source, request: ImportRequest) -> GpsTrack:
    """The valid fixes."""
    points = (
        (r.fix.lat_deg, r.fix.lon_deg, r.fix.altitude_m, r.time_s, r.gps_speed_mps, None)
        for r in nmea_readings(source)
        if r.fix
    )
    return checked_track(source, list(islice(points, MAX_ROWS + 1)))
