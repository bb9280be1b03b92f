"""XML from the ground, parsed with distrust and read by the names of any version."""

import math
import re
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from das.errors import InputError
from das.formats.encoding import as_utf8, opening
from das.formats.source import Source
from das.model.text import plain
from das.model.units import DAY, HOUR, MINUTE

# A journey of 180 km takes 150 kB and 2,000 elements, nested 9 deep.
MAX_BYTES = 8 * 2**20
MAX_ELEMENTS = 200_000
MAX_DEPTH = 40
MAX_LETTERS = 80  # of a name or a value that is shown

_OTHER_NAMES = {
    "DAS_HandshakeAcknowledgement": "HandshakeAcknowledgement",
    "DAS_HandshakeReject": "HandshakeReject",
    "SegmentProfileList": "SegmentProfileReference",
    "GradientAverage": "Gradient",
    "GradientAverageStart": "GradientStart",
    "GradientAverageChange": "GradientChange",
    "StoppingZone": "TimingPointZone",
    "StoppingZoneReference": "TimingPointZoneReference",
}
_DECLARED_ENCODING = re.compile(r"<\?xml[^>]*encoding=[\"']((?:iso|windows|cp)[\w-]+)", re.I)
_DURATION = re.compile(
    r"(-)?P(?=.*\d)(?:0+Y)?(?:0+M)?(?:(\d{1,9})D)?"
    r"(?:T(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d+)?)S)?)?"
)


class Period(NamedTuple):
    """In POSIX time. Either end may be infinite."""

    from_s: float
    until_s: float

    def meets(self, other: "Period") -> bool:
        return self.from_s <= other.until_s and other.from_s < self.until_s


@dataclass(eq=False)
class Node:
    """An element, by its local name. An attribute that is empty counts as absent."""

    name: str
    values: dict[str, str]
    source: str = ""  # with the line, for messages
    line: int = 0
    text: str = ""
    children: list["Node"] = field(default_factory=list)

    def all(self, path: str) -> list["Node"]:
        """The elements at a path of names, as in "SP_Points/Signal"."""
        nodes = [self]
        for name in path.split("/"):
            nodes = [child for node in nodes for child in node.children if child.name == name]
        return nodes

    def first(self, path: str) -> "Node | None":
        return next(iter(self.all(path)), None)

    def within(self, name: str) -> Iterator["Node"]:
        """The elements of that name, at any depth."""
        for child in self.children:
            yield from [child] if child.name == name else child.within(name)

    def text_of(self, name: str) -> str:
        return next((shown(node.text) for node in self.within(name)), "")

    @property
    def denies(self) -> bool:
        """Whether an element that says yes or no by its text says no."""
        return self.text.lower() in ("false", "0")

    def word(self, key: str) -> str:
        return shown(self.values.get(key, ""))

    def choice(self, key: str, choices: Collection[str]) -> str:
        """Empty where it is absent."""
        if (word := self.word(key)) and word not in choices:
            raise self._bad(key, f"one of {', '.join(filter(None, choices))}")
        return word

    def flag(self, key: str) -> bool:
        if (word := self.word(key).lower()) not in ("", "false", "0", "true", "1"):
            raise self._bad(key, "true or false")
        return word in ("true", "1")

    def number(self, key: str, least: float, most: float, absent: float | None = None) -> float:
        """With no value for `absent`, the attribute is required."""
        if key not in self.values:
            if absent is None:
                raise self.error(f"has no {key}")
            return absent
        try:
            value = float(self.values[key])
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise self._bad(key, f"a number from {least:g} to {most:g}")
        return value

    def posix_s(self, key: str) -> float | None:
        """A time that names no zone is in UTC, as every time of SFERA is."""
        if key not in self.values:
            return None
        try:
            moment = datetime.fromisoformat(self.values[key])
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except (ValueError, OverflowError):
            raise self._bad(key, "a date and time") from None

    def period(self, start: str = "startTime", end: str = "endTime") -> Period:
        from_s, until_s = self.posix_s(start), self.posix_s(end)
        period = Period(
            -math.inf if from_s is None else from_s, math.inf if until_s is None else until_s
        )
        if period.until_s < period.from_s:
            raise self.error("ends before it starts")
        return period

    def duration_s(self, key: str) -> float | None:
        if key not in self.values:
            return None
        if not (match := _DURATION.fullmatch(self.values[key])):
            raise self._bad(key, "a duration, such as PT30S")
        parts = zip(match.groups()[1:], (DAY, HOUR, MINUTE, 1.0), strict=True)
        return (-1 if match[1] else 1) * sum(float(part or 0) * unit_s for part, unit_s in parts)

    def content(self) -> Hashable:
        """Equal for elements that say the same."""
        children = tuple(child.content() for child in self.children)
        return self.name, frozenset(self.values.items()), self.text, children

    def element(self) -> Element:
        made = Element(self.name, self.values)
        made.extend(child.element() for child in self.children)
        made.text = self.text or None
        return made

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}: line {self.line}: {shown(self.name)} {cause}")

    def _bad(self, key: str, wanted: str) -> InputError:
        return self.error(f"has {key} '{self.word(key)}', which is not {wanted}")


def shown(text: str) -> str:
    """Text from the ground, fit to be shown."""
    return plain(text).strip()[:MAX_LETTERS]


def parse(source: Source) -> Node:
    """The root. No document type is allowed, so no entity is expanded and nothing is fetched."""
    if len(source.data) > MAX_BYTES:
        raise source.error(f"larger than the limit of {MAX_BYTES // 2**20} MiB")
    declared = _DECLARED_ENCODING.search(opening(source)[:200])
    tree = _Tree(source)
    try:
        tree.parser.feed(as_utf8(source, declared[1] if declared else None)[0].decode().lstrip())
        tree.parser.close()
    except DefusedXmlException:
        raise source.error("XML with a document type is not accepted") from None
    except (ParseError, LookupError, UnicodeError) as error:
        raise source.error(f"not valid XML ({shown(str(error))})") from None
    return tree.open[0].children[0]


class _Tree:
    """What the parser calls as it reads."""

    def __init__(self, source: Source) -> None:
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)
        self.open = [Node("", {}, source.name)]
        self._source, self._count = source, 0
        self._text: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if self._count > MAX_ELEMENTS or len(self.open) > MAX_DEPTH:
            raise self._source.error("too many elements, or too deeply nested")
        values = {_local(key): value.strip() for key, value in attributes.items() if value.strip()}
        name, line = _local(tag), self.parser.parser.CurrentLineNumber
        node = Node(_OTHER_NAMES.get(name, name), values, self._source.name, line)
        self.open[-1].children.append(node)
        self.open.append(node)
        self._text.clear()

    def data(self, text: str) -> None:
        self._text.append(text)

    def end(self, _: str) -> None:
        self.open.pop().text = "".join(self._text).strip()
        self._text.clear()


def _local(name: str) -> str:
    return name.rpartition("}")[2].removeprefix("teltsi_")
