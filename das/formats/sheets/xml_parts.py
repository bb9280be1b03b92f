"""The XML parts of a workbook, parsed as a stream and within one budget of work.

A small archive can hold a great deal of XML. Time goes by its elements, so they are counted.
"""

import re
from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from das.formats.archives import Archive
from das.formats.sizes import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_ELEMENTS
from das.formats.source import Source

# The most XML that is held at once. A row of all 16,384 columns takes a tenth of it.
LONGEST_ITEM_BYTES = 8 * 2**20
# Elements that are dropped this soon never burden the garbage collector, which saves a third.
PARSED_BYTES = 2**13
RESCANNED_BYTES = 1024  # of an unfinished element, in the time that a whole one takes
_DOCTYPE = b"<!DOCTYPE"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Parts(Archive):
    def __init__(self, source: Source) -> None:
        super().__init__(source, "xlsx workbook", MAX_WORKBOOK_BYTES)
        self._spent = 0
        self.parsed = Counter[str]()  # elements so far, by part

    def afford(self, elements: int) -> None:
        if self._spent + elements > MAX_WORKBOOK_ELEMENTS:
            raise self.source.error(
                f"the workbook is over the limit of about {MAX_WORKBOOK_ELEMENTS // 2:,} cells;"
                " save the sheet as CSV"
            )

    def spend(self, elements: int) -> None:
        self.afford(elements)
        self._spent += elements

    def items(self, name: str, parent: str | None = None) -> Iterator[Element]:
        """Each child of the part's root, or of the root's child with that tag. None is kept."""
        builder = TreeBuilder()
        holder = builder.start("", {})  # a handle on the tree while it grows
        parser, held_bytes = XMLParser(target=builder), 0
        try:
            for block in self._plain_blocks(name):
                elements = elements_in(block)
                self.spend(elements + (0 if elements else held_bytes // RESCANNED_BYTES))
                self.parsed[name] += elements
                parser.feed(block)
                held_bytes += len(block)
                if held_bytes > LONGEST_ITEM_BYTES:
                    raise self.damaged(f"{name} holds too long an element")
                if not len(holder):
                    continue
                root = holder[0]
                found = root.find(f"{{*}}{parent}") if parent else root
                if found is not None and found is not root and found is not root[-1]:
                    yield from found  # it has ended, and what follows is of no use
                    return
                growing = root[-1] if found is None and len(root) else found
                if growing is not None and len(growing) > 1:  # the last may be unfinished
                    yield from growing[:-1] if growing is found else ()
                    del growing[:-1]
                    held_bytes = 0
            parser.close()
        except (ParseError, LookupError, UnicodeError) as error:
            raise self.damaged(f"{name}: {error}") from error
        found = holder[0].find(f"{{*}}{parent}") if parent else holder[0]
        yield from () if found is None else found

    def _plain_blocks(self, name: str) -> Iterator[bytes]:
        """Entities could multiply the text beyond any count, and no spreadsheet declares them."""
        tail = b""
        for block in self.blocks(name, PARSED_BYTES):
            if _DOCTYPE in tail + block or b"\x00" in block:
                raise self.damaged(f"{name} is not plain XML")
            tail = block[-len(_DOCTYPE) :]
            yield block


def elements_in(block: bytes) -> int:
    return block.count(b"<") - block.count(b"</")


def tag_of(element: Element) -> str:
    """Without its namespace, which differs between the two dialects of xlsx."""
    return element.tag.rpartition("}")[2]


def text_of(item: Element) -> str:
    """Of a string that may be in several fonts. Its phonetic guide is no part of it."""
    if len(item) == 1 and not len(item[0]):
        return unescaped(item[0].text or "")
    return unescaped("".join(text for run in item if tag_of(run) != "rPh" for text in _texts(run)))


def unescaped(text: str) -> str:
    """A workbook spells out a character that XML could not hold, as in `_x000D_`."""
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text).replace("\x00", "")
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _texts(run: Element) -> Iterator[str]:
    return (element.text or "" for element in run.iter() if tag_of(element) == "t")
