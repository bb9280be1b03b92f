"""Values that hold over stretches of a path, which may overlap and may leave gaps."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from das.formats.sfera.document import Node
from das.formats.sfera.path import Path
from das.model.units import Floats


class Stretch(NamedTuple):
    from_m: float
    to_m: float
    value: float


def characteristic(path: Path, name: str, value: Callable[[Node], float]) -> Iterator[Stretch]:
    """One of the step functions of the segments."""
    for segment in path:
        for holder in segment.profile.all(f"SP_Characteristics/{name}"):
            for from_m, to_m, node in segment.steps(holder, name.removesuffix("s")):
                yield Stretch(from_m, to_m, value(node))


def areas(path: Path, name: str, value: Callable[[Node], float]) -> Iterator[Stretch]:
    for segment in path:
        for area in segment.profile.all(f"SP_Areas/{name}"):
            yield Stretch(*segment.span_m(area), value(area))


def edges_m(stretches: Iterable[Stretch]) -> list[float]:
    return [edge_m for stretch in stretches for edge_m in stretch[:2]]


def lowest(stretches: Iterable[Stretch], rows_m: Floats) -> Floats:
    """From each row to the next, the lowest value that holds there; NaN where none does."""
    middles_m = (rows_m[1:] + rows_m[:-1]) / 2
    values = np.full(len(middles_m), np.nan)
    for stretch in stretches:
        part = slice(*middles_m.searchsorted(stretch[:2]))
        values[part] = np.fmin(values[part], stretch.value)
    return np.append(values, values[-1])
