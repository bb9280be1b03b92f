"""Keys of a train file in US units, such as `tare_lb` for `tare_t`."""

import re
from functools import cache
from itertools import product
from typing import Any, TypeVar

from msgspec import inspect

from das.errors import InputError
from das.formats.documents import checked
from das.formats.source import Source
from das.model.units import (
    FOOT,
    GALLON_L,
    HORSEPOWER,
    KM,
    KMH,
    KN,
    KW,
    MPH,
    POUND,
    POUND_FORCE,
    SHORT_TON,
    TONNE,
)

T = TypeVar("T")

# For each unit in a key: the words that may stand in its place, each with its size in that unit.
US_UNITS = {
    "kmh": {"mph": MPH / KMH},
    "kmh2": {"mph2": (MPH / KMH) ** 2},
    "mps": {"mph": MPH},
    "m": {"ft": FOOT},
    "m2": {"ft2": FOOT**2},
    "mm": {"ft": FOOT * KM, "in": FOOT / 12 * KM},
    "t": {"lb": POUND / TONNE, "tons": SHORT_TON / TONNE},
    "kn": {"lbf": POUND_FORCE / KN},
    "kw": {"hp": HORSEPOWER / KW},
    "l": {"gal": GALLON_L},
}


def checked_in_si(source: Source, table: object, kind: type[T], where: str = "") -> T:
    """As `checked`, for a table whose keys may be in US units."""
    written: dict[str, str] = {}
    converted = _in_si(source, table, inspect.type_info(kind), where, written)
    try:
        return checked(source, converted, kind, where)
    except InputError as error:
        path = re.split(r"[:\[]", source.cause(error))[0]
        if path not in written:
            raise
        raise InputError(f"{error} (it was converted from {written[path]})") from error


def si_key(key: str, kind: type) -> str:
    """The key of that kind of table which this one stands for."""
    return _spellings(kind).get(key, (key, 1.0))[0]


def _in_si(
    source: Source, table: object, kind: inspect.Type, where: str, written: dict[str, str]
) -> object:
    if isinstance(kind, inspect.UnionType):
        kind = next((each for each in kind.types if isinstance(each, inspect.StructType)), kind)
    if not (isinstance(kind, inspect.StructType) and isinstance(table, dict)):
        return table
    types = {field.name: field.type for field in kind.fields}
    converted: dict[str, object] = {}
    for key, value in table.items():
        name, size = _spellings(kind.cls).get(key, (key, 1.0))
        path = f"{where}.{name}".lstrip(".")
        if name in converted:
            raise source.error(f"{path} is given twice, also as {written.get(path, key)}")
        if name != key:
            converted[name], written[path] = _scaled(value, size), key
        else:
            converted[name] = _in_si(
                source, value, types.get(key, inspect.AnyType()), path, written
            )
    return converted


@cache
def _spellings(kind: Any) -> dict[str, tuple[str, float]]:
    """Each way to write a key, with the key and the size. A unit after `per` divides."""
    spellings = {}
    for name in kind.__struct_fields__:
        words = name.split("_")
        choices = [[(word, 1.0), *US_UNITS.get(word, {}).items()] for word in words]
        for chosen in product(*choices):
            size = 1.0
            for before, (_, each) in zip(["", *words], chosen, strict=False):
                size *= 1 / each if before == "per" else each
            spellings["_".join(word for word, _ in chosen)] = name, size
    return spellings


def _scaled(value: object, size: float) -> object:
    """What is no number is left for the check to refuse."""
    if isinstance(value, list):
        return [_scaled(each, size) for each in value]
    if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) > 2**63:
        return value
    return value * size
