"""The top line: the time, the place, and lamps for the conditions and the equipment."""

from collections.abc import Iterator

from das.advice.advice import Status
from das.hud.drawing.canvas import Canvas, Span, shortened, text_width
from das.hud.view import View
from das.model.wording import UNKNOWN

GPS_TROUBLE = {
    Status.DEAD_RECKONING: "GPS LOST",
    Status.NO_POSITION: "NO GPS",
    Status.OFF_ROUTE: "GPS OFF ROUTE",
}


def draw_status(canvas: Canvas, view: View) -> None:
    palette, advice, trip = view.palette, view.advice, view.trip
    canvas.fill(palette.panel)
    post = f"{view.units.posts.name} {UNKNOWN}"
    if advice.position_m is not None:
        post = view.where(advice.position_m)
    lamps, here = list(_lamps(view)), f"{view.local_time()}  {post}"
    if sum(len(text) for text, _ in lamps) > canvas.width - len(here) - 2:
        lamps = [(text, ink) for text, ink in lamps if ink.back]  # only those that are lit
    end = canvas.write_right(0, *lamps)
    x = canvas.put(1, 0, shortened(here, end - 1), palette.strong) + 2
    title = f"{trip.route.name}, {trip.train.name}"
    if text_width(title) >= end - x:
        title = shortened(trip.route.name, end - x - 1)
    if title.strip(". "):
        canvas.columns(0, end).put(x, 0, title, palette.faint)


def _lamps(view: View) -> Iterator[Span]:
    palette, status, health = view.palette, view.advice.status, view.frame.health
    if view.advice.conditions.wet_rail:
        yield " WET RAIL ", palette.coast
    working, fitted = view.advice.conditions.working_locomotives, view.trip.train.locomotives
    if working is not None and working < fitted:
        yield f" LOCOS {working}/{fitted} ", palette.caution
    link_lost = bool(health.link_fault) or status is Status.LINK_LOST
    unmapped = view.trip.route.lat_deg is None  # reckoning is then no sign that GPS is lost
    if link_lost or unmapped or (status is Status.NO_PLAN and view.advice.position_m is None):
        yield f" GPS {UNKNOWN} ", palette.faint
    elif view.advice.reckoning:  # also at a stop, or with no plan
        yield f" {GPS_TROUBLE[Status.DEAD_RECKONING]} ", palette.caution
    elif status in GPS_TROUBLE:
        yield f" {GPS_TROUBLE[status]} ", palette.caution
    else:
        yield " GPS ok ", palette.good
    if view.replay:
        yield " REPLAY ", palette.faint
        return
    yield (" LINK LOST ", palette.alarm) if link_lost else (" LINK ok ", palette.good)
    if health.dispatch_fault:
        yield " NO DISPATCH ", palette.caution
    elif health.dispatch:
        yield " DISPATCH ok ", palette.good
    if health.recorder_fault:
        yield " REC FAULT ", palette.caution
    else:
        yield (" REC on ", palette.good) if health.recording else (" REC off ", palette.faint)
