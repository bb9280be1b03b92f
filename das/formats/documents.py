"""TOML and JSON, parsed and checked against msgspec types, with messages that name the key."""

import json
import re
import tomllib
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from das.formats.encoding import document_utf8, opening
from das.formats.source import Source, suggestion

T = TypeVar("T")

# Python and pandas write these, although JSON has no such numbers.
_NO_NUMBER = re.compile(rb"(?:NaN|-Infinity|Infinity)(?=\s*[,\]}])")


def is_json(source: Source) -> bool:
    return opening(source).startswith("{")


def parse_toml(source: Source) -> dict[str, Any]:
    text = document_utf8(source).decode()
    try:
        return tomllib.loads("\n".join(text.splitlines()))
    except (ValueError, RecursionError) as error:
        raise source.error(f"not valid TOML: {error}") from error


def parse_json(source: Source) -> dict[str, Any]:
    """The object in a file that `is_json`."""
    try:
        document: dict[str, Any] = json.loads(document_utf8(source).decode())
    except (ValueError, RecursionError) as error:
        raise source.error(f"not valid JSON: {error}") from error
    return document


def decoded(source: Source, kind: type[T], title: str) -> T:
    """A large JSON document as that type, whose long lists may stay unparsed as `msgspec.Raw`.

    `title` names its format, for messages.
    """
    data = document_utf8(source)
    if b"NaN" in data or b"Infinity" in data:
        data = _NO_NUMBER.sub(b"1e999", data)  # as impossible a value, but within the grammar
    try:
        return msgspec.json.decode(data, type=kind)
    except msgspec.ValidationError as error:
        raise source.error(f"not valid {title}: {error}".replace("`", "'")) from error
    except (msgspec.DecodeError, RecursionError) as error:
        raise source.error(f"not valid JSON: {error}") from error


def checked(
    source: Source, value: object, kind: type[T], where: str = "", strict: bool = True
) -> T:
    """The value as that type. `where` is its own key. Unless `strict`, a number may be text."""
    _refuse_unknown_keys(source, value, inspect.type_info(kind), where)
    try:
        return msgspec.convert(value, kind, strict=strict)
    except msgspec.ValidationError as error:
        cause, _, path = str(error).partition(" - at `$")
        key = f"{where}{path.rstrip('`')}".lstrip(".")
        cause = re.sub(r"^Object missing required field", "needs the key", cause)
        cause = re.sub(r"`(float|int)( \| null)?`", _in_words, cause).replace("`", "'")
        cause = cause[0].lower() + cause[1:]
        raise source.error(f"{key}: {cause}" if key else cause) from error


def _in_words(match: re.Match[str]) -> str:
    return "a number" if match[1] == "float" else "a whole number"


def _refuse_unknown_keys(source: Source, value: object, kind: inspect.Type, where: str) -> None:
    if isinstance(kind, inspect.UnionType):
        for member in kind.types:
            _refuse_unknown_keys(source, value, member, where)
    elif isinstance(kind, inspect.ListType) and isinstance(value, list):
        if isinstance(kind.item_type, inspect.StructType):
            for index, item in enumerate(value):
                _refuse_unknown_keys(source, item, kind.item_type, f"{where}[{index}]")
    elif isinstance(kind, inspect.StructType) and isinstance(value, dict):
        fields = {field.encode_name: field.type for field in kind.fields}
        for key, item in value.items():
            path = f"{where}.{key}".lstrip(".")
            if key in fields:
                _refuse_unknown_keys(source, item, fields[key], path)
            elif kind.forbid_unknown_fields:
                hint = suggestion(key, fields) or f" (known here: {', '.join(fields)})"
                raise source.error(f"unknown key '{path}'{hint}")
