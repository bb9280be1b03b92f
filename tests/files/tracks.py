"""A known line, and the files that a receiver or a map would make of it."""

import json
from datetime import UTC, datetime, timedelta
from functools import reduce

import numpy as np

from das.model.geodesy import moved_deg

LENGTH_M, RADIUS_M, CURVE_M, GRADE = 6000.0, 600.0, (2000.0, 3000.0), 0.008
START = datetime(2026, 3, 14, 23, 57, tzinfo=UTC)


def points(at_m, noise_m=0.0, lon_deg=20.0):
    """Latitude, longitude and height: north, then a curve to the right, on a steady climb."""
    turn = (np.clip(at_m, *CURVE_M) - CURVE_M[0]) / RADIUS_M
    after_m = np.maximum(at_m - CURVE_M[1], 0)
    east_m = RADIUS_M * (1 - np.cos(turn)) + after_m * np.sin(turn)
    north_m = np.minimum(at_m, CURVE_M[0]) + RADIUS_M * np.sin(turn) + after_m * np.cos(turn)
    noise = np.random.default_rng(1).normal(0, noise_m, (3, len(at_m)))
    lat, lon = moved_deg(-30.0, lon_deg, east_m + noise[0], north_m + noise[1])
    return np.column_stack((lat, lon, 100 + GRADE * at_m + noise[2]))


def trip_m():
    """A position each second: 54 km/h, with long waits at both ends and on the way."""
    run = np.arange(0, LENGTH_M, 15.0)
    waits = (np.full(120, at) for at in (0, 4500, LENGTH_M))
    return np.sort(np.concatenate((run, *waits)))


def gpx(rows, timed=True, extra=""):
    def point(second, lat, lon, height):
        time = f"<time>{(START + timedelta(seconds=second)).isoformat()}</time>" * timed
        return f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}"><ele>{height:.1f}</ele>{time}</trkpt>'

    body = "".join(point(second, *row) for second, row in enumerate(rows))
    space = 'xmlns="http://www.topografix.com/GPX/1/1"'
    return f'<gpx version="1.1" {space}>{extra}<trk><trkseg>{body}</trkseg></trk></gpx>'


def nmea(rows, speeds_mps):
    def angle(degrees, width, signs):
        whole, part = divmod(abs(degrees), 1)
        return f"{whole:0{width}.0f}{part * 60:08.5f},{signs[int(degrees < 0)]}"

    lines = []
    for second, ((lat, lon, height), speed) in enumerate(zip(rows, speeds_mps, strict=True)):
        now, where = (
            START + timedelta(seconds=second),
            f"{angle(lat, 2, 'NS')},{angle(lon, 3, 'EW')}",
        )
        lines.append(f"GPGGA,{now:%H%M%S},{where},1,08,1.0,{height:.1f},M,0,M,,")
        lines.append(f"GPRMC,{now:%H%M%S},A,{where},{speed / 0.514444:.2f},0,{now:%d%m%y},,,A")
    return "".join(f"${s}*{reduce(int.__xor__, s.encode()):02X}\r\n" for s in lines)


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates[..., [1, 0, 2]].tolist()}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def table(rows):
    lines = (f"{lat:.7f},{lon:.7f},{height:.2f},54" for lat, lon, height in rows)
    return "\n".join(("Latitude,Longitude,Altitude (m),Limit (km/h)", *lines))
