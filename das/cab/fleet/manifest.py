"""The manifest of a published depot: when it left the office, and a checksum of each of its files.

It is in the form that `sha256sum --check` reads.
"""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from das.formats.depot import FOLDERS, depot_files
from das.formats.output import write_atomically
from das.formats.source import read_source

MANIFEST = "SHA256SUMS"
EDITION_DIGITS = 8  # few enough to read out over the radio


@dataclass(frozen=True)
class Manifest:
    published: str  # ISO 8601 in UTC, and so in order as text
    sums: dict[str, str]  # by the path within the depot

    @property
    def edition(self) -> str:
        """The depot's name. New restrictions alone make no new edition."""
        lasting = (
            f for f in self.sums.items() if Path(f[0]).parent.name != FOLDERS["restrictions"]
        )
        return hashlib.sha256(ascii(sorted(lasting)).encode()).hexdigest()[:EDITION_DIGITS]

    def broken(self, folder: Path) -> list[str]:
        """The files that are missing, changed or added."""
        return sorted({name for name, _ in self.sums.items() ^ sums_of(folder).items()})

    def write(self, folder: Path) -> None:
        lines = (f"{checksum}  {name}\n" for name, checksum in self.sums.items())
        text = f"# published {self.published}\n{''.join(lines)}"
        write_atomically(folder / MANIFEST, os.fsencode(text))


def read_manifest(folder: Path) -> Manifest:
    source = read_source(folder / MANIFEST)
    first, *lines = os.fsdecode(source.data).rstrip("\n").split("\n")
    published = re.fullmatch(r"# published (\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ)", first)
    sums = [found for line in lines if (found := re.fullmatch(r"([0-9a-f]{64})  (.+)", line))]
    if not published or len(sums) < len(lines):
        raise source.error("it is damaged, or is not from `das depot publish`")
    return Manifest(published[1], {found[2]: found[1] for found in sums})


def sums_of(folder: Path) -> dict[str, str]:
    return {path.relative_to(folder).as_posix(): checksum(path) for path in depot_files(folder)}


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
