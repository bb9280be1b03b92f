"""What the driver works with: the keys, the help, a question, and a replay's progress."""

import math

from das.advice.feed import Playback
from das.hud.dialogs import LONGEST_ANSWER, Dialog
from das.hud.drawing.canvas import Canvas, Span
from das.hud.drawing.palette import Ink
from das.hud.keys import Key, keys_for
from das.hud.view import View
from das.hud.words import duration

CHOICE_MARGIN = 7  # columns for a choice's number, and a gap before the next
BY_NOTCHES = "Move the levers to the large words, and aim for the TARGET speed."
BY_SPEED = "Choose your own notch for the TARGET speed. COAST and use the AIR when told."
ADVICE_ONLY = "This is advice only: signals, signs and the rule book come first."
REPAINT = ("Ctrl+L", "draw the screen again")  # the app itself takes this key, even in a question


def draw_keys(canvas: Canvas, view: View) -> None:
    palette, keys = view.palette, keys_for(view)
    canvas.fill(palette.page)
    if canvas.width - _columns(keys) < len(keys):
        keys = [key for key in keys if not key.spare]
    spare = canvas.width - _columns(keys)
    gap = min(max((spare - 1) // (len(keys) - 1), 1), 4)
    x = 1 if spare >= len(keys) else 0
    for key in keys:
        x = canvas.write(x, 0, (key.cap, palette.key), (f" {key.label}", palette.faint)) + gap


def _columns(keys: list[Key]) -> int:
    return sum(len(key.cap) + 1 + len(key.label) for key in keys)


def draw_help(canvas: Canvas, view: View) -> None:
    palette, keys = view.palette, [*((key.cap, key.help) for key in keys_for(view)), REPAINT]
    notes = BY_SPEED if view.advice.speed_only else BY_NOTCHES, ADVICE_ONLY
    rows = math.ceil(len(keys) / 2)
    top = max(0, (canvas.height - rows - len(notes) - 1) // 2)
    left = max(1, canvas.width // 2 - 39)
    for x, column in ((left, keys[:rows]), (left + 39, keys[rows:])):
        indent = max(len(cap) for cap, _ in column) + 1
        for y, (cap, text) in enumerate(column, top):
            canvas.put(x, y, cap, palette.key)
            canvas.put(x + indent, y, text, palette.page)
    for y, note in enumerate(notes, top + rows + 1):
        canvas.put(left, y, note, palette.strong)


def dialog_rows(dialog: Dialog, width: int) -> int:
    return 4 + math.ceil(len(dialog.choices) / max(width // _choice_columns(dialog), 1))


def _choice_columns(dialog: Dialog) -> int:
    return max(map(len, dialog.choices), default=0) + CHOICE_MARGIN


def draw_dialog(canvas: Canvas, dialog: Dialog, view: View) -> None:
    palette = view.palette
    canvas.fill(palette.panel)
    canvas.put(0, 0, "═" * canvas.width, palette.strong)
    canvas.put(1, 0, f" {dialog.title} ", palette.target)
    if not dialog.labels:
        yes: Span = ("Y", palette.key)
        canvas.write(2, 2, yes, (" yes    any other key: no", palette.strong))
        return
    choices, columns = canvas.rows(1, -3), _choice_columns(dialog)
    across = max(canvas.width // columns, 1)
    for index, choice in enumerate(dialog.choices):
        x, y = 2 + columns * (index % across), index // across
        choices.write(x, y, (f"{index + 1})", palette.key), (f" {choice}", palette.panel))
    form, x = canvas.rows(-3), 2
    for index, label in enumerate(dialog.labels):
        answer = dialog.answers[index] if index < len(dialog.answers) else ""
        typing = index == len(dialog.answers) - 1
        field = f" {answer}{'_' * typing}".ljust(LONGEST_ANSWER + 2)
        ink = palette.target if typing else palette.page
        x = form.write(x, 0, (f"{label} ", palette.strong), (field, ink)) + 2
    if dialog.error:
        form.put(1, 1, f" {dialog.error} ", palette.alarm)
    else:
        form.put(2, 1, dialog.hint, palette.faint)
    x, enter = 2, "confirm" if dialog.complete else "next"
    for cap, label in (("Enter", enter), ("Backspace", "correct"), ("Esc", "cancel")):
        x = form.write(x, 2, (cap, palette.key), (f" {label}", palette.faint)) + 3


def draw_progress(canvas: Canvas, playback: Playback, view: View) -> None:
    palette = view.palette
    canvas.fill(palette.page)
    pace = f"x{playback.speed:g}" if 0 < playback.speed < math.inf else "flat out"
    state: Span = (" PAUSED ", palette.caution) if playback.paused else (" PLAYING", palette.faint)
    x = canvas.write(0, 0, state, (f" {pace:5} ", palette.strong))
    times = f" {duration(playback.at_s):>11} of {duration(playback.length_s)} "
    length = canvas.write_right(0, (times, palette.faint)) - x
    share = min(playback.at_s / playback.length_s, 1.0) if playback.length_s > 0 else 0.0
    done = round(length * share)
    canvas.write(x, 0, ("█" * done, Ink(palette.plan)), ("─" * (length - done), palette.faint))
