"""What a replay adds under the HUD. Each panel is some lines of text."""

import textwrap
from bisect import bisect_right
from collections.abc import Callable

from das.advice.advice import Advice
from das.hud.drawing.canvas import Span, shortened, text_width
from das.hud.view import View
from das.hud.words import levers
from das.review.events import Event
from das.review.replay.player import NOW_S, Player
from das.review.words import order, retold

Line = list[Span]
Panel = Callable[[Player, View, int], list[Line]]  # given the screen's width
LABEL_COLUMNS = 11
EVENTS_LISTED = 7

KEYS = (
    ("Space", "play", "pause or play"),
    (",.", "1 s", "back or on by a second"),
    ("←→", "", "back or on by a minute"),
    ("↓↑", "", "back or on by ten minutes"),
    ("[]", "event", "the last or the next event"),
    ("G", "go to", "go to a post, a time or a name"),
    ("-+", "", "play slower or faster"),
    ("W", "why", "explain today's advice"),
    ("C", "compare", "recorded and today's, side by side"),
    ("R", "", "play the other of those two"),
    ("E", "list", "list the events near here"),
    ("N U Z", "", "night, units, range"),
    ("?", "help", "show or hide this help"),
    ("Q", "quit", "close, after Y to confirm"),
)


def latest_event(player: Player, view: View, width: int) -> list[Line]:
    passed = (player.events or [])[: _passed(player)]
    played = " RECORDED " if player.plays_recorded else " TODAY "
    words = _event_words(passed[-1], player, view) if passed else ""
    return [[(played, view.palette.key), (f" {words}", view.palette.panel)]]


def events(player: Player, view: View, width: int) -> list[Line]:
    if not player.events:
        words = "The events are being found." if player.events is None else "There is no event."
        return [[(f" {words}", view.palette.panel)]]
    count, palette = _passed(player), view.palette
    first = max(min(count - EVENTS_LISTED // 2, len(player.events) - EVENTS_LISTED), 0)
    return [
        [(f" > {words}", palette.strong) if number == count else (f"   {words}", palette.panel)]
        for number, event in enumerate(player.events[first : first + EVENTS_LISTED], first + 1)
        for words in [_event_words(event, player, view)]
    ]


def side_by_side(player: Player, view: View, width: int) -> list[Line]:
    palette, columns = view.palette, (width - LABEL_COLUMNS) // 2
    if player.replay.shown is None:
        return [[(" Only a black box holds the advice that was shown.", palette.panel)]]

    def cell(text: str) -> str:
        text = shortened(text, columns - 1)
        return text + " " * (columns - text_width(text))

    old, new = (_figures(advice, view) for advice in (player.recorded(), player.today().advice))
    heads = (_label(""), palette.faint), (cell("RECORDED") + cell("TODAY"), palette.strong)
    return [[*heads]] + [
        [
            (_label(name), palette.faint),
            (cell(old[name]), palette.panel),
            (cell(new[name]), palette.panel if old[name] == new[name] else palette.caution),
        ]
        for name in old
    ]


def why(player: Player, view: View, width: int) -> list[Line]:
    today, palette = player.today(), view.palette
    parts = {"Today": order(today.advice, view.units)}
    if player.replay.shown and (was := order(player.recorded(), view.units)) != parts["Today"]:
        parts["Today"] += f". The driver saw {was}; only today's can be explained."
    if today.why:
        parts |= {"Bound by": " ".join(today.why.binds), "Believed": " ".join(today.why.believed)}
        parts |= {"Next best": today.why.next_best}
    room = max(width - LABEL_COLUMNS - 1, 1)
    return [
        [(_label("" if row else name), palette.faint), (line, palette.panel)]
        for name, words in parts.items()
        for row, line in enumerate(textwrap.wrap(retold(words, view.units), room))
    ]


def keys(player: Player, view: View, width: int) -> list[Line]:
    palette, half = view.palette, len(KEYS) // 2
    cells = [
        [(f" {cap:>5} ", palette.key), (f"{about:32}", palette.panel)] for cap, _, about in KEYS
    ]
    return [left + right for left, right in zip(cells[:half], cells[half:], strict=True)]


def _figures(advice: Advice, view: View) -> dict[str, str]:
    units, change = view.units, advice.next_change
    target = units.target(advice.target_speed_mps, advice.limit_mps)
    coming = change and f"{levers(change.notch, change.air_brake, units)} in {change.in_s:.0f} s"
    return {
        "Advice": order(advice, units) + " (guard)" * advice.guarded,
        "Target": f"{target} {units.pace.name}, limit {units.limit(advice.limit_mps)}",
        "Next": coming or "-",
        "Warning": retold(advice.warning or "-", units),
    }


def _passed(player: Player) -> int:
    return bisect_right(player.events or [], player.now_s + NOW_S, key=lambda event: event.time_s)


def _event_words(event: Event, player: Player, view: View) -> str:
    where = "" if event.position_m is None else view.where(event.position_m)
    clock = player.replay.calendar.clock(event.time_s)
    return f"{clock}  {where:>9}  {event.kind}: {retold(event.text, view.units)}"


def _label(name: str) -> str:
    return f" {name}".ljust(LABEL_COLUMNS)
