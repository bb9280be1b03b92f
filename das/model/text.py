"""Users' text, made safe to show."""

import re

# C0 and C1 controls, which terminals obey; line separators; the marks that reorder a line; and
# lone surrogates, which no encoding can write.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_BREAKS = re.compile("[\t\r\n]+")


def plain(text: str) -> str:
    """The text on one line, without control characters."""
    return _CONTROLS.sub("", _BREAKS.sub(" ", text))
