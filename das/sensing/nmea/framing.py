"""Find `$...*hh` sentences in a stream that may hold anything else between them."""

import re
from collections import Counter
from enum import Enum

from pynmea2 import NMEASentence

LONGEST_BODY = 250  # the standard allows 76 characters, and precise receivers send more

# Line ends play no part: binary between sentences holds them by chance, or stands in their place.
_CANDIDATE = re.compile(
    rb"\$([^$*\x00-\x1f\x7f-\xff]{0,%d})(?:\*([0-9A-Fa-f]{0,2}))?" % LONGEST_BODY
)
_ADDRESS = re.compile(rb"[A-Z][A-Z0-9]{3,},")  # tells a sentence from a dollar sign in binary


class Rejection(Enum):
    CUT = "cut short"
    CHECKSUM = "bad checksum"
    FIELDS = "bad fields"


class Framer:
    """The sentences and the counts do not depend on how the stream is cut into chunks."""

    def __init__(self) -> None:
        self.rejected: Counter[Rejection] = Counter()
        self.unfinished = b""

    def feed(self, data: bytes) -> list[str]:
        """What stands between `$` and `*` in each sound sentence that these bytes complete."""
        stream, self.unfinished = self.unfinished + data, b""
        bodies = []
        for candidate in _CANDIDATE.finditer(stream):
            body, checksum = candidate[1], candidate[2] or b""
            complete = len(checksum) == 2
            if not complete and candidate.end() == len(stream):
                self.unfinished = candidate[0]
            elif not _ADDRESS.match(body):
                continue
            elif not complete:
                self.rejected[Rejection.CUT] += 1
            elif NMEASentence.checksum(body.decode()) != int(checksum, 16):
                self.rejected[Rejection.CHECKSUM] += 1
            else:
                bodies.append(body.decode())
        return bodies
