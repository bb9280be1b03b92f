"""Whether the planner's inner loop is vectorised, read from the assembly of the whole sweep."""

import re
from dataclasses import dataclass

import numba
from numba.core.caching import NullCache

from das.compiled import kernel
from das.planner.planning import warm_up
from das.planner.table.sweep import sweep

# Arithmetic on doubles, for x86-64 and then AArch64.
_X86 = r"^\s*v?(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d+)"
_ARM = r"^\s*f(?:add|sub|n?mul|div|sqrt|min|max|ml[as]|n?madd|n?msub)"
_PACKED = re.compile(rf"{_X86}pd\s.*|{_ARM}.*\.2d.*", re.MULTILINE)
_SCALAR = re.compile(rf"{_X86}sd\s|{_ARM}\w*\s+d\d", re.MULTILINE)
_LABEL = re.compile(r"^(\.?LBB\w+):", re.MULTILINE)
_WIDE_LANES = {"zmm": 8, "ymm": 4}


@dataclass(frozen=True)
class Loop:
    packed: int = 0
    scalar: int = 0
    lanes: int = 1

    @property
    def vectorised(self) -> bool:
        return self.packed > 0 and self.scalar == 0


def inner_loop() -> Loop:
    """Compile the sweep afresh, since code that was loaded from disk has no assembly."""
    warm_up(continuous=True)
    kept: numba.core.dispatcher.Dispatcher = sweep
    fresh: numba.core.dispatcher.Dispatcher = kernel(kept.py_func)
    fresh._cache = NullCache()
    fresh.compile(kept.signatures[0])
    return motion_loop(fresh.inspect_asm(kept.signatures[0]))


def motion_loop(assembly: str) -> Loop:
    """The branch-free loop that moves the train: the only one with a square root and a division.

    The compiler may add a scalar copy for the remainder, so the most packed copy is the one.
    """
    _, *parts = _LABEL.split(assembly)
    loops = [Loop()]
    for label, block in zip(parts[::2], parts[1::2], strict=True):
        body, jump, _ = block.partition(f"{label}\n")
        if jump and "sqrt" in body and "div" in body:
            packed = _PACKED.findall(body)
            wide = (lanes for name, lanes in _WIDE_LANES.items() if name in "".join(packed))
            lanes = next(wide, 2 if packed else 1)
            loops.append(Loop(len(packed), len(_SCALAR.findall(body)), lanes))
    return max(loops, key=lambda loop: (loop.packed, loop.scalar))
