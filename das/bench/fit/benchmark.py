"""`das bench fit`: what the fit learns, how fast, and how often a comparison is right."""

import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from das.advice.advisor import warm_up
from das.bench.fit import grades, savings, size
from das.bench.table import print_targets
from das.errors import InputError

PARTS = {"grades": grades.measure, "savings": savings.measure, "size": size.measure}


def run(quick: bool, parts: Sequence[str] = ()) -> int:
    if unknown := [part for part in parts if part not in PARTS]:
        raise InputError(f"no part is named {unknown[0]!r}; there are {', '.join(PARTS)}")
    warm_up()  # once, so that the workers find the kernels compiled
    targets: dict[str, bool] = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(mp_context=get_context("spawn")) as pool,
    ):
        for name in dict.fromkeys(parts or PARTS):
            targets |= PARTS[name](pool, Path(folder), quick)
    return print_targets(targets)
