"""The driver's display."""

import signal
from collections.abc import Callable

from textual.app import App, ComposeResult
from textual.widgets import Static

from das.advice.advice import action_words
from das.advice.feed import Feed


class Hud(App[None]):
    def __init__(self, feed: Feed, heartbeat: Callable[[], None] | None) -> None:
        super().__init__()
        self.feed, self.heartbeat = feed, heartbeat

    def compose(self) -> ComposeResult:
        yield Static(markup=False)

    def on_mount(self) -> None:
        self.set_interval(0.25, self.poll)

    def poll(self) -> None:
        frame = self.feed.frame()
        advice = frame.advice
        words = f"NO ADVICE {advice.reason}"
        if advice.notch is not None:
            words = action_words(advice.notch, advice.air_brake or 0.0)
        self.query_one(Static).update(words)
        if self.heartbeat:
            self.heartbeat()
        if frame.closed:
            self.exit()


def show(
    feed: Feed,
    *,
    units: str = "kmh",
    night: bool = False,
    bell: bool = False,
    heartbeat: Callable[[], None] | None = None,
) -> int:
    """Run the HUD on a feed, and return the exit status."""
    app = Hud(feed, heartbeat)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: app.exit())
    app.run()
    return app.return_code or 0
