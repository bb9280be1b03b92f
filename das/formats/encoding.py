"""From bytes to text, whichever way an editor or a spreadsheet saved them."""

import codecs
from collections import deque
from collections.abc import Iterator

from das.formats.source import Source

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
BLOCK_BYTES = 2**20
WESTERN = "cp1252"
OPENING_BYTES = 2**16  # a receiver may send much else before its first position


def as_utf8(source: Source, code_page: str | None = None) -> tuple[bytes, bool]:
    """The text in UTF-8, which keeps a big file small, and whether its code page was guessed.

    Unicode shows itself and is always read as such. Digits are the same in every code page, so a
    wrong guess can spoil only names.
    """
    encoding, data = _unicode_encoding(source.data), source.data
    guessed = encoding is None and code_page is None
    encoding = encoding or code_page or WESTERN
    if encoding != "utf-8":
        try:
            texts = codecs.iterdecode(_blocks(data), encoding, "replace" if guessed else "strict")
            data = b"".join(text.encode() for text in texts)
        except UnicodeError as error:
            raise source.error(f"not {encoding} text ({error})") from error
    data = data.removeprefix(codecs.BOM_UTF8)  # a second mark, from a file that was converted
    data = data.rstrip(b"\x00\x1a")  # padding, and the end mark of DOS
    if b"\x00" in data:
        raise source.error("not a text file")
    return data, guessed


def document_utf8(source: Source, code_page: str | None = None) -> bytes:
    """Of TOML, JSON or XML, which ought to be Unicode or to name its code page."""
    data, guessed = as_utf8(source, code_page)
    if guessed:
        source.warn("not Unicode, so names are read as Western European; save it as UTF-8")
    return data


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:1024].rstrip(b"\x00")
    if start.count(0) > len(start) / 4:  # UTF-16 with no mark: every other byte of ASCII is zero
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        deque(codecs.iterdecode(_blocks(data), "utf-8"), 0)
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _blocks(data: bytes) -> Iterator[bytes]:
    return (data[start : start + BLOCK_BYTES] for start in range(0, len(data), BLOCK_BYTES))


def opening(source: Source) -> str:
    """Enough of the start to tell a file's kind by, in any encoding: its ASCII alone."""
    return source.data[:OPENING_BYTES].replace(b"\x00", b"").decode("ascii", "ignore").lstrip()
