"""Advice with no notch."""

import re
from dataclasses import replace

import pytest

from das.advice.advice import Change, Status
from das.hud.cues import cue_next, cue_now
from das.hud.drawing import blocks, strokes
from das.model.units import KMH
from das.model.wording import IMPERIAL
from tests.hud import scenes
from tests.hud.scenes import COASTING, SPEED_ONLY, text_of, view_of

ON_THE_AIR = replace(SPEED_ONLY, air_brake=0.25, next_change=Change(-6, 0.0, 500, 30, "level"))
CASES = {
    "NOW DRIVE AT 59 km/h, air off": SPEED_ONLY,
    "NOW SLOW TO 40 km/h  ": replace(SPEED_ONLY, target_speed_mps=40 * KMH),
    "NOW SLOW TO 59 km/h  ": replace(SPEED_ONLY, speed_mps=84 * KMH, overspeed=True),
    "NOW COAST": COASTING,
    "NOW AIR 25%": ON_THE_AIR,
    "NEXT  AIR 25%  in 900 m (55 s)": COASTING,
    "NEXT  COAST  in 400 m (25 s)": SPEED_ONLY,
    "NEXT  RELEASE THE AIR  in 500 m": ON_THE_AIR,
    "NEXT  DRIVE ON  in 90 m": replace(COASTING, next_change=Change(4, 0.0, 90, 6, "climb ahead")),
    "NEXT no prompt": replace(ON_THE_AIR, next_change=Change(-6, 0.25, 90, 6, "")),
    "STAND, hold AIR 100%": replace(scenes.AT_STOP, speed_only=True, notch=None),
    "WARNING: stall ahead": replace(SPEED_ONLY, warning="stall ahead"),
    "18 s EARLY": SPEED_ONLY,
}


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
@pytest.mark.parametrize("said", CASES)
def test_each_cue_is_said_and_no_notch_is(said, size):
    text = text_of(view_of(CASES[said]), size).replace("\n", "  \n")
    assert said in text and "NO ADVICE" not in text
    assert not re.search(r"POWER|DYNAMIC|DRIVER|front", text)


@pytest.mark.parametrize("font", [blocks, strokes])
def test_each_cue_has_large_letters_and_no_notch_in_them(font):
    views = [view_of(advice) for advice in CASES.values()]
    cues = {cue.large for view in views for cue in (cue_now(view), cue_next(view)) if cue}
    assert all(font.lettering(large, 52, 5) for large in cues)
    assert not any(re.search("POWER|DYNAMIC", large) for large in cues)


def test_the_target_is_never_said_above_the_limit():
    advice = replace(SPEED_ONLY, target_speed_mps=80 * KMH)
    assert "DRIVE AT 49 mph" in text_of(view_of(advice, units=IMPERIAL))


@pytest.mark.parametrize(
    "advice",
    [SPEED_ONLY.withheld(Status.ADVISING, ""), replace(SPEED_ONLY, status=Status.OFF_ROUTE)],
)
def test_withheld_advice_gives_no_speed_to_drive_at(advice):
    text = text_of(view_of(advice))
    assert "NO ADVICE" in text and "DRIVE AT" not in text and "TARGET" not in text
