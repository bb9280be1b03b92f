"""Small invented maps, drawn in metres east and north, in each form that das reads."""

import json
from itertools import pairwise
from xml.sax.saxutils import quoteattr

import numpy as np

from das.model.geodesy import moved_deg, offset_m

ORIGIN = (52.5, 5.5)


def degrees(east_m, north_m):
    return tuple(round(float(value), 7) for value in moved_deg(*ORIGIN, east_m, north_m))


def via(east_m, north_m=0):
    return "{},{}".format(*degrees(east_m, north_m))


def north_m(route, at_m):
    """How far north of the origin the route lies, that far along it."""
    lat, lon = (np.interp(at_m, route.distance_m, v) for v in (route.lat_deg, route.lon_deg))
    return float(offset_m(*ORIGIN, lat, lon)[1])


def way(*corners, **tags):
    """A corner is metres east, or east and north. In a tag's key, _ stands for a colon."""
    corners = [corner if isinstance(corner, tuple) else (corner, 0) for corner in corners]
    points = [corners[0]]
    for start, end in pairwise(corners):
        steps = int(np.hypot(*np.subtract(end, start)) // 250) + 1
        points += np.linspace(start, end, steps + 1)[1:].tolist()
    return [degrees(*point) for point in points], _tags({"railway": "rail"} | tags)


def spot(east_m, north_m, railway, **tags):
    return [degrees(east_m, north_m)], _tags({"railway": railway} | tags)


def station(name, east_m, north_m=20, **tags):
    return spot(east_m, north_m, "station", name=name, **tags)


def _tags(tags):
    spelt = {key.replace("_", ":"): str(value) for key, value in tags.items()}
    return {key.replace(":direction", "_direction"): value for key, value in spelt.items()}


def _elements(things):
    ids = {at: n for n, at in enumerate(dict.fromkeys(at for ats, _ in things for at in ats), 1)}
    tags = {ats[0]: own for ats, own in things if len(ats) == 1}
    nodes = [
        {"type": "node", "id": n, "lat": at[0], "lon": at[1], "tags": tags.get(at, {})}
        for at, n in ids.items()
    ]
    ways = [
        {"type": "way", "id": n, "nodes": [ids[at] for at in ats], "tags": own}
        for n, (ats, own) in enumerate(things, 1)
        if len(ats) > 1
    ]
    return nodes, ways


def overpass(*things):
    nodes, ways = _elements(things)
    return json.dumps({"version": 0.6, "elements": ways + nodes})


def overpass_geom(*things):
    """As `out geom` gives it: coordinates inside the ways, and only the nodes that have tags."""
    nodes, ways = _elements(things)
    for one in ways:
        one["geometry"] = [{key: nodes[n - 1][key] for key in ("lat", "lon")} for n in one["nodes"]]
    return json.dumps({"elements": [node for node in nodes if node["tags"]] + ways})


def xml(*things):
    def tags(one):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in one["tags"].items())

    nodes, ways = _elements(things)
    lines = [
        f'<node id="{n["id"]}" lat="{n["lat"]}" lon="{n["lon"]}">{tags(n)}</node>' for n in nodes
    ]
    for one in ways:
        members = "".join(f'<nd ref="{n}"/>' for n in one["nodes"])
        lines.append(f'<way id="{one["id"]}">{members}{tags(one)}</way>')
    return "\n".join(('<?xml version="1.0"?>', '<osm version="0.6">', *lines, "</osm>"))


def geojson(*things):
    def feature(number, ats, tags):
        places = [at[::-1] for at in ats]
        kind, places = ("LineString", places) if len(ats) > 1 else ("Point", places[0])
        geometry = {"type": kind, "coordinates": places}
        properties = tags | {"@id": f"way/{number}"}
        return {"type": "Feature", "id": number, "properties": properties, "geometry": geometry}

    features = [feature(number, *thing) for number, thing in enumerate(things)]
    return json.dumps({"type": "FeatureCollection", "features": features})
