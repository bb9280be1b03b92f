"""`das fleet`: what each cab last told the office."""

import argparse
import json
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import msgspec

from das.cab.fleet.manifest import Manifest, read_manifest
from das.cab.fleet.state import CABS, DEPOT, Contact, read_contacts
from das.errors import InputError
from das.model.text import plain
from das.model.units import DAY, HOUR, MINUTE
from das.review.words import TextTable

SILENT_S = DAY  # longer than any trip out of range
EXAMPLES = """\
examples:
  das fleet /srv/das
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="the office's, where the cabs hand in")
    add("--json", action="store_true", help="print a list with an object for each cab")


def run(options: argparse.Namespace) -> int:
    folder = options.folder
    cabs, manifest = folder / CABS if (folder / CABS).is_dir() else folder, None
    with suppress(InputError):  # nothing is published here, so no cab is behind
        manifest = read_manifest(cabs.parent / DEPOT)
    contacts, now_s = read_contacts(cabs), time.time()
    faults = {contact.locomotive: _faults(contact, manifest, now_s) for contact in contacts}
    if options.json:
        print(json.dumps([_record(each, faults[each.locomotive]) for each in contacts]))
        return 0
    title = f"Cabs: {len(contacts)}, of which {sum(map(bool, faults.values()))} with faults"
    title += f". Depot {manifest.edition} was published at {manifest.published}" if manifest else ""
    header = ("Locomotive", "Version", "Depot", "Next depot", "Last contact", "Boxes to come")
    print(TextTable(title, header, [_row(each, now_s) for each in contacts], (5,)).text())
    if rows := [(locomotive, fault) for locomotive, own in faults.items() for fault in own]:
        print("\n" + TextTable("Faults", (), rows).text())
    return 0


def _faults(contact: Contact, manifest: Manifest | None, now_s: float) -> list[str]:
    state, faults = contact.state, list(contact.state.faults)
    if manifest and state.version and state.published < manifest.published:
        faults.append("it lacks what was last published")
    if contact.posix_s is not None and now_s - contact.posix_s > SILENT_S:
        faults.append(f"it was last heard from {_ago(now_s - contact.posix_s)}")
    return faults


def _row(contact: Contact, now_s: float) -> tuple[str, ...]:
    state = contact.state
    heard = "" if contact.posix_s is None else _ago(now_s - contact.posix_s)
    cells = contact.locomotive, state.version, state.depot, state.next_depot, heard
    return *(cell or "-" for cell in cells), str(state.boxes_waiting)


def _record(contact: Contact, faults: list[str]) -> dict[str, object]:
    heard = contact.posix_s and datetime.fromtimestamp(int(contact.posix_s), UTC).isoformat()
    named = {"locomotive": plain(contact.locomotive), "last_contact": heard}
    return named | msgspec.structs.asdict(contact.state) | {"faults": faults}


def _ago(age_s: float) -> str:
    for size_s, unit in (DAY, "days"), (HOUR, "h"):
        if age_s >= 2 * size_s:
            return f"{age_s // size_s:.0f} {unit} ago"
    return f"{max(age_s, 0) // MINUTE:.0f} min ago"
