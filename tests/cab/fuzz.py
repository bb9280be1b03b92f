"""Fuzz the black-box reader, outside CI: `python -m tests.cab.fuzz SECONDS [SEED]`."""

import random
import sys
import tempfile
import time
from pathlib import Path

from das.cab.blackbox import schema
from das.cab.blackbox.file import MARK, Recording, frame, last_progress
from tests.cab.test_blackbox import RECORDS, TRIP, WHOLE, framed


def damaged(data, chance):
    for _ in range(chance.randint(1, 4)):
        at, size = chance.randrange(len(data) + 1), chance.choice((1, 1, 2, 17, 300))
        elsewhere = data[chance.randrange(len(data) + 1) :][:size]
        patch = chance.choice((b"", bytes(size), chance.randbytes(size), MARK, elsewhere))
        data = data[:at] + patch + data[at + chance.choice((0, size)) :]
    return data


def try_once(path, chance):
    path.write_bytes(damaged(WHOLE, chance) + frame(TRIP))
    assert all(record in RECORDS for record in Recording(path).records()), "made up a record"
    assert last_progress(path) in (*RECORDS, None)
    # Damage under a good checksum reaches the decoder.
    payload = damaged(schema.pack(chance.choice([TRIP, *RECORDS])), chance)
    path.write_bytes(frame(TRIP) + framed(payload) + frame(RECORDS[0]))
    assert list(Recording(path).records())[-1] == RECORDS[0], "lost a whole record"


def fuzz(seconds, seed=0):
    chance, files = random.Random(seed), 0
    with tempfile.TemporaryDirectory() as folder:
        while time.process_time() < seconds:
            try_once(Path(folder, "box"), chance)
            files += 2
    print(f"{files:,} damaged files, no fault")


if __name__ == "__main__":
    fuzz(*map(int, sys.argv[1:]))
