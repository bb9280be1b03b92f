"""Whole screens as text. After a change of design, look at the screens and then rewrite the files:

python -m tests.hud.test_snapshots
"""

from pathlib import Path

import pytest

from das.hud.asking.questions import ask_restriction
from das.model.wording import IMPERIAL, US
from tests.hud import scenes
from tests.hud.scenes import ADVISING, BRAKING, GPS_LOST, text_of, view_of

FOLDER = Path(__file__).parent / "snapshots"
SMALL, LARGE = (80, 24), (160, 48)
SCREENS = {
    "advising": (view_of(ADVISING), SMALL),
    "advising-large": (view_of(ADVISING), LARGE),
    "gps-lost": (view_of(GPS_LOST), SMALL),
    "gps-lost-large": (view_of(GPS_LOST), LARGE),
    "braking-mph": (view_of(BRAKING, units=IMPERIAL), SMALL),
    "braking-us-console": (view_of(BRAKING, units=US, console=True), SMALL),
    "reckoning-console": (view_of(scenes.RECKONING, console=True), SMALL),
    "no-plan": (view_of(scenes.NO_PLAN), SMALL),
    "overspeed": (view_of(scenes.OVERSPEED), SMALL),
    "at-stop": (view_of(scenes.AT_STOP), SMALL),
    "help": (view_of(ADVISING, help=True), SMALL),
    "question": (view_of(ADVISING, dialog=ask_restriction(view_of(ADVISING))), SMALL),
    "guarded": (view_of(scenes.GUARDED), SMALL),
    "warning": (view_of(scenes.STALLING), LARGE),
    "speed-only": (view_of(scenes.SPEED_ONLY), SMALL),
    "coasting": (view_of(scenes.COASTING), LARGE),
    "dispatched": (view_of(scenes.DISPATCHED, scenes.ELECTRIFIED, scenes.CONNECTED), SMALL),
    "replay": (view_of(ADVISING, playback=scenes.PLAYBACK), SMALL),
}


def path_of(name):
    return FOLDER / ("large" if SCREENS[name][1] == LARGE else "small") / f"{name}.txt"


@pytest.mark.parametrize("name", SCREENS)
def test_the_screen_is_as_designed(name):
    assert text_of(*SCREENS[name]) == path_of(name).read_text(encoding="utf-8")


if __name__ == "__main__":
    for name, screen in SCREENS.items():
        path_of(name).write_text(text_of(*screen), encoding="utf-8")
