import json
import math

import numpy as np
import pynmea2

from das.advice.advice import Advice, Change, Status
from das.cab.lines import advice_sentence, json_line


def test_a_line_is_strict_json_whatever_the_figures():
    change = Change(0, 0.0, math.inf, np.float32("nan"), "stop\nahead")
    advice = Advice(Status.ADVISING, late_s=-math.inf, notch=np.int64(3), next_change=change)
    line = json.loads(json_line(advice))
    assert (line["late_s"], line["next_change"]["in_m"], line["next_change"]["in_s"]) == (None,) * 3
    assert (line["status"], line["notch"]) == ("advising", 3)
    assert "\n" not in json_line(advice)


def test_the_sentence_has_a_checksum_and_wraps_at_midnight():
    levers = {"notch": -4, "air_brake": 0.25, "group_notches": (-4, -3), "target_speed_mps": 12.5}
    sentence = advice_sentence(Advice(Status.ADVISING, clock_s=86_399.999, **levers)).decode()
    assert sentence.startswith("$PDASA,000000.00,advising,-4,0.250,12.50,-4/-3*")
    assert pynmea2.parse(sentence, check=True)


def test_withheld_advice_leaves_the_fields_empty():
    assert advice_sentence(Advice(Status.NO_PLAN)).startswith(b"$PDASA,,no_plan,,,,*")
