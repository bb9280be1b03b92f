"""What the flags mean when the route is a SFERA journey, which brings more than a line."""

import argparse
import logging
import math
from dataclasses import replace
from datetime import UTC, datetime

from das.formats.hints import Hints
from das.formats.routes.loading import load_route
from das.formats.sfera.journey import CabFacts, Journey
from das.formats.sfera.limits import Brakes
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import TONNE

OTHER_TRAIN = 0.1  # a length or a mass that is out by this share is no rounding


def facts_from(options: argparse.Namespace, hints: Hints, train: Train | None) -> CabFacts:
    geometry = load_route(name, hints) if (name := getattr(options, "geometry", None)) else None
    offset = datetime.now(UTC).astimezone(hints.timezone).utcoffset() if hints.timezone else None
    offset_s = hints.utc_offset_s if offset is None else offset.total_seconds()
    if train is None:
        return CabFacts(0.0, geometry, offset_s)
    air = train.air_brake
    rate_mps2 = min(train.air_brake_n / train.inertia_kg, train.max_deceleration_mps2)
    brakes = Brakes(rate_mps2, train.handling.reaction_s + air.delay_s + air.apply_s / 2)
    return CabFacts(train.length_m, geometry, offset_s, brakes)


def with_journey(given: Conditions, journey: Journey, timetable: Timetable | None) -> Conditions:
    """On any clock but the journey's own, a restriction that is not yet over holds throughout."""
    restrictions = journey.restrictions
    if timetable is not journey.timetable:
        in_force = (each for each in restrictions if each.until_s > 0)
        restrictions = tuple(replace(r, from_s=-math.inf, until_s=math.inf) for r in in_force)
    wet_rail = given.wet_rail or journey.slippery
    return replace(given, restrictions=restrictions + given.restrictions, wet_rail=wet_rail)


def compare_train(journey: Journey, train: Train) -> None:
    """The train file holds, since SFERA says too little of a train. But a mismatch is told."""
    for key, unit, ours in (
        ("trainLength", "m", train.length_m),
        ("trainWeight", "t", train.mass_kg / TONNE),
    ):
        said = (node.number(key, 0, math.inf, ours) for node in journey.trains)
        theirs = max(said, key=lambda value: abs(value - ours), default=ours)
        if abs(theirs - ours) > OTHER_TRAIN * ours:
            doubt = f"dispatch expects a train of {theirs:,.0f} {unit}, not {ours:,.0f} {unit}"
            logging.getLogger("das").warning(f"{doubt}; check --train, --wagons and --load")
