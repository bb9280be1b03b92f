"""The train as arrays, from the head, for the compiled dynamics."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.model.units import Floats, Grid, Grids

Indices = NDArray[np.int64]

EFFORT_STEP_MPS = 0.05  # between the columns of the effort tables
TRACTION, DYNAMIC_BRAKE, AIR_BRAKE, RESISTANCE, COUPLERS = range(5)  # the accounts of work


class Chain(NamedTuple):
    """What never changes. Coupler `i` is behind vehicle `i`."""

    behind_m: Floats  # from the head to the front of each vehicle, and to the tail
    weight_n: Floats
    per_inertia: Floats  # 1/kg
    davis: Grid  # [A B C, vehicle]
    air_brake_n: Floats
    air_delay_beats: Indices
    motors: Indices  # the powered vehicles
    effort_n: Grids  # [motor, traction or dynamic brake, speed]
    adhesion_n: Floats  # [motor]
    stiffness_n_per_m: Floats
    damping_n_per_mps: Floats
    free_m: Floats  # half the slack
    row_m: Floats  # the line, with a level row far beyond each end
    height_m: Floats
    curve_m: Floats  # the integral of curve resistance over weight
    head_wind_mps: Floats  # by row
    apply_per_beat: float
    release_per_beat: float
    beat_s: float
    steps: int  # in a beat


class ChainState(NamedTuple):
    """What the kernel changes, in place."""

    run_m: Floats  # where the head would be if every coupler ahead were centred
    speed_mps: Floats
    cylinder: Floats  # share of full service
    pipe: Floats  # the handle at each recent beat, newest first
    row: Indices  # under the front of each vehicle, and under the tail
    coupler_n: Floats  # ahead of each vehicle, and behind the last; draft is positive
    draft_n: Floats  # the peak at each coupler
    buff_n: Floats
    work_j: Floats  # by account
    hinder_n: Grid  # [ground, resistance, vehicle] at the last beat
    traction_w: Floats  # [motor]: the most that the supply lets it give
