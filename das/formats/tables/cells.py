"""A column of text that takes little more memory than it did in the file."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import overload

BLOCK_ROWS = 2048
_JOINT = "\x00"  # which neither a text file nor a workbook may hold


class Cells(Sequence[str]):
    """A string costs 60 bytes beside its text, so each block of rows is held as one.

    It is quick to read in order, either way, and slow to read at random.
    """

    def __init__(self, cells: Iterable[str] = ()) -> None:
        self._blocks: list[str | list[str]] = []
        self._length = 0
        self._open_number, self._open = -1, list[str]()
        cells = iter(cells)
        while block := list(islice(cells, BLOCK_ROWS)):
            self.add(block)

    def add(self, block: list[str]) -> None:
        """Every block but the last has BLOCK_ROWS cells."""
        mere_text = set(map(type, block)) == {str}  # a workbook's figures must keep their types
        self._blocks.append(_JOINT.join(block) if mere_text else block)
        self._length += len(block)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(map(_opened, self._blocks))

    @overload
    def __getitem__(self, row: int) -> str: ...
    @overload
    def __getitem__(self, row: slice) -> "Cells": ...
    def __getitem__(self, row: int | slice) -> "str | Cells":
        if isinstance(row, slice):
            return Cells(map(self.__getitem__, range(self._length)[row]))
        number, within = divmod(row if row >= 0 else range(self._length)[row], BLOCK_ROWS)
        if number != self._open_number:
            self._open, self._open_number = _opened(self._blocks[number]), number
        return self._open[within]


def _opened(block: str | list[str]) -> list[str]:
    return block.split(_JOINT) if isinstance(block, str) else block
