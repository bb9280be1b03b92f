"""How the trip is going: timing points, energy, and the next named place."""

import math
from collections.abc import Iterator

from das.advice.advice import Due
from das.hud import line_ahead, words
from das.hud.drawing.canvas import Canvas, Span, shortened
from das.hud.view import View
from das.model.energy import fuel_l
from das.model.timetable import PUNCTUAL_S
from das.model.wording import UNKNOWN


def draw_trip(canvas: Canvas, view: View) -> None:
    """The next timing point, the destination too where there is a row for it, and the energy."""
    canvas.fill(view.palette.panel)
    canvas, advice, faint = canvas.columns(1, -1), view.advice, view.palette.faint
    points = [] if view.withheld else [p for p in (advice.next_point, advice.destination) if p]
    points = list({point.position_m: point for point in points}.values())
    shown = points[: canvas.height - 1]
    for y, point in enumerate(shown):
        _draw_point(canvas.rows(y, y + 1), point, y == 0, view)
    if not shown:
        canvas.put(0, 0, f"TIMING {UNKNOWN}", faint)
    x = canvas.write(0, canvas.height - 1, ("ENERGY ", faint), *_energy(view))
    canvas.columns(x + 1).write_right(canvas.height - 1, *_place(view, canvas.width - x - 2))


def _draw_point(canvas: Canvas, point: Due, first: bool, view: View) -> None:
    palette, advice = view.palette, view.advice
    late_s = None if point.due_s is None else point.expected_s - point.due_s
    if first and advice.late_s is not None:
        late_s = advice.late_s
    spans: list[Span] = []
    if advice.position_m is not None:
        spans += [
            (f" in {view.units.distance(point.position_m - advice.position_m)}", palette.panel)
        ]
    if math.isfinite(point.expected_s):
        spans += [(f" at {view.local_time(point.expected_s)}", palette.panel)]
    if point.due_s is not None and canvas.width >= 100:
        spans += [(f", due {view.local_time(point.due_s)}", palette.faint)]
    if late_s is not None and math.isfinite(late_s):
        ink = palette.caution if late_s >= PUNCTUAL_S else palette.good
        spans += [(" ", palette.panel), (f" {words.punctuality(late_s)} ", ink)]
    label = _kind(point, view) if first else "END"
    x = canvas.put(0, 0, f"{label:7}", palette.faint)
    room = canvas.width - x - sum(len(text) for text, _ in spans)
    name = shortened(point.name or view.where(point.position_m), room)
    canvas.write(x, 0, (name, palette.strong), *spans)


def _kind(point: Due, view: View) -> str:
    """A signal is never one to PASS on this screen's word."""
    points = view.timetable.points
    if any(each.signal and each.position_m == point.position_m for each in points):
        return "SIGNAL"
    return "STOP" if point.stop else "PASS"


def _energy(view: View) -> Iterator[Span]:
    advice, palette = view.advice, view.palette
    litres = fuel_l(view.trip.train, advice.drawn_kwh)
    if litres is not None:
        yield from ((view.units.fuel.whole(litres), palette.strong), (" of fuel", palette.panel))
        return
    yield from ((f"{advice.drawn_kwh:,.0f} kWh", palette.strong), (" drawn", palette.panel))
    if view.trip.train.supply.regen_efficiency:
        yield f", {advice.regen_kwh:,.0f} returned", palette.panel


def _place(view: View, room: int) -> Iterator[Span]:
    if (place := line_ahead.next_place(view)) and (head_m := view.advice.position_m) is not None:
        label, far = "AHEAD ", f" in {view.units.distance(place.position_m - head_m)}"
        name = shortened(place.name, room - len(label + far))
        yield from ((label, view.palette.faint), (name, view.palette.strong))
        yield far, view.palette.panel
