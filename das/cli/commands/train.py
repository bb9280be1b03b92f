"""`das train show`: a train's figures, effort curves and ruling grades."""

import argparse
from itertools import groupby

import numpy as np

from das.cli import text_chart
from das.flags import options as flags
from das.model.couplers import even_grade_caps_n
from das.model.forces import adhesion_n, resistance_n
from das.model.train import Train
from das.model.units import GRAVITY_MPS2, KM, KMH, KN, TONNE, Floats
from das.review.words import TextTable

EXAMPLES = """\
examples:
  das train show 19e-coal
  das train show 19e-coal --wagons 100 --load 0
"""
MOST_SPEEDS = 12  # rows in the table of efforts
SAMPLES = 201  # speeds at which a greatest force is sought
SPEED_STEPS_KMH = (5, 10, 20, 50)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    jobs = parser.add_subparsers(dest="job", metavar="JOB", required=True)
    show = jobs.add_parser("show", help="print a train's figures, efforts and ruling grades")
    show.add_argument("train", metavar="TRAIN", help="a TOML file, TTOBench train or bundled name")
    flags.add_train_changes(show)


def run(options: argparse.Namespace) -> int:
    train = flags.train_from(options)
    print(_figures(train), _ruling_grades(train), _efforts(train), _plot(train), sep="\n\n")
    return 0


def _figures(train: Train) -> str:
    blocks = groupby(vehicle.name for vehicle in train.vehicles)
    kind = "graduated" if train.air_brake.graduated else "direct release"
    rows = [
        ("Consist", ", ".join(f"{len(list(block))} x {name}" for name, block in blocks)),
        ("Mass", f"{train.mass_kg / TONNE:,.0f} t"),
        ("Length", f"{train.length_m:,.0f} m"),
        ("Top speed", f"{train.max_speed_mps / KMH:.0f} km/h"),
        ("Notches", f"{len(train.power_notches)} power, {len(train.brake_notches)} brake"),
        ("Air brake", f"{train.air_brake_n / KN:,.0f} kN at full service, {kind}"),
    ]
    speed_mps = np.linspace(0, train.max_speed_mps, SAMPLES)
    most_n = _efforts_n(train, speed_mps).max(axis=1)
    caps = zip(("traction", "dynamic brake"), even_grade_caps_n(train), most_n, strict=True)
    if capped := [f"{cap_n / KN:,.0f} kN of {name}" for name, cap_n, n in caps if cap_n < n]:
        rows.append(("Couplers allow", " and ".join(capped)))
    return TextTable(train.name, (), rows).text()


def _ruling_grades(train: Train) -> str:
    speed_mps = np.linspace(0, train.max_speed_mps, SAMPLES)
    drag_n = resistance_n(train, speed_mps)

    def grades(wet_rail: bool) -> list[str]:
        pull_n, hold_n = _usable_n(train, speed_mps, wet_rail)
        start_n, dynamic_n = pull_n[0] - drag_n[0], (hold_n + drag_n).max()
        forces_n = start_n, dynamic_n, dynamic_n + train.air_brake_n, train.air_brake_n + drag_n[0]
        return [f"{grade:.1f}" for grade in _per_mille(train, np.array(forces_n))]

    names = (
        "Start on, climbing",
        "Hold descending on dynamic brake, at its best speed",
        "Hold descending on both brakes",
        "Hold at a stand on the air brake",
    )
    rows = list(zip(names, grades(False), grades(True), strict=True))
    title = "Steepest grade, per mille, within adhesion and what the couplers allow"
    return TextTable(title, ("", "Dry", "Wet"), rows, (1, 2)).text()


def _efforts(train: Train) -> str:
    top_kmh = train.max_speed_mps / KMH
    step_kmh = next(step for step in SPEED_STEPS_KMH if top_kmh <= step * MOST_SPEEDS + 1e-6)
    speed_mps = np.append(np.arange(0, top_kmh - 0.5, step_kmh), top_kmh) * KMH
    (pull_n, hold_n), drag_n = _efforts_n(train, speed_mps), resistance_n(train, speed_mps)
    usable_n = _usable_n(train, speed_mps, wet_rail=False)
    up, down = _per_mille(train, usable_n[0] - drag_n), _per_mille(train, usable_n[1] + drag_n)
    figures = np.column_stack((speed_mps / KMH, pull_n / KN, hold_n / KN, drag_n / KN))
    rows = [
        (*(f"{figure:,.0f}" for figure in row), f"{climb:.1f}", f"{descent:.1f}")
        for row, climb, descent in zip(figures, up, down, strict=True)
    ]
    title = "Efforts in kN, and the grades in per mille on which they hold each speed"
    header = ("km/h", "Traction", "Dynamic brake", "Resistance", "Up", "Down")
    return TextTable(title, header, rows, range(len(header))).text()


def _plot(train: Train) -> str:
    speed_mps = text_chart.columns(0, train.max_speed_mps)
    panels = (
        text_chart.panel("Traction, kN", train.traction_n(speed_mps) / KN),
        text_chart.panel("Dynamic brake, kN", train.dynamic_brake_n(speed_mps) / KN),
    )
    return "\n".join((*panels, text_chart.axis(speed_mps, "km/h", lambda mps: mps / KMH)))


def _efforts_n(train: Train, speed_mps: Floats) -> Floats:
    return np.array([train.traction_n(speed_mps), train.dynamic_brake_n(speed_mps)])


def _usable_n(train: Train, speed_mps: Floats, wet_rail: bool) -> Floats:
    """Traction and dynamic brake as a plan may use them on an even grade."""
    caps_n = np.minimum(even_grade_caps_n(train), adhesion_n(train, wet_rail))
    return np.minimum(_efforts_n(train, speed_mps), caps_n[:, np.newaxis])


def _per_mille(train: Train, force_n: Floats) -> Floats:
    """The grade whose pull on the whole train equals a force."""
    return force_n / (train.mass_kg * GRAVITY_MPS2) * KM
