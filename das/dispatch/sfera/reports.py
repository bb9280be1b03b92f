"""What the cab tells the ground of its run."""

import math
from xml.etree.ElementTree import Element

from das.advice.advice import Advice
from das.formats.sfera.journey import Journey
from das.formats.sfera.messages import Sender
from das.formats.sfera.path import segment_at
from das.formats.sfera.times import SAME_PLACE_M
from das.model.units import DAY

MARGIN_SIGMAS = 2.0  # the margins of a position hold it 19 times in 20


def status_report(sender: Sender, journey: Journey | None, advice: Advice | None) -> Element:
    """Whatever is not known is left out."""
    version = journey.profile.word("JP_Version") if journey else ""
    if journey is None or advice is None or advice.position_m is None or advice.speed_mps is None:
        return sender.status(None, version)
    segment = segment_at(journey.path, advice.position_m)
    margin_m = MARGIN_SIGMAS * (advice.position_doubt_m or 0.0)
    position = sender.position(segment, advice.position_m, advice.speed_mps, margin_m)
    return sender.status(
        advice.speed_mps != 0, version, position, *_estimates(sender, journey, advice)
    )


def _estimates(sender: Sender, journey: Journey, advice: Advice) -> list[Element]:
    """For the next timing point and the last."""
    if advice.clock_s is None or advice.elapsed_s is None:
        return []
    # The receiver gives the time of day, and the journey the day.
    booked_s = (journey.timetable.departure_posix_s or 0.0) + advice.elapsed_s
    now_s = booked_s + (advice.clock_s - booked_s + DAY / 2) % DAY - DAY / 2
    dues = {due.position_m: due for due in (advice.next_point, advice.destination) if due}
    return [
        sender.estimate(booked.owner, booked.id, now_s + due.expected_s - advice.elapsed_s)
        for booked in journey.booked
        for at_m, due in dues.items()
        if abs(booked.point.position_m - at_m) < SAME_PLACE_M and math.isfinite(due.expected_s)
    ]
