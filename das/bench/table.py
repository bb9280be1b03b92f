"""How every benchmark prints: aligned columns, then its targets."""

import re
from collections.abc import Iterable, Mapping, Sequence

# A cell that starts like a number, or is a blank standing for one.
_FIGURE = re.compile(r"[-+]?\d|-?$")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print cells as `str` gives them. Columns of figures, bar the first, align to the right."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    columns = []
    for index, column in enumerate(zip(*cells, strict=True)):
        width = max(map(len, column))
        figures = index > 0 and all(_FIGURE.match(cell) for cell in column[1:])
        padded = [cell.rjust(width) if figures else cell.ljust(width) for cell in column]
        columns.append([padded[0], "-" * width, *padded[1:]])
    lines = ("  ".join(row).rstrip() for row in zip(*columns, strict=True))
    print(title, *lines, "", sep="\n", flush=True)


def print_targets(targets: Mapping[str, bool]) -> int:
    """Print whether each target is met, and give the exit status: 1 when any is missed."""
    for target, met in targets.items():
        print(f"{'ok' if met else 'MISSED':6}  {target}")
    print(flush=True)
    return int(not all(targets.values()))
