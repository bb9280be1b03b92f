"""The tree keeps its shape."""

from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
MOST_FILES = 15  # besides `__init__.py`: about what can be taken in at a glance


def test_no_folder_of_code_is_a_heap():
    folders = defaultdict(list)
    for top in ("das", "firmware_sim", "tests"):
        for path in (ROOT / top).rglob("[!_]*.py"):
            folders[path.parent].append(path.name)
    assert {folder: names for folder, names in folders.items() if len(names) > MOST_FILES} == {}
