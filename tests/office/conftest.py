import os

import pytest

from tests.files.conftest import das as das
from tests.files.conftest import file as file


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """Starting workers would take longer than these short trips do."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
