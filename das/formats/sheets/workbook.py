"""An xlsx workbook: its sheets, and the strings and number formats that they share.

The parts are read here. openpyxl takes over a minute for a million rows, and does not tell a merged
cell or a formula from any other while it streams. python-calamine gives values alone, with no word
of a hidden row, a number format or a formula that was never calculated.
"""

import posixpath
from functools import cache

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from das.formats.hints import Hints
from das.formats.sheets.number_formats import Shape, shape_of
from das.formats.sheets.sheet import Sheet, Stored
from das.formats.sheets.worksheet import TRUE, Shared, worksheet
from das.formats.sheets.xml_parts import Parts, tag_of, text_of
from das.formats.source import Source

MOST_SHEETS = 1000
MOST_FORMATS = 1000  # Excel allows 250
# With those of East Asia and Thailand, which openpyxl lacks. Some show a date in one country and a
# time in the next, but the figure itself tells which it is.
_BUILT_IN = (
    BUILTIN_FORMATS
    | dict.fromkeys((*range(27, 37), *range(50, 59), *range(71, 75), 81), "yyyy-mm-dd")
    | dict.fromkeys((75, 76, 77, 78, 80), "h:mm:ss")
    | {67: "0%", 68: "0.00%", 79: "[h]:mm:ss"}
)


def workbook_sheets(source: Source, hints: Hints) -> list[Sheet]:
    """Those that --sheet names, or else all that are not hidden."""
    parts = Parts(source)
    if "content.xml" in parts.names:
        raise source.error("an OpenDocument file: save it as .xlsx or CSV")
    books = _paths(_links(parts, ""), "officeDocument")
    if not books or books[0].endswith(".bin"):
        raise parts.damaged("it holds none; save it as .xlsx or CSV")
    links = _links(parts, books[0])
    settings = {tag_of(element): element for element in parts.items(books[0])}
    sheets = [
        (entry.get("name", ""), entry.get("state", "visible"), links[link][1])
        for entry in settings.get("sheets", ())
        for key, link in entry.items()
        if key.endswith("}id") and links.get(link, ("",))[0] == "worksheet"
    ]
    if len(sheets) > MOST_SHEETS:
        raise source.error(f"over the limit of {MOST_SHEETS:,} sheets")
    wanted = {name.casefold() for name in hints.sheets}
    chosen = [sheet for sheet in sheets if sheet[0].casefold() in wanted]
    if wanted and not chosen and len(sheets) > 1:
        source.warn(f"--sheet names none of its sheets ({', '.join(s[0] for s in sheets)})")
    chosen = chosen or [sheet for sheet in sheets if sheet[1] == "visible"]

    def is_set(tag: str, key: str) -> bool:
        return tag in settings and settings[tag].get(key) in TRUE

    shared = Shared(
        [text_of(item) for path in _paths(links, "sharedStrings") for item in parts.items(path)],
        _shapes(parts, _paths(links, "styles"), is_set("workbookPr", "date1904")),
        not is_set("calcPr", "fullCalcOnLoad") and _saved_by_a_spreadsheet(parts, links),
    )
    return [worksheet(parts, path, name, shared) for name, _, path in chosen]


def _links(parts: Parts, path: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this one refers to, by the link's id."""
    folder, name = posixpath.split(path)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    return {
        link.get("Id", ""): (
            posixpath.basename(link.get("Type", "")),
            posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/"),
        )
        for link in (parts.items(listing) if listing in parts.names else ())
    }


def _paths(links: dict[str, tuple[str, str]], kind: str) -> list[str]:
    return [path for its_kind, path in links.values() if its_kind == kind][:1]


def _shapes(parts: Parts, paths: list[str], from_1904: bool) -> dict[str, Shape]:
    """By the number of the style, for those that change what a figure means."""
    shapes, epoch = {}, MAC_EPOCH if from_1904 else WINDOWS_EPOCH
    for path in (path for path in paths if path in parts.names):
        codes = {str(number): code for number, code in _BUILT_IN.items()}
        for entry in parts.items(path, "numFmts"):
            codes[entry.get("numFmtId", "")] = entry.get("formatCode", "")
        if len(set(codes.values())) > MOST_FORMATS:
            raise parts.source.error(f"over the limit of {MOST_FORMATS:,} number formats")
        shape_for = cache(lambda code: shape_of(code, epoch))
        for number, style in enumerate(parts.items(path, "cellXfs")):
            if (shape := shape_for(codes.get(style.get("numFmtId", ""), ""))) is not Stored:
                shapes[str(number)] = shape
    return shapes


def _saved_by_a_spreadsheet(parts: Parts, links: dict[str, tuple[str, str]]) -> bool:
    """Excel keeps the order in which it worked the formulas out, and LibreOffice signs its name."""
    about = "docProps/app.xml"
    makers = (item.text or "" for item in parts.items(about)) if about in parts.names else ()
    return bool(_paths(links, "calcChain")) or any("LibreOffice" in maker for maker in makers)
