"""The replay's screen: the cab's own HUD, with a panel and some keys for the bench."""

import math
from dataclasses import replace
from typing import Any

from textual import events

from das.errors import InputError
from das.hud.app import Hud
from das.hud.drawing.canvas import Canvas
from das.hud.panels.footer import draw_caps
from das.model.units import MINUTE
from das.review.replay import panels
from das.review.replay.player import NOW_S, Player
from das.review.replay.seeking import FORMS, time_at

PANELS: dict[str, panels.Panel] = {"w": panels.why, "c": panels.side_by_side, "e": panels.events}
PANELS |= dict.fromkeys(("?", "h", "f1"), panels.keys)
SPEEDS = (1, 2, 5, 10, 20, 50, 100, 200, 500)
MINUTES = {"left": -1, "right": 1, "down": -10, "up": 10}
CONTROL_ROWS = 2  # the HUD ends with its progress and its keys
LEAST_HUD_ROWS = 9  # its status, the advice, a warning and those
LONGEST_PLACE = 40


class ReplayScreen(Hud):
    def __init__(self, player: Player, **settings: Any) -> None:
        self._player = player
        self._panel: panels.Panel = panels.latest_event
        self._typed: str | None = None  # while a place is being asked for
        self._error = ""
        super().__init__(player, **settings)

    def on_ready(self) -> None:
        self._player.start()

    def poll(self) -> None:
        super().poll()
        self._picture.redraw()  # a panel may change while the replay is paused

    def on_key(self, event: events.Key) -> None:
        """It is called before the HUD's own, which gets every key that is left over."""
        key = event.character if event.character and event.is_printable else event.key
        if self._typed is not None:
            self._type(self._typed, key)
        elif self.view.dialog is not None or not self._command(key.lower()):
            return
        event.prevent_default()
        self.poll()

    def _command(self, key: str) -> bool:
        """Whether the key is one of the bench's."""
        player, now_s = self._player, self._player.now_s
        times_s = [event.time_s for event in player.events or ()]
        stops_s = {
            ",": now_s - 1,
            ".": now_s + 1,
            "[": max((at_s for at_s in times_s if at_s < now_s - NOW_S), default=now_s),
            "]": min((at_s for at_s in times_s if at_s > now_s + NOW_S), default=now_s),
            "home": float(player.replay.time_s[0]),
            "end": float(player.replay.time_s[-1]),
        }
        if key in stops_s:
            player.stop_at(stops_s[key])
        elif key in MINUTES:
            player.seek(player.playback.at_s + MINUTES[key] * MINUTE)
        elif key == " ":
            player.pause(not player.playback.paused)
        elif key in ("-", "+", "="):
            player.set_speed(_next_speed(player.playback.speed, faster=key != "-"))
        elif key in PANELS or key == "escape":
            wanted = PANELS.get(key, self._panel)
            self._panel = panels.latest_event if wanted is self._panel else wanted
        elif key == "g":
            self._typed, self._error = "", ""
        elif key == "r" and player.replay.shown:
            player.plays_recorded = not player.plays_recorded
            self.view = replace(self.view, trip=player.trip)
        else:
            return False
        return True

    def _type(self, typed: str, key: str) -> None:
        self._error = ""
        if key == "escape":
            self._typed = None
        elif key == "enter":
            try:
                self._player.stop_at(time_at(typed, self._player.replay, self.view.units))
                self._typed = None
            except InputError as error:
                self._error = str(error)
        elif key == "backspace" or len(key) == 1:
            self._typed = typed[:-1] if key == "backspace" else (typed + key)[:LONGEST_PLACE]

    def _draw(self, width: int, height: int) -> Canvas:
        if self.view.dialog is not None:
            return super()._draw(width, height)
        palette, lines = self.view.palette, self._lines(width)[: max(height - LEAST_HUD_ROWS, 0)]
        hud, panel = (
            super()._draw(width, height - len(lines)),
            Canvas.blank(width, len(lines), palette),
        )
        panel.fill(palette.panel)
        for y, line in enumerate(lines):
            panel.write(0, y, *line)
        hud.rows(-1).fill(palette.page)
        draw_caps(hud.rows(-1), ((cap, label) for cap, label, _ in panels.KEYS if label), palette)
        cells = hud.cells[:-CONTROL_ROWS] + panel.cells + hud.cells[-CONTROL_ROWS:]
        return replace(hud, cells=cells, height=height)

    def _lines(self, width: int) -> list[panels.Line]:
        if self._typed is None:
            return self._panel(self._player, self.view, width)
        palette = self.view.palette
        hint = (f" {self._error} ", palette.alarm) if self._error else (f" {FORMS}", palette.faint)
        return [[(" Go to ", palette.strong), (f" {self._typed}_ ", palette.target)], [hint]]


def _next_speed(speed: float, faster: bool) -> float:
    now = speed or math.inf  # 0 is as fast as possible
    if faster:
        return min((each for each in SPEEDS if each > now), default=speed)
    return max((each for each in SPEEDS if each < now), default=speed)
