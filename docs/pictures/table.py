"""Make table.png anew: `make picture`.

It shows one sweep of the table and the run that follows it, on a line made for the purpose.
"""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from das import Conditions, Route, Timetable, Trip, load_train
from das.model.units import KM, KMH, Floats
from das.planner.table.course import exact_course
from das.planner.table.schedule import Schedule
from das.planner.table.sweep import BRAKE, PULL
from das.planner.table.worth import KINETIC, WORTH
from das.review.plots.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, RED, panels, save, styled

# Kilometre, height in metres, and the limit in km/h from there on.
ROWS = (0, 0, 120), (9, 0, 120), (11, -40, 120), (15, -40, 70), (16, -40, 120), (24, -20, 120)
PRICE_W_PER_KG = 2.0


def main() -> None:
    km, height_m, limit_kmh = np.array(ROWS, float).T
    route = Route("example", km * KM, height_m, limit_kmh * KMH, np.zeros(len(km)))
    trip = Trip(route, load_train("commuter"), Timetable.for_route(route), Conditions())
    course, fastest = exact_course(trip, 0.0, 0.0, None)
    train, line = course.train, course.line
    schedule = Schedule(train, line, 0, fastest, course.points, kept_nodes=len(fastest))
    schedule.solve(math.log(PRICE_W_PER_KG))
    policy, at_km = schedule.policy, line.position_m[1:] / KM
    on_run = zip(schedule.kinetic[1:], policy.curves[1:], strict=True)
    worth = np.array([np.interp(here, curve[KINETIC], curve[WORTH]) for here, curve in on_run])
    worth[schedule.kinetic[1:] >= line.ceiling[1:]] = np.nan  # it has no one value there

    with styled():
        figure, (speeds, worths, heights) = panels([3.4, 1.9, 0.9])
        ceiling, power, brake, run = (
            _kmh(kinetic[1:])
            for kinetic in (line.ceiling, *policy.thresholds[[PULL, BRAKE]], schedule.kinetic)
        )
        _bands(speeds, at_km, power, brake, ceiling)
        speeds.plot(at_km, ceiling, color=RED, linewidth=1, label="Ceiling")
        speeds.plot(at_km, run, color=INK, linewidth=2, label="The run")
        speeds.set(title="The best move at each place and speed, in km/h", ylim=(0, 140))
        speeds.legend(ncols=5, loc="upper right")
        worths.plot(at_km, worth, color=INK)
        costs = ("What traction costs", train.traction_cost, ORANGE)
        for label, level, colour in costs, ("What regeneration returns", train.regen_credit, GREEN):
            worths.axhline(level, color=colour, linestyle="--", linewidth=1, label=label)
        worths.set(title="The worth of a joule of kinetic energy along the run", ylim=(0, 2))
        worths.legend(ncols=2, loc="upper right")
        heights.fill_between(km, height_m, height_m.min() - 10, facecolor=PALE, edgecolor=GREY)
        heights.set(title="Height, in m", xlabel="km", xlim=(0, km[-1]))
    save(figure, Path(__file__).with_name("table.png"))


def _kmh(kinetic: Floats) -> Floats:
    return np.sqrt(2 * kinetic) / KMH


def _bands(panel: Axes, at_km: Floats, *tops_kmh: Floats) -> None:
    moves = ("Power", ORANGE), ("Coast", BLUE), ("Brake", GREEN)
    bottoms_kmh = np.zeros(len(at_km)), *tops_kmh
    for (label, colour), bottom, top in zip(moves, bottoms_kmh, tops_kmh, strict=False):
        panel.fill_between(at_km, bottom, top, color=colour, alpha=0.22, linewidth=0, label=label)


if __name__ == "__main__":
    main()
