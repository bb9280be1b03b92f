"""The failures that a user can act on. Each becomes one message and an exit status."""


class DasError(Exception):
    """A failure whose message is written for the user."""

    exit_status = 2


class InputError(DasError, ValueError):
    """Bad usage or input. The message names the file, the place and the cause."""


class NoPlanError(DasError):
    """No run exists: too little time, a stall, or a descent that the brakes cannot hold."""

    exit_status = 3

    def __init__(
        self, message: str, position_m: float | None = None, fastest_s: float | None = None
    ) -> None:
        super().__init__(message)
        self.position_m = position_m
        self.fastest_s = fastest_s


class StallError(NoPlanError):
    """The train would come to rest on a climb, or in a neutral section."""
