"""A capture of a receiver's sentences as a track."""

from das.formats.sizes import MAX_ROWS
from das.formats.source import Source
from das.formats.survey.track import Track, checked_track
from das.sensing.receiver import Receiver

CHUNK_BYTES = 2**16


def read_nmea(source: Source) -> Track:
    """The valid fixes, through the same decoder as in the cab."""
    receiver = Receiver()
    data = source.data.replace(b"\x00", b"")  # a shell may have saved it as UTF-16
    points = []
    for start in range(0, len(data), CHUNK_BYTES):
        readings = receiver.feed(data[start : start + CHUNK_BYTES])
        if start + CHUNK_BYTES >= len(data):
            readings += receiver.flush()
        points += [
            (r.fix.lat_deg, r.fix.lon_deg, r.fix.altitude_m, r.time_s, r.gps_speed_mps, None)
            for r in readings
            if r.fix
        ]
        if len(points) > MAX_ROWS:
            break
    return checked_track(source, points)
