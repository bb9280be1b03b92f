"""What the driver works with: the keys, the help, a question, and a replay's progress."""

import math
from collections.abc import Iterable
from itertools import accumulate

from das.advice.feed import Playback
from das.hud.dialog import LONGEST_ANSWER, Dialog
from das.hud.drawing.canvas import Canvas, Span, shortened, text_width
from das.hud.drawing.palette import Ink, Palette
from das.hud.keymap import Key, keys_for
from das.hud.view import View
from das.hud.words import duration

CHOICE_MARGIN = 7  # columns for a choice's number, and a gap before the next
FIELD_COLUMNS = LONGEST_ANSWER + 2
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


def draw_caps(canvas: Canvas, keys: Iterable[tuple[str, str]], palette: Palette) -> None:
    x = 2
    for cap, label in keys:
        x = canvas.write(x, 0, (cap, palette.key), (f" {label}", palette.faint)) + 3


def dialog_rows(dialog: Dialog, width: int) -> int:
    choices = math.ceil(len(dialog.choices) / _choices_across(dialog, width))
    return 3 + choices + math.ceil(max(len(dialog.labels), 1) / _fields_across(dialog, width))


def _choices_across(dialog: Dialog, width: int) -> int:
    return max(width // (max(map(text_width, dialog.choices), default=0) + CHOICE_MARGIN), 1)


def _fields_across(dialog: Dialog, width: int) -> int:
    ends = accumulate(len(label) + FIELD_COLUMNS + 3 for label in dialog.labels)
    return max(sum(end <= width for end in ends), 1)


def draw_dialog(canvas: Canvas, dialog: Dialog, palette: Palette) -> None:
    canvas.fill(palette.panel)
    canvas.put(0, 0, "═" * canvas.width, palette.strong)
    canvas.put(1, 0, f" {dialog.title} ", palette.target)
    form_rows = math.ceil(len(dialog.labels) / _fields_across(dialog, canvas.width))
    choices, across = canvas.rows(1, -2 - form_rows), _choices_across(dialog, canvas.width)
    for index, choice in enumerate(dialog.choices):
        x, y = 2 + canvas.width // across * (index % across), index // across
        choices.write(x, y, (f"{index + 1})", palette.key), (f" {choice}", palette.panel))
    _draw_fields(canvas.rows(-2 - form_rows, -2), dialog, palette)
    said, keys = canvas.rows(-2, -1), [("Backspace", "correct"), ("Esc", "cancel")]
    if not dialog.labels:
        draw_caps(said, [("Y", "yes    any other key: no")], palette)
        return
    if dialog.echo:
        said.put(1, 0, f" {shortened(dialog.echo.words, canvas.width - 4)}? ", palette.caution)
    elif dialog.error:
        said.put(1, 0, f" {dialog.error} ", palette.alarm)
    else:
        said.put(2, 0, dialog.hint, palette.faint)
    onward = ("Y", "yes, that is right") if dialog.echo else ("Enter", "next")
    draw_caps(canvas.rows(-1), [onward, *keys], palette)


def _draw_fields(canvas: Canvas, dialog: Dialog, palette: Palette) -> None:
    across, x = _fields_across(dialog, canvas.width), 2
    for index, label in enumerate(dialog.labels):
        answer = dialog.answers[index] if index < len(dialog.answers) else ""
        typing = index == len(dialog.answers) - 1 and not dialog.echo
        if typing:
            answer = f"{answer}_" if answer else f"_{dialog.usual(dialog.answers[:-1])}"
        field = f" {answer}".ljust(FIELD_COLUMNS), palette.target if typing else palette.page
        x = x if index % across else 2
        x = canvas.write(x, index // across, (f"{label} ", palette.strong), field) + 2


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
