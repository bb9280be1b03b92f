import importlib
import sys
from pathlib import Path
from unittest import mock

import pytest

from das.compiled import KERNELS, ahead
from das.planner.planning import warm_up
from tests.support import compiled_unforeseen

HELPER = """
from das.compiled import inlined
import toy_constants

@inlined
def scaled(x):
    return x * toy_constants.FACTOR + {offset}
"""
CALLER = """
from das.compiled import kernel
from toy_helper import scaled

@kernel
def caller(x: int) -> int:
    return scaled(x)
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Import a toy kernel as a new process would: its answer for 1, and whether it was loaded."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))

    def start(factor=2, offset=0, early=False):
        sources = {
            "toy_constants": f"FACTOR = {factor}",
            "toy_helper": HELPER.format(offset=offset),
            "toy_caller": CALLER,
        }
        for name, source in sources.items():
            (tmp_path / f"{name}.py").write_text(source)
        importlib.invalidate_caches()
        caller = importlib.import_module("toy_caller").caller
        KERNELS.remove(caller)
        if early:
            with mock.patch.object(ahead, "KERNELS", [caller]):
                ahead.compile_ahead()
        answer = caller(1)
        for name in sources:
            del sys.modules[name]
        return answer, bool(caller.stats.cache_hits)

    return start


def test_a_change_in_another_file_is_noticed(start):
    assert start() == (2, False)
    assert start() == (2, True)
    assert start(offset=5) == (7, False)
    assert start(offset=5, factor=3) == (8, False)


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-99], lambda data: data[:999] + bytes(99) + data[1098:]],
    ids=["emptied", "cut", "zeroed"],
)
def test_a_damaged_file_is_replaced(start, tmp_path, damage):
    start()
    (cached,) = tmp_path.rglob("*.nbc")
    cached.write_bytes(damage(cached.read_bytes()))
    assert start() == (2, False)
    assert start() == (2, True)


def test_a_read_only_install_keeps_its_kernels_in_the_users_cache(start, tmp_path):
    (tmp_path / "__pycache__").touch()  # unlike permissions, this stops root too
    assert start() == (2, False)
    assert start() == (2, True)


def test_kernels_run_with_nowhere_to_keep_them(start, tmp_path):
    (tmp_path / "__pycache__").touch()
    (tmp_path / "home").touch()
    assert start() == start() == (2, False)


def test_kernels_compiled_beforehand_load_when_nothing_can_be_written(start, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    start()
    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert start() == (2, True)
    assert start(offset=1) == (3, False)


def test_another_process_compiles_ahead_and_tells_how_far_it_is(start, caplog):
    caplog.set_level("INFO", "das")
    assert start(early=True) == (2, True)
    assert "compiled 100%" in caplog.text


@pytest.mark.parametrize("python", ["/no/such/python", "false"])
def test_a_kernel_compiles_itself_where_no_other_process_can(start, monkeypatch, python):
    monkeypatch.setattr(sys, "executable", python)
    assert start(early=True) == (2, False)


def test_plans_call_each_kernel_as_it_is_annotated():
    warm_up(continuous=True)
    warm_up(continuous=False)
    assert not compiled_unforeseen()
