import os
from pathlib import Path

import pytest
from hypothesis import settings

# With a worker on every core, BLAS's own threads only wait for each other, and a test that solves
# small systems takes several times as long. This must come before numpy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _compiled_so_far():
    """A test is not blamed for the types that an earlier one gave a kernel."""
    from tests.support import COMPILED_BEFORE, KERNELS

    COMPILED_BEFORE.update((each, len(each.signatures)) for each in KERNELS)


@pytest.fixture(scope="session")
def shared_data():
    """Third-party test data, kept beside the checkout and not in it."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("no ../shared/data")
    return folder
