"""`das depot sync` and `das depot back`."""

import argparse
import sys

from das.cab.fleet.state import DEPOT
from das.cab.fleet.store import DepotStore
from das.cab.fleet.sync import Sync
from das.errors import InputError
from das.model.text import plain


def sync(options: argparse.Namespace) -> int:
    if not options.office:
        raise InputError("the office's folder is not named")
    state, faults = Sync(options.office, options.home, options.locomotive).run()
    for fault in faults:
        print(f"das: {plain(fault)}", file=sys.stderr)
    waits = f", and {state.next_depot} between trips" if state.next_depot else ""
    print(f"Depot: {state.depot or 'none'}{waits}. Boxes to hand in: {state.boxes_waiting}")
    return 1 if faults else 0


def back(options: argparse.Namespace) -> int:
    edition = DepotStore(options.home / DEPOT).go_back()
    print(f"The cab goes back to depot {edition} between trips, with the latest restrictions")
    return 0
