import pytest

from das.formats.trains.loading import load_train


@pytest.fixture(scope="session")
def coal():
    return load_train("19e-coal")


@pytest.fixture(scope="session")
def ecp():
    return load_train("19e-coal-ecp")
