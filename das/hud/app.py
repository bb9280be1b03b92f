"""The HUD as a Textual app: it polls a feed, keeps one View, and passes keys on."""

import os
import signal
from collections.abc import Callable
from dataclasses import replace

from textual import events
from textual.app import App, ComposeResult
from textual.driver import Driver
from textual.timer import Timer

from das.advice.feed import Feed, Frame, ReplayControls
from das.hud.bell import Bell
from das.hud.commands import offer_to_quit
from das.hud.keys import press
from das.hud.layout import draw_screen
from das.hud.panels.line import SpeedTrail
from das.hud.terminal import Picture
from das.hud.view import View, first_range
from das.hud.words import UNITS

POLL_S = 0.25
RECEIPT_S = 5.0
# A question or the help left open by a stray key gives the screen back after this.
UNATTENDED_S = 60.0
# Only changed rows are drawn between these, so a kernel message would else stay over the advice.
REPAINT_S = 3.0
STOP_SIGNALS = ("SIGTERM", "SIGHUP", "SIGINT")  # by name, since Windows has no SIGHUP


class Hud(App[None]):
    ENABLE_COMMAND_PALETTE = False
    TITLE = "das"

    def __init__(
        self,
        feed: Feed,
        *,
        units: str = "kmh",
        night: bool = False,
        bell: bool = False,
        console: bool = False,
        heartbeat: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(ansi_color=True)
        self._feed, self._heartbeat = feed, heartbeat
        self._trail = SpeedTrail()
        self._picture = Picture(lambda *size: draw_screen(self.view, self._trail, *size))
        self._tidying: Timer | None = None
        self.stop_asked = False  # a flag, because a signal handler may run at any point
        self.view = View(
            feed.trip,
            feed.frame(),
            UNITS[units],
            night,
            console or self.console.color_system not in ("truecolor", "256"),
            replay=isinstance(feed, ReplayControls),
            look_ahead=first_range(feed.trip, UNITS[units]),
        )
        self._bell = Bell(self.view) if bell else None

    def get_driver_class(self) -> type[Driver]:
        try:
            from das.hud.unix import CabDriver
        except ImportError:
            return super().get_driver_class()
        return CabDriver

    def compose(self) -> ComposeResult:
        yield self._picture

    def on_mount(self) -> None:
        self._trail.follow(self.view.frame)
        self.set_interval(POLL_S, self.poll)
        self.set_interval(REPAINT_S, self._picture.refresh)

    def poll(self) -> None:
        before, frame = self.view, self._feed.frame()
        hung_up = getattr(self._driver, "hung_up", False)
        if frame.closed or self.stop_asked or hung_up:
            self.exit()
            return
        if _differ(frame, before.frame):
            self._trail.follow(frame)
            self._show(replace(before, frame=frame))
            if self._bell and self._bell.rings_for(self.view):
                self.bell()
        if self._heartbeat:
            self._heartbeat()

    def on_key(self, event: events.Key) -> None:
        if event.key == "ctrl+l":  # whatever is open, and without answering it
            self._picture.refresh()
            return
        key = event.character.lower() if event.character and event.is_printable else event.key
        if self.view.dialog is not None:
            event.prevent_default()
        self._obey(press(key, self.view, self._feed))

    async def action_quit(self) -> None:
        """Textual's own Ctrl+Q comes here, so it also asks first."""
        self._obey(offer_to_quit(self.view, self._feed))

    def action_help_quit(self) -> None:
        """Ctrl+C."""
        self.call_next(self.action_quit)

    def _obey(self, view: View) -> None:
        self._show(view)
        if view.quitting:
            self.exit()
        if self._tidying:
            self._tidying.stop()
        self._tidying = self.set_timer(
            UNATTENDED_S if view.dialog is not None or view.help else RECEIPT_S,
            lambda: self._show(replace(self.view, dialog=None, help=False, receipt="")),
        )

    def _show(self, view: View) -> None:
        self.view = view
        self._picture.redraw()


def _differ(one: Frame, other: Frame) -> bool:
    """Advice is compared without its outlook and timetable, which are drawn too."""
    now, was = one.advice, other.advice
    return one != other or now.outlook is not was.outlook or now.timetable is not was.timetable


def show(
    feed: Feed,
    *,
    units: str = "kmh",
    night: bool = False,
    bell: bool = False,
    heartbeat: Callable[[], None] | None = None,
) -> int:
    """Run the HUD until it is quit, signalled or loses its feed or terminal; give the exit status.

    `heartbeat` is called at every refresh, so a watchdog can tell that the screen is alive.
    """
    console = os.environ.get("TERM", "").startswith(("linux", "vt"))
    app = Hud(feed, units=units, night=night, bell=bell, console=console, heartbeat=heartbeat)

    def stop(*_: object) -> None:
        app.stop_asked = True

    stops = [number for number in signal.Signals if number.name in STOP_SIGNALS]
    handlers = {number: signal.signal(number, stop) for number in stops}
    try:
        app.run(mouse=False)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return app.return_code or 0
