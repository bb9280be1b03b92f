"""`das bench files`: each file is read or refused by the command itself, under a cap on memory."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from das.bench.files import extracts, inputs
from das.bench.table import print_table, print_targets
from das.errors import DasError

MOST_CPU_S, MAP_CPU_S = 10, 30
MOST_KIB = 10**9 // 1024  # of address space, as `ulimit -v` counts it
GIVE_UP_S = 6 * MOST_CPU_S
QUICK_SHARE = 50  # --quick divides each size by this, so that every file is read
IMPORT = "import", "--limit", "80", "-o", "out.csv"
VIA = *IMPORT, *extracts.PATH


class FileCase(NamedTuple):
    title: str
    write: Callable[[Path, int], None]
    size: int
    read: bool  # or else refused
    command: tuple[str, ...] = ("show",)
    most_cpu_s: int = MOST_CPU_S


CASES = (
    FileCase("CSV of 1,000,000 rows", inputs.table, 1_000_000, True),
    FileCase("CSV of 1,000,001 rows", inputs.table, 1_000_001, False),
    FileCase("CSV of 1,000,000 rows, units in cells", inputs.table_with_units, 1_000_000, True),
    FileCase("CSV of 1,000 columns", inputs.wide_table, 22_000, True),
    FileCase("CSV of 2,900,000 empty rows", inputs.blank_lines, 2_900_000, True),
    FileCase("CSV of 50,000,000 empty rows", inputs.blank_lines, 50_000_000, False),
    FileCase("xlsx of 550,000 rows", inputs.workbook, 550_000, True),
    FileCase("xlsx of 1,040,000 rows", inputs.workbook, 1_040_000, False),
    FileCase("xlsx with 1,000,000 cells in column XFD", inputs.far_columns, 1_000_000, True),
    FileCase("xlsx with 200,000 merges out to XFD", inputs.merged_cells, 200_000, False),
    FileCase("xlsx that unpacks to 300 MiB", inputs.padded_workbook, 300 * 1024, False),
    FileCase("GTFS feed that unpacks to 1,000 MiB", inputs.feed, 1000, True, IMPORT),
    FileCase("GTFS feed that unpacks to 1,100 MiB", inputs.feed, 1100, False, IMPORT),
    FileCase("GPX of 1,000,000 points", inputs.gpx, 1_000_000, True, IMPORT),
    FileCase("GPX of 1,100,000 points", inputs.gpx, 1_100_000, False, IMPORT),
    FileCase(
        "Overpass JSON of 1,400,000 nodes", extracts.overpass, 1_400_000, True, VIA, MAP_CPU_S
    ),
    FileCase("OSM XML of 1,300,000 nodes", extracts.xml, 1_300_000, True, VIA, MAP_CPU_S),
    FileCase("GeoJSON of 2,900,000 nodes", extracts.geojson, 2_900_000, True, VIA, MAP_CPU_S),
    FileCase("GeoJSON of 5,000,000 nodes", extracts.geojson, 5_000_000, False, VIA),
    FileCase("gzip that unpacks to 10 GiB", extracts.bomb, 10 * 1024, False, VIA),
)


class Measurement(NamedTuple):
    result: str
    cpu_s: float
    peak_mb: float


def run(quick: bool) -> int:
    if sys.platform != "linux":
        print("das: bench files needs `ulimit -v`, so it runs on Linux only", file=sys.stderr)
        return 0
    rows, outcomes = [], []
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "input"
            case.write(path, case.size // QUICK_SHARE if quick else case.size)
            outcome, size_mb = _measure(path, case.command), path.stat().st_size / 1e6
        figures = f"{size_mb:.1f}", f"{outcome.cpu_s:.1f}", f"{outcome.peak_mb:.0f}"
        rows.append((case.title, outcome.result, *figures))
        outcomes.append(outcome)
    title = f"Files under ulimit -v {MOST_KIB}" + f", at 1/{QUICK_SHARE} of these sizes" * quick
    print_table(title, ("file", "result", "size, MB", "processor, s", "peak, MB"), rows)
    expected = [("read",) if case.read else ("refused", "read")[: 1 + quick] for case in CASES]
    return print_targets(
        {
            "each is read, or refused for its size, within 1 GB": all(
                outcome.result in fine for outcome, fine in zip(outcomes, expected, strict=True)
            ),
            f"each takes at most {MOST_CPU_S} s of processor time, a map {MAP_CPU_S} s": all(
                o.cpu_s <= case.most_cpu_s for o, case in zip(outcomes, CASES, strict=True)
            ),
        }
    )


def _measure(path: Path, command: tuple[str, ...]) -> Measurement:
    capped = f'ulimit -v {MOST_KIB} && ulimit -t {GIVE_UP_S} && exec "$@"'
    with subprocess.Popen(
        ["sh", "-c", capped, "sh", sys.executable, "-m", "das", "route", *command, path.name],
        cwd=path.parent,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        assert process.stderr
        message = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    refused = process.returncode == DasError.exit_status and "limit" in message
    result = "read" if process.returncode == 0 else "refused" if refused else "failed"
    return Measurement(result, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)
