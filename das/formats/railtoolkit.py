"""A railtoolkit file, in YAML or JSON, checked for its schema and version."""

from typing import Any, Literal

import yaml

from das.formats.documents import checked, is_json, parse_json
from das.formats.encoding import document_utf8
from das.formats.source import Source

VERSIONS = ("2022.05", "2024.07")
MOST_BYTES = 4 * 2**20  # some 80,000 sections; YAML is slow to parse
MOST_VALUES = 500_000
MOST_DEPTH = 20  # the schemas need 6, and the parser recurses
_KINDS = {"running-path": "a running path", "rolling-stock": "rolling stock"}
# Every value stays text until the schema gives it a type. The files are YAML 1.2, and the
# library's own rules, which are those of 1.1, would read a label such as `1:30` as a number.
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_document(source: Source, kind: Literal["running-path", "rolling-stock"]) -> dict[str, Any]:
    if len(source.data) > MOST_BYTES:
        raise source.error(f"a railtoolkit file is over the limit of {MOST_BYTES // 2**20} MiB")
    parsed = parse_json(source) if is_json(source) else _parse_yaml(source)
    document = checked(source, parsed, dict[str, Any])
    schema, version = document.get("schema"), document.get("schema_version")
    stated = next(
        (k for k in _KINDS if isinstance(schema, str) and schema.endswith(f"{k}.json")), None
    )
    if stated != kind:
        found = f"this is {_KINDS[stated]}" if stated else "its `schema` is not that"
        raise source.error(f"{found} of railtoolkit, where {_KINDS[kind]} is needed")
    if version not in VERSIONS:
        raise source.error(f"schema_version must be {' or '.join(VERSIONS)}")
    return document


def first_of(source: Source, document: dict[str, Any], key: str) -> object:
    entries = checked(source, document.get(key, []), list[Any], key)
    if not entries:
        raise source.error(f"it lists no {key}")
    if len(entries) > 1:
        source.warn(f"it lists {len(entries)} {key}, and the first is taken")
    return entries[0]


def _parse_yaml(source: Source) -> object:
    text, depth = document_utf8(source).decode(), 0
    try:
        for count, event in enumerate(yaml.parse(text, _LOADER)):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MOST_DEPTH or count > MOST_VALUES:
                raise source.error(f"over the limit of {MOST_VALUES:,} values, {MOST_DEPTH} deep")
        return yaml.load(text, _LOADER)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise source.error(f"{line}not valid YAML ({error.problem})") from error
    except yaml.YAMLError as error:
        raise source.error(f"not valid YAML ({error})") from error
