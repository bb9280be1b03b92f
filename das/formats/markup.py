"""XML as a stream of events, from a parser that expands no entity and opens no other file.

It drives expat directly, with the guards that defusedxml puts on it, because that library's own
parsers build each element in Python and are several times too slow for a million points.
"""

import codecs
import re
from collections.abc import Callable
from xml.parsers import expat

from das.formats.encoding import BLOCK_BYTES, document_utf8, opening
from das.formats.source import Source

LONGEST_TAG_BYTES = 2**23  # expat reads an unfinished tag anew with every chunk
_ENCODING = re.compile(r"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_PREAMBLE = re.compile(rb"\s*(<\?xml\s[^>]*>)?")


def stream_xml(
    source: Source,
    kind: str,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None],
    text: Callable[[str], None] | None = None,
    code_page: str | None = None,
) -> None:
    """Call the handlers for each element. Names keep their prefixes; `kind` is for messages."""

    def doctype(name: str, system: str | None, public: str | None, defines: int) -> None:
        if defines:
            raise source.error(
                f"its DOCTYPE defines entities or the like, which {kind} never needs"
            )

    data = document_utf8(source, _declared_code_page(source) or code_page)
    preamble = _PREAMBLE.match(data)
    first = preamble.end() if preamble else 0
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = doctype
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text
    try:
        for at in range(first, len(data), BLOCK_BYTES):
            parser.Parse(data[at : at + BLOCK_BYTES], False)
            if at - first - parser.CurrentByteIndex > LONGEST_TAG_BYTES:
                raise source.error(f"not valid {kind}: a tag or a comment has no end")
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        line = error.lineno + data.count(b"\n", 0, first)
        cause = expat.ErrorString(error.code)
        raise source.error(f"not valid {kind}: line {line}: {cause}") from error


def _declared_code_page(source: Source) -> str | None:
    declared = _ENCODING.match(opening(source))
    try:
        name = codecs.lookup(declared[1]).name if declared else "utf-8"
        "".encode(name)
    except (LookupError, UnicodeError):
        return None
    return None if name.startswith("utf") else name  # Unicode shows itself
