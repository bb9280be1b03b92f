"""The lines of small print: status, notices, timing and energy."""

import math
from collections.abc import Iterator

from das.advice.advice import Due, Status
from das.hud import words
from das.hud.canvas import Canvas, Span, shortened, text_width
from das.hud.palette import Ink
from das.hud.view import View
from das.model.energy import fuel_l
from das.model.units import TONNE

GPS_TROUBLE = {
    Status.DEAD_RECKONING: "GPS LOST",
    Status.NO_POSITION: "NO GPS",
    Status.OFF_ROUTE: "GPS OFF ROUTE",
}


def draw_status(canvas: Canvas, view: View) -> None:
    palette, advice, trip = view.palette, view.advice, view.trip
    canvas.fill(palette.panel)
    post = f"km {words.UNKNOWN}"
    if advice.position_m is not None:
        post = trip.route.where(advice.position_m)
    x = canvas.put(1, 0, f"{view.local_time()}  {post}  ", palette.strong)
    end = canvas.write_right(0, *_lamps(view))
    title = f"{trip.route.name}, {trip.train.name}"
    if text_width(title) >= end - x:
        title = shortened(trip.route.name, end - x - 1)
    canvas.columns(0, end).put(x, 0, title, palette.faint)


def _lamps(view: View) -> Iterator[Span]:
    palette, status, health = view.palette, view.advice.status, view.frame.health
    if view.advice.conditions.wet_rail:
        yield " WET RAIL ", palette.coast
    link_lost = bool(health.link_fault) or status is Status.LINK_LOST
    if link_lost or (status is Status.NO_PLAN and view.advice.position_m is None):
        yield f" GPS {words.UNKNOWN} ", palette.faint
    elif status in GPS_TROUBLE:
        yield f" {GPS_TROUBLE[status]} ", palette.caution
    else:
        yield " GPS ok ", palette.good
    if view.replay:
        yield " REPLAY ", palette.faint
        return
    yield (" LINK LOST ", palette.alarm) if link_lost else (" LINK ok ", palette.good)
    if health.recorder_fault:
        yield " REC FAULT ", palette.caution
    else:
        yield (" REC on ", palette.good) if health.recording else (" REC off ", palette.faint)


def draw_notices(canvas: Canvas, view: View) -> None:
    """Warnings, the gravest first, and the chart's legend where they leave room for it."""
    palette, x = view.palette, 1
    for text, ink in _notices(view):
        x = canvas.put(x, 0, f" {text} ", ink) + 1
    legend: list[Span] = [
        ("── ", Ink(palette.limit)),
        ("limit  ", palette.faint),
        ("█ ", Ink(palette.trail)),
        ("driven  ", palette.faint),
        ("█ ", Ink(palette.plan)),
        ("planned  ", palette.faint),
        (f"{view.look_ahead} {view.units.far_name} ahead ", palette.faint),
    ]
    if view.advice.position_m is not None and not view.help:
        while sum(len(text) for text, _ in legend) > canvas.width - x and legend:
            legend = legend[-1:] if len(legend) > 1 else []
        canvas.write_right(0, *legend)


def _notices(view: View) -> Iterator[Span]:
    advice, palette, health, units = view.advice, view.palette, view.frame.health, view.units

    def place(position_m: float) -> str:
        if advice.position_m is None:
            return f"at {view.trip.route.where(position_m)}"
        ahead_m = position_m - advice.position_m
        return f"in {units.distance(ahead_m)}" if ahead_m > 0 else "now"

    if view.receipt:
        yield view.receipt, palette.target
    if advice.signal_m is not None:
        yield f"SIGNAL {place(advice.signal_m)}", palette.alarm
    if (warning := advice.coupler_warning) and not view.withheld:
        force = words.coupler_force(warning)
        yield f"COUPLERS: {force} {place(warning.position_m)}", palette.caution
    if advice.status is Status.DEAD_RECKONING:
        doubt_m = advice.position_doubt_m
        within = "" if doubt_m is None else f" within {units.distance(max(doubt_m, 10.0))}"
        yield f"NO GPS: position reckoned{within}", palette.caution
    if health.link_fault and health.link_fault != advice.reason:
        yield f"LINK: {health.link_fault}", palette.alarm
    if health.recorder_fault:
        yield f"RECORDER: {health.recorder_fault}", palette.caution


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
        canvas.put(0, 0, f"TIMING {words.UNKNOWN}", faint)
    x = canvas.write(0, canvas.height - 1, ("ENERGY ", faint), *_energy(view))
    canvas.columns(x + 1).write_right(canvas.height - 1, *_learnt(view, canvas.width - x))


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
        ink = palette.caution if late_s >= words.ON_TIME_S else palette.good
        spans += [(" ", palette.panel), (f" {words.punctuality(late_s)} ", ink)]
    label = ("STOP" if point.stop else "PASS") if first else "END"
    x = canvas.put(0, 0, f"{label:7}", palette.faint)
    room = canvas.width - x - sum(len(text) for text, _ in spans)
    name = shortened(point.name or view.trip.route.where(point.position_m), room)
    canvas.write(x, 0, (name, palette.strong), *spans)


def _energy(view: View) -> Iterator[Span]:
    advice, palette = view.advice, view.palette
    litres = fuel_l(view.trip.train, advice.drawn_kwh)
    if litres is not None:
        yield from ((f"{litres:,.0f} L", palette.strong), (" of fuel", palette.panel))
        return
    yield from ((f"{advice.drawn_kwh:,.0f} kWh", palette.strong), (" drawn", palette.panel))
    if view.trip.train.supply.regen_efficiency:
        yield f", {advice.regen_kwh:,.0f} returned", palette.panel


def _learnt(view: View, room: int) -> Iterator[Span]:
    """The train as it has been found to run, against its file."""
    mass, drag, palette = view.advice.mass_ratio, view.advice.drag_ratio, view.palette
    figures = []
    if mass is not None:
        tonnes = f"{mass * view.trip.train.mass_kg / TONNE:,.0f} t "
        figures.append(f"mass {tonnes if room > 45 else ''}{mass - 1:+z.0%}")
    if drag is not None:
        figures.append(f"drag {drag - 1:+z.0%}")
    if figures:
        yield from (("LEARNT ", palette.faint), (", ".join(figures), palette.panel))
