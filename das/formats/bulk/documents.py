"""JSON whose long lists stay unparsed, as `msgspec.Raw`, until each item is wanted."""

import re
from typing import TypeVar

import msgspec

from das.formats.encoding import document_utf8
from das.formats.source import Source

T = TypeVar("T")

# Python and pandas write these, although JSON has no such numbers.
_NO_NUMBER = re.compile(rb"(?:NaN|-Infinity|Infinity)(?=\s*[,\]}])")


def decoded(source: Source, kind: type[T], title: str) -> T:
    """The document as that type. `title` names its format, for messages."""
    data = document_utf8(source)
    if b"NaN" in data or b"Infinity" in data:
        data = _NO_NUMBER.sub(b"1e999", data)  # as impossible a value, but within the grammar
    try:
        return msgspec.json.decode(data, type=kind)
    except msgspec.ValidationError as error:
        raise source.error(f"not valid {title}: {error}".replace("`", "'")) from error
    except (msgspec.DecodeError, RecursionError) as error:
        raise source.error(f"not valid JSON: {error}") from error
