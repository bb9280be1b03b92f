"""The HUD has the main thread, where signals arrive, and the work goes on beside it."""

import threading
from collections.abc import Callable
from contextlib import suppress

from das.hud.shared_screen import ScreenClosedError, SharedScreen, Typist
from das.model.wording import UNITS
from das.shift.assignments import Options
from das.shift.running import Runner

CLOSE_WAIT_S = 10.0  # for the black box to be closed; a planner that compiles is not waited out


def on_screen(
    work: Callable[[], object], runner: Runner, options: Options, typist: Typist | None = None
) -> int:
    """Until the work is over or the screen closes. What the work raises is raised here."""
    from das.hud.app import show

    units, failures = options.units or "kmh", list[Exception]()
    screen = runner.screen = SharedScreen(UNITS[units], typist)

    def worker() -> None:
        try:
            with suppress(ScreenClosedError):
                work()
        except Exception as error:
            failures.append(error)
        finally:
            screen.showing = None

    thread = threading.Thread(target=worker, daemon=True)
    thread.start()
    try:
        look = {"night": options.night, "bell": options.bell}
        status = show(screen, units=units, heartbeat=runner.watchdog.beat, **look)
    finally:
        screen.closed = True
        thread.join(CLOSE_WAIT_S)
    for failure in failures:
        raise failure
    return status
