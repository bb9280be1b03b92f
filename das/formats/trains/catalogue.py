"""The kinds of vehicle in a train file: its own, and the bundled ones that it names."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from das.formats.source import Source, suggestion
from das.formats.trains.keys import TrainKeys, VehicleKeys
from das.formats.trains.us_keys import checked_in_si, si_key


def read_kinds(source: Source, keys: TrainKeys) -> dict[str, VehicleKeys]:
    bundled = _catalogue()["vehicles"]
    tables = dict(keys.vehicles)
    for name in (block.vehicle for block in keys.consist if block.vehicle not in keys.vehicles):
        if name not in bundled:
            close = suggestion(name, [*tables, *bundled]) or f" (bundled: {', '.join(bundled)})"
            raise source.error(f"consist: there is no [vehicles.{name}]{close}")
        tables[name] = bundled[name]
    return {
        name: checked_in_si(source, _whole(source, name, table), VehicleKeys, f"vehicles.{name}")
        for name, table in tables.items()
    }


def bundled_notches(keys: TrainKeys) -> dict[str, Any]:
    """The keys that go with a bundled locomotive's fuel rates, if the train has one."""
    catalogue = _catalogue()
    tables = (keys.vehicles.get(block.vehicle, {"like": block.vehicle}) for block in keys.consist)
    likes = (str(table.get("like")) for table in tables if isinstance(table, dict))
    if any("traction" in catalogue["vehicles"].get(like, ()) for like in likes):
        return {key: catalogue[key] for key in ("power_notches", "brake_notches")}
    return {}


def _whole(source: Source, name: str, table: object) -> object:
    """A table that is `like` a bundled vehicle takes from it each key that it does not give."""
    if not isinstance(table, dict) or "like" not in table:
        return table
    own, bundled = dict(table), _catalogue()["vehicles"]
    if (like := str(own.pop("like"))) not in bundled:
        raise source.error(f"vehicles.{name}.like: '{like}' is none of {', '.join(bundled)}")
    given = {si_key(key, VehicleKeys) for key in own}
    brakes = given & {"air_brake_kn", "air_brake_empty_kn"}
    if brakes == {"air_brake_kn"} and "air_brake_empty_lbf" in bundled[like]:
        raise source.error(f"vehicles.{name}: with its own air brake, give that when empty too")
    return {k: v for k, v in bundled[like].items() if si_key(k, VehicleKeys) not in given} | own


@cache
def _catalogue() -> dict[str, Any]:
    return tomllib.loads((files("das_routes") / "vehicles.toml").read_text("utf-8"))
