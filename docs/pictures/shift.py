"""Make the pictures of the driver's card anew: `make picture`.

They show the demo's first working as the Linux console draws it, at 80 by 24 and in US units.
"""

from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from hud import painted
from PIL import Image

from das.advice.consist import Stock
from das.advice.feed import Frame, Health
from das.cab.lines import advice_sentence
from das.cab.step import Cab
from das.formats.depot import load_depot
from das.hud.asking.questions import ask_restriction
from das.hud.drawing.canvas import Canvas
from das.hud.drawing.palette import CONSOLE_DAY
from das.hud.layout import draw_screen
from das.hud.pages import Page, draw_page
from das.hud.panels.sampling import SpeedTrail
from das.hud.view import View, first_range
from das.model.wording import US
from das.sensing.nmea.receiver import Receiver
from das.shift.assignments import Assignment
from das.shift.briefing import briefing_page
from das.shift.simulated import ShiftCable
from das.shift.working_list import WorkingList

SIZE, GAP = (80, 24), 12
SHOWN_AT_M = 1900.0  # at the foot of the climb, with the crossing and the stop in view
TYPED = (*"102.5", "enter", *"102.8", "enter", *"25", "enter")


def main() -> None:
    depot = load_depot(str(files("das_routes") / "depot"))
    working = depot.workings[0]
    trip = working.load_trip()
    cab, trail, receiver = Cab(trip), SpeedTrail(), Receiver()
    cable, first = ShiftCable(trip, lambda: cab), None
    while (cab.advice.position_m or 0.0) < SHOWN_AT_M:
        data = cable.read() or b""
        first = first or next(iter(receiver.feed(data)), None)
        for advice in cab.step(data):
            cable.write(advice_sentence(advice))
            trail.follow(Frame(advice))

    listing = WorkingList(depot, set())
    for _ in depot.workings:
        listing.read_more()
    stock = Stock(trip.train, working.load_train(load=0.0))
    brief = briefing_page(Assignment(trip, stock=stock, working=working.number), US)
    _save("start.png", _page(listing.page(first, US, "")), _page(brief))

    frame = Frame(cab.advice, Health(recording=True))
    view = View(trip, frame, US, console=True, look_ahead=first_range(trip, US))
    dialog = ask_restriction(view)
    for key in TYPED:
        dialog = dialog.pressed(key, cab.advice)
    asked = replace(view, dialog=dialog)
    _save("driving.png", draw_screen(view, trail, *SIZE), draw_screen(asked, trail, *SIZE))


def _page(page: Page) -> Canvas:
    return draw_page(page, CONSOLE_DAY, *SIZE)


def _save(name: str, *screens: Canvas) -> None:
    """Side by side."""
    parts = [painted(screen) for screen in screens]
    step = parts[0].width + GAP
    picture = Image.new("RGB", (step * len(parts) - GAP, parts[0].height), "white")
    for at, part in enumerate(parts):
        picture.paste(part, (at * step, 0))
    picture.quantize().save(Path(__file__).parent / name, optimize=True)


if __name__ == "__main__":
    main()
