"""The compiled equations of motion: a chain of masses (Chou and Xia, equation 3), with slack.

Coupler forces change in milliseconds and all others in seconds, so each beat takes the slow forces
once and then makes several steps of symplectic Euler. Vehicles count from the head.
"""

import numpy as np

from das.compiled import inlined, kernel
from das.model.units import Floats
from firmware_sim.train.state import (
    AIR_BRAKE,
    COUPLERS,
    DYNAMIC_BRAKE,
    EFFORT_STEP_MPS,
    RESISTANCE,
    TRACTION,
    Chain,
    ChainState,
)


@kernel
def advance(
    chain: Chain, motion: ChainState, effort: Floats, handle: float, air_share: Floats, beats: int
) -> float:
    """Run on with each motor at a signed share of its curve. Gives the train's mean speed."""
    count = len(motion.speed_mps)
    scratch = np.zeros((5, count))
    motor_n, air_n, push_n, grip_n = scratch[0], scratch[1], scratch[2], scratch[3]
    from_m = scratch[4]
    for _ in range(beats):
        _feel_ground(chain, motion)
        _work_brakes(chain, motion, handle, air_share, air_n)
        _work_motors(chain, motion, effort, motor_n)
        for i in range(count):
            from_m[i] = motion.run_m[i]
            push_n[i] = max(motor_n[i], 0.0) - motion.hinder_n[0, i]
            grip_n[i] = max(-motor_n[i], 0.0) + air_n[i] + motion.hinder_n[1, i]
        for _ in range(chain.steps):
            _step(chain, motion, push_n, grip_n)
        _book_work(motion, from_m, motor_n, air_n)
    momentum = weight_n = 0.0
    for i in range(count):
        momentum += chain.weight_n[i] * motion.speed_mps[i]
        weight_n += chain.weight_n[i]
    return momentum / weight_n


@inlined
def _feel_ground(chain: Chain, motion: ChainState) -> None:
    """Each vehicle's own grade and curve, as the mean between its ends, and its resistance."""
    count, row_m = len(motion.speed_mps), chain.row_m
    front_m = front_height_m = front_curve_m = 0.0
    for edge in range(count + 1):
        at_m, row = motion.run_m[min(edge, count - 1)] - chain.behind_m[edge], motion.row[edge]
        while at_m >= row_m[row + 1] and row < len(row_m) - 2:
            row += 1
        while at_m < row_m[row] and row > 0:
            row -= 1
        motion.row[edge] = row
        part = (at_m - row_m[row]) / (row_m[row + 1] - row_m[row])
        height_m = chain.height_m[row] + part * (chain.height_m[row + 1] - chain.height_m[row])
        curve_m = chain.curve_m[row] + part * (chain.curve_m[row + 1] - chain.curve_m[row])
        if edge:
            i = edge - 1
            weight_n_per_m = chain.weight_n[i] / (front_m - at_m)
            air_mps = motion.speed_mps[i] + chain.head_wind_mps[row]
            drag_n = chain.davis[2, i] * air_mps * abs(air_mps)
            rolling_n = chain.davis[0, i] + chain.davis[1, i] * abs(motion.speed_mps[i])
            motion.hinder_n[0, i] = weight_n_per_m * (front_height_m - height_m)
            motion.hinder_n[1, i] = weight_n_per_m * (front_curve_m - curve_m) + rolling_n + drag_n
        front_m, front_height_m, front_curve_m = at_m, height_m, curve_m


@inlined
def _work_brakes(
    chain: Chain, motion: ChainState, handle: float, air_share: Floats, air_n: Floats
) -> None:
    pipe, cylinder = motion.pipe, motion.cylinder
    for age in range(len(pipe) - 1, 0, -1):
        pipe[age] = pipe[age - 1]
    pipe[0] = handle
    for i in range(len(cylinder)):
        change = pipe[chain.air_delay_beats[i]] * air_share[i] - cylinder[i]
        cylinder[i] += min(max(change, -chain.release_per_beat), chain.apply_per_beat)
        air_n[i] = cylinder[i] * chain.air_brake_n[i]


@inlined
def _work_motors(chain: Chain, motion: ChainState, effort: Floats, motor_n: Floats) -> None:
    for motor, i in enumerate(chain.motors):
        curve_n = chain.effort_n[motor, 0 if effort[motor] > 0 else 1]
        column = min(abs(motion.speed_mps[i]) / EFFORT_STEP_MPS, len(curve_n) - 2.0)
        below = int(column)
        full_n = curve_n[below] + (column - below) * (curve_n[below + 1] - curve_n[below])
        most_n = chain.adhesion_n[motor]
        supplied_n = motion.traction_w[motor] / max(abs(motion.speed_mps[i]), EFFORT_STEP_MPS)
        motor_n[i] = min(max(effort[motor] * full_n, -most_n), most_n, supplied_n)


@inlined
def _step(chain: Chain, motion: ChainState, push_n: Floats, grip_n: Floats) -> None:
    """`grip_n` acts as friction does: it holds a vehicle still, and never drives it backwards."""
    run_m, speed_mps, coupler_n = motion.run_m, motion.speed_mps, motion.coupler_n
    step_s, absorbed_w = chain.beat_s / chain.steps, 0.0
    for i in range(len(run_m) - 1):
        stretch_m, parting_mps = run_m[i] - run_m[i + 1], speed_mps[i] - speed_mps[i + 1]
        travel_m = stretch_m - min(max(stretch_m, -chain.free_m[i]), chain.free_m[i])
        force_n = chain.stiffness_n_per_m[i] * travel_m + chain.damping_n_per_mps[i] * parting_mps
        # Within its slack a coupler carries nothing, and its faces cannot cling as they part.
        force_n = force_n if force_n * travel_m > 0 or chain.free_m[i] == 0 else 0.0
        coupler_n[i + 1] = force_n
    for i in range(len(run_m)):
        per_newton_mps = chain.per_inertia[i] * step_s
        joined_n, before_mps = coupler_n[i] - coupler_n[i + 1], speed_mps[i]
        free_mps = before_mps + (push_n[i] + joined_n) * per_newton_mps
        held_mps = grip_n[i] * per_newton_mps
        after_mps = free_mps - min(max(free_mps, -held_mps), held_mps)
        speed_mps[i] = after_mps
        run_m[i] += after_mps * step_s
        absorbed_w -= joined_n * (before_mps + after_mps) / 2
    for i in range(len(run_m)):
        motion.draft_n[i] = max(motion.draft_n[i], coupler_n[i + 1])
        motion.buff_n[i] = max(motion.buff_n[i], -coupler_n[i + 1])
    motion.work_j[COUPLERS] += absorbed_w * step_s


@inlined
def _book_work(motion: ChainState, from_m: Floats, motor_n: Floats, air_n: Floats) -> None:
    traction_j = dynamic_j = air_j = resistance_j = 0.0
    for i in range(len(from_m)):
        moved_m = motion.run_m[i] - from_m[i]
        traction_j += max(motor_n[i], 0.0) * moved_m
        dynamic_j += max(-motor_n[i], 0.0) * abs(moved_m)
        air_j += air_n[i] * abs(moved_m)
        resistance_j += motion.hinder_n[1, i] * abs(moved_m)
    motion.work_j[TRACTION] += traction_j
    motion.work_j[DYNAMIC_BRAKE] += dynamic_j
    motion.work_j[AIR_BRAKE] += air_j
    motion.work_j[RESISTANCE] += resistance_j
