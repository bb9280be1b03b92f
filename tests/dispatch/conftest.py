from tests.cab.conftest import line, own_state, trip  # noqa: F401
