"""The HUD as a Textual app: it polls a feed, keeps one View, and turns keys into actions."""

import math
import os
import signal
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from textual import events
from textual.app import App, ComposeResult
from textual.timer import Timer

from das.advice.entries import SetWetRail
from das.advice.feed import Feed, ReplayControls
from das.errors import InputError
from das.hud import dialogs
from das.hud.keys import action_for
from das.hud.layout import draw_screen
from das.hud.line import Trail
from das.hud.terminal import CabDriver, Picture
from das.hud.view import RANGES, View, first_range
from das.hud.words import UNITS, other_units
from das.model.units import MINUTE

POLL_S = 0.25
RECEIPT_S = 5.0
# A question or the help left open by a stray key gives the screen back after this.
UNATTENDED_S = 60.0
REPLAY_SPEEDS = (1, 2, 5, 10, 20, 50, 100, 200, 500)
QUESTIONS = {
    "signal": dialogs.ask_signal,
    "restriction": dialogs.ask_restriction,
    "lift": dialogs.ask_lift,
    "arrival": dialogs.ask_arrival,
}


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
        super().__init__(driver_class=CabDriver, ansi_color=True)
        self._feed, self._rings, self._heartbeat = feed, bell, heartbeat
        self._replay = feed if isinstance(feed, ReplayControls) else None
        self._trail = Trail()
        self._picture = Picture(lambda *size: draw_screen(self.view, self._trail, *size))
        self._tidying: Timer | None = None
        self.stop_asked = False  # a flag, because a signal handler may run at any point
        self.view = View(
            feed.trip,
            feed.frame(),
            UNITS[units],
            night,
            console or self.console.color_system not in ("truecolor", "256"),
            replay=self._replay is not None,
            look_ahead=first_range(feed.trip, UNITS[units]),
        )

    def compose(self) -> ComposeResult:
        yield self._picture

    def on_mount(self) -> None:
        self._trail.follow(self.view.frame)
        self.set_interval(POLL_S, self.poll)

    def poll(self) -> None:
        before, frame = self.view, self._feed.frame()
        if frame.closed or self.stop_asked:
            self.exit()
            return
        if frame != before.frame or frame.advice.outlook is not before.advice.outlook:
            self._trail.follow(frame)
            self._change(frame=frame)
            if self._rings and _order(self.view) != _order(before):
                self.bell()
        if self._heartbeat:
            self._heartbeat()

    async def on_key(self, event: events.Key) -> None:
        key = event.character.lower() if event.character and event.is_printable else event.key
        if self.view.dialog is not None:
            event.prevent_default()
            self._answer(self.view.dialog, key)
        elif key == "escape":
            self._change(help=False)
        elif action := action_for(key, self.view):
            await self.run_action(action)
        self._tidy_later()

    async def action_quit(self) -> None:
        """Textual's own Ctrl+Q comes here too, so it also asks first."""
        self._change(dialog=dialogs.ask_to_quit(self.view.replay), help=False)
        self._tidy_later()

    def action_help_quit(self) -> None:
        """Ctrl+C."""
        self.call_next(self.action_quit)

    def action_night(self) -> None:
        self._change(night=not self.view.night)

    def action_units(self) -> None:
        self._change(units=other_units(self.view.units))

    def action_range(self) -> None:
        self._change(look_ahead=RANGES[(RANGES.index(self.view.look_ahead) + 1) % len(RANGES)])

    def action_help(self) -> None:
        self._change(help=not self.view.help)

    def action_wet_rail(self) -> None:
        wet = not self.view.advice.conditions.wet_rail
        self._feed.enter(SetWetRail(wet))
        self._change(receipt="Rail set to wet" if wet else "Rail set to dry")

    def action_ask(self, question: str) -> None:
        view = self.view
        try:
            self._change(dialog=QUESTIONS[question](view.trip, view.advice, view.units), help=False)
        except InputError as error:
            self._change(receipt=str(error))

    def action_pause(self) -> None:
        if self._replay and (playback := self._feed.frame().playback):
            self._replay.pause(not playback.paused)

    def action_pace(self, faster: bool) -> None:
        if self._replay and (playback := self._feed.frame().playback):
            now = playback.speed or math.inf  # 0 is as fast as possible
            above = min((speed for speed in REPLAY_SPEEDS if speed > now), default=playback.speed)
            below = max((speed for speed in REPLAY_SPEEDS if speed < now), default=playback.speed)
            self._replay.set_speed(above if faster else below)

    def action_seek(self, minutes: int) -> None:
        if self._replay and (playback := self._feed.frame().playback):
            self._replay.seek(min(max(playback.at_s + minutes * MINUTE, 0.0), playback.length_s))

    def _answer(self, dialog: dialogs.Dialog, key: str) -> None:
        if key == "escape" or (not dialog.labels and key != "y"):
            self._change(dialog=None)
        elif dialog.read is None:
            self.exit()
        elif dialog.labels and not (key == "enter" and dialog.complete):
            self._change(dialog=dialog.edited(key))
        else:
            try:
                entry, receipt = dialog.read(dialog.answers, self.view.advice)
            except InputError as error:
                self._change(dialog=replace(dialog, error=str(error)))
            else:
                self._feed.enter(entry)
                self._change(dialog=None, receipt=receipt)

    def _tidy_later(self) -> None:
        if self._tidying:
            self._tidying.stop()
        waiting = self.view.dialog is not None or self.view.help
        if waiting:
            self._change(receipt="")
        self._tidying = self.set_timer(
            UNATTENDED_S if waiting else RECEIPT_S,
            lambda: self._change(dialog=None, help=False, receipt=""),
        )

    def _change(self, **changes: Any) -> None:
        self.view = replace(self.view, **changes)
        self._picture.redraw()


def _order(view: View) -> object:
    """What the bell rings for when it changes."""
    advice = view.advice
    return view.withheld, advice.overspeed, advice.notch, advice.air_brake, advice.group_notches


def show(
    feed: Feed,
    *,
    units: str = "kmh",
    night: bool = False,
    bell: bool = False,
    heartbeat: Callable[[], None] | None = None,
) -> int:
    """Run the HUD until it is quit, signalled or its feed closes, and return the exit status.

    `heartbeat` is called at every refresh, so a watchdog can tell that the screen is alive.
    """
    console = os.environ.get("TERM", "").startswith(("linux", "vt"))
    app = Hud(feed, units=units, night=night, bell=bell, console=console, heartbeat=heartbeat)

    def stop(*_: object) -> None:
        app.stop_asked = True

    stops = (signal.SIGTERM, signal.SIGHUP, signal.SIGINT)
    handlers = {number: signal.signal(number, stop) for number in stops}
    try:
        app.run(mouse=False)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return app.return_code or 0
