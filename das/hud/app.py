"""The HUD as a Textual app: it shows a trip's feed or a shift's page, and passes keys on."""

import os
import signal
from collections.abc import Callable
from dataclasses import replace

from textual import events
from textual.app import App, ComposeResult
from textual.driver import Driver
from textual.timer import Timer

from das.advice.feed import Feed, Frame
from das.hud.asking.questions import ask_to_quit
from das.hud.bell import Bell
from das.hud.drawing.canvas import Canvas
from das.hud.drawing.palette import palette_for
from das.hud.keymap import press
from das.hud.layout import draw_screen
from das.hud.pages import Page, draw_page
from das.hud.panels.sampling import SpeedTrail
from das.hud.shared_screen import END_OF_TRIP, Driving, SharedScreen
from das.hud.terminal import Picture
from das.hud.view import View, first_range
from das.model.wording import IMPERIAL, METRIC, UNITS

POLL_S = 0.25
ECHO_S = 0.03  # a shift has answered a key by then
RECEIPT_S = 5.0
# A question or the help left open by a stray key gives the screen back after this.
UNATTENDED_S = 60.0
# Only changed rows are drawn between these, so a kernel message would else stay over the advice.
REPAINT_S = 3.0
STOP_SIGNALS = ("SIGTERM", "SIGHUP", "SIGINT")  # by name, since Windows has no SIGHUP


class Hud(App[None]):
    ENABLE_COMMAND_PALETTE = False
    TITLE = "das"

    view: View  # of the latest trip

    def __init__(
        self,
        source: Feed | SharedScreen,
        *,
        units: str = "kmh",
        night: bool = False,
        bell: bool = False,
        console: bool = False,
        heartbeat: Callable[[], None] | None = None,
    ) -> None:
        """With a feed alone, the app ends with that trip."""
        super().__init__(ansi_color=True)
        self._alone = not isinstance(source, SharedScreen)
        self._shared = source if isinstance(source, SharedScreen) else SharedScreen(UNITS[units])
        if not isinstance(source, SharedScreen):
            self._shared.showing = Driving(source)
        self._heartbeat, self._rings, self._night = heartbeat, bell, night
        self._coarse = console or self.console.color_system not in ("truecolor", "256")
        self._pair = METRIC, IMPERIAL if UNITS[units] == METRIC else UNITS[units]
        self._picture = Picture(self._draw)
        self._tidying: Timer | None = None
        self.stop_asked = False  # a flag, because a signal handler may run at any point
        self._take(self._shared.showing or Page(""))

    def get_driver_class(self) -> type[Driver]:
        try:
            from das.hud.unix import CabDriver
        except ImportError:
            return super().get_driver_class()
        return CabDriver

    def compose(self) -> ComposeResult:
        yield self._picture

    def on_mount(self) -> None:
        self.set_interval(POLL_S, self.poll)
        self.set_interval(REPAINT_S, self._picture.refresh)

    def poll(self) -> None:
        showing = self._shared.showing
        if showing is None or self.stop_asked or getattr(self._driver, "hung_up", False):
            self.exit()
            return
        if showing is not self._showing:
            self._take(showing)
            self._picture.redraw()
        if isinstance(showing, Driving):
            self._follow(showing.feed.frame())
        if self._shared.typist and (key := self._shared.typist(self._picture.text)):
            self._press(key)
        if self._heartbeat:
            self._heartbeat()

    def on_key(self, event: events.Key) -> None:
        key = event.character.lower() if event.character and event.is_printable else event.key
        if isinstance(self._showing, Driving) and self.view.dialog is not None:
            event.prevent_default()
        self._shared.typist = None
        self._press(key)

    def _press(self, key: str) -> None:
        if key == "ctrl+l":  # whatever is open, and without answering it
            self._picture.refresh()
        elif isinstance(self._showing, Driving):
            self._obey(press(key, self.view, self._showing.feed))
        elif key == "n" and not self._showing.dialog:
            self._night = not self._night
            self._picture.redraw()
        else:
            self._shared.keys.put(key)
            self.set_timer(ECHO_S, self.poll)

    async def action_quit(self) -> None:
        """Textual's own Ctrl+Q comes here, so it also asks first."""
        if isinstance(self._showing, Driving):
            self._obey(replace(self.view, dialog=ask_to_quit(self.view), help=False, receipt=""))
        else:
            self._shared.keys.put("q")

    def action_help_quit(self) -> None:
        """Ctrl+C."""
        self.call_next(self.action_quit)

    def _take(self, showing: Page | Driving) -> None:
        self._showing = showing
        if isinstance(showing, Driving):
            feed, units = showing.feed, self._shared.units
            self.view = View(
                feed.trip,
                feed.frame(),
                units,
                self._night,
                self._coarse,
                look_ahead=first_range(feed.trip, units),
                other_units=self._pair[units == METRIC],
                stock=showing.stock,
            )
            self._trail, self._bell = SpeedTrail(), Bell(self.view)
            self._trail.follow(self.view.frame)

    def _follow(self, frame: Frame) -> None:
        if frame.closed and self._alone:
            self.exit()
        elif _differ(frame, self.view.frame):
            self._trail.follow(frame)
            trip = replace(self.view.trip, train=frame.advice.train or self.view.trip.train)
            self._show(replace(self.view, frame=frame, trip=trip))
            if self._rings and self._bell.rings_for(self.view):
                self.bell()

    def _obey(self, view: View) -> None:
        self._show(replace(view, quitting=False))
        self._night, self._shared.units = view.night, view.units
        if view.quitting and self._alone:
            self.exit()
        elif view.quitting:
            self._shared.keys.put(END_OF_TRIP)
        if self._tidying:
            self._tidying.stop()
        self._tidying = self.set_timer(
            UNATTENDED_S if view.dialog is not None or view.help else RECEIPT_S,
            lambda: self._show(replace(self.view, dialog=None, help=False, receipt="")),
        )

    def _show(self, view: View) -> None:
        self.view = view
        self._picture.redraw()

    def _draw(self, width: int, height: int) -> Canvas:
        if isinstance(self._showing, Driving):
            return draw_screen(self.view, self._trail, width, height)
        return draw_page(self._showing, palette_for(self._night, self._coarse), width, height)


def _differ(one: Frame, other: Frame) -> bool:
    """Advice is compared without its outlook and timetable, which are drawn too."""
    now, was = one.advice, other.advice
    return one != other or now.outlook is not was.outlook or now.timetable is not was.timetable


def show(
    source: Feed | SharedScreen,
    *,
    units: str = "kmh",
    night: bool = False,
    bell: bool = False,
    heartbeat: Callable[[], None] | None = None,
    kind: type[Hud] = Hud,
) -> int:
    """Run the HUD until it is quit, signalled or loses its feed or terminal; give the exit status.

    `heartbeat` is called at every refresh, so a watchdog can tell that the screen is alive.
    """
    console = os.environ.get("TERM", "").startswith(("linux", "vt"))
    app = kind(source, units=units, night=night, bell=bell, console=console, heartbeat=heartbeat)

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
