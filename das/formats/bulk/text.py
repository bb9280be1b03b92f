"""A document as UTF-8, with no copy where it is that already."""

import codecs

from das.formats.encoding import decode_document
from das.formats.source import Source

CHUNK_BYTES = 2**20


def utf8(source: Source, code_page: str | None = None) -> bytes:
    data = source.data
    if b"\x00" in data or data.endswith(b"\x1a") or not _is_utf8(data):
        return decode_document(source, code_page).encode()
    return data.removeprefix(codecs.BOM_UTF8)


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), CHUNK_BYTES):
            decoder.decode(data[start : start + CHUNK_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True
