"""A train's file again, with the factors that a fit has found. All else in it stays as it was."""

import json
from typing import Any

import msgspec
import tomlkit
from msgspec.structs import asdict

from das.formats.documents import is_json, parse_json
from das.formats.encoding import document_utf8
from das.formats.readers import is_railtoolkit
from das.formats.source import Source
from das.formats.trains.keys import FORMAT, FittedKeys
from das.formats.trains.railtoolkit import read_rolling_stock

DIGITS = 4  # of a factor: finer than any fit
_TTOBENCH_KEYS = {
    "resistance_a": "rolling resistance r0",
    "resistance_b": "rolling resistance r1",
    "resistance_c": "rolling resistance r2",
    "air_brake": "max pn braking force",
}


def fitted_text(source: Source, factors: FittedKeys) -> str:
    """`factors` are over the train as the file gives it, which may have been fitted before."""
    if is_railtoolkit(source):
        document = tomlkit.parse(
            tomlkit.dumps(_given(msgspec.to_builtins(read_rolling_stock(source))))
        )
    elif is_json(source):  # a train file cannot hold TTOBench's point mass
        entries = parse_json(source)
        for key, factor in asdict(factors).items():
            entries[_TTOBENCH_KEYS[key]]["value"] *= factor
        return json.dumps(entries, indent=4) + "\n"
    else:
        document = tomlkit.parse("\n".join([*document_utf8(source).decode().splitlines(), ""]))
    document["format"] = FORMAT
    table: Any = document.setdefault("fitted", tomlkit.table())
    for key, factor in asdict(factors).items():
        table[key] = float(f"{factor * table.get(key, 1.0):.{DIGITS}g}")
    return tomlkit.dumps(document)


def _given(keys: Any) -> Any:
    """TOML has no word for a key that is not given."""
    if not isinstance(keys, dict):
        return keys
    return {key: _given(value) for key, value in keys.items() if value is not None}
