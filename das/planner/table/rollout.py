"""The forward half of the dynamic programme: the run that follows a sweep's thresholds."""

from das.compiled import inlined, kernel
from das.model.dynamics.train import TRACTION, Dynamics, speed_of
from das.model.units import Floats
from das.planner.table.stages import (
    COAST,
    FULL_BRAKE,
    REGEN,
    SETTLED,
    SETTLING_PASSES,
    Stages,
    acceleration,
    caps_on,
    net,
    step_force,
)
from das.planner.table.strides import Marks, Strides, spread
from das.planner.table.sweep import AIR, BRAKE, PULL, Policy

PART = 4  # added to a regime whose threshold is reached with part of its force
IN_STEP = -8  # times its number from 1, for a step of traction
AT_THE_LIMIT = -2  # whatever force that takes, since no threshold decides it
AROUND_A_SWITCH = 3  # nodes either side, since the next price moves the switch a little
HUNTING_STAGES = 16  # the longest that the air's threshold takes to hunt up and back
ABOUT, OFF_CEILING = 0.98, 0.9  # ratios of kinetic energy


@kernel
def roll_out(
    train: Dynamics,
    line: Stages,
    strides: Strides,
    swept: Policy,
    policy: Policy,
    cap: float,
    run: Floats,
    marked: Marks,
) -> float:
    """Spread the `swept` thresholds into `policy`, follow them over the strides, and give the time.

    `run` holds the kinetic energy at the first node and receives the rest. The train brakes to
    `cap` where that costs no traction later. Nodes are marked where the thresholds must be exact.
    """
    for row in range(len(swept.thresholds)):
        spread(train, line, strides, swept.thresholds[row], policy.thresholds[row])
    first, last = strides.nodes[0], strides.nodes[-1]
    here, time_s, gain_mps, before = run[first], 0.0, 0.0, -1
    here_mps = speed_of(here)
    for stage in range(first, last):
        # The last stage's gain in speed predicts this one's, so one pass is mostly enough.
        there, move, there_mps = here, COAST, max(here_mps + gain_mps, 0.0)
        for _ in range(SETTLING_PASSES):
            middle_mps = 0.5 * (here_mps + there_mps)
            there, move = _step(train, line, policy, stage, last, cap, here, middle_mps)
            expected_mps, there_mps = there_mps, speed_of(there)
            if abs(there_mps - expected_mps) <= SETTLED * middle_mps:
                break
        time_s += 2 * (line.position_m[stage + 1] - line.position_m[stage]) / (here_mps + there_mps)
        braked_to_threshold = move >= PART + REGEN and there < line.ceiling[stage + 1]
        if there >= line.ceiling[stage + 1] == line.ceiling[stage]:
            move = AT_THE_LIMIT
        if move != before or braked_to_threshold:
            marked[max(stage - AROUND_A_SWITCH, first) : stage + AROUND_A_SWITCH + 2] = True
        run[stage + 1] = here = there
        gain_mps, here_mps, before = there_mps - here_mps, there_mps, move
    return time_s


@inlined
def _step(
    train: Dynamics,
    line: Stages,
    policy: Policy,
    stage: int,
    last: int,
    cap: float,
    here: float,
    middle_mps: float,
) -> tuple[float, int]:
    """The kinetic energy at the next node, with forces taken at `middle_mps`, and the move."""
    node, run_m = stage + 1, line.position_m[stage + 1] - line.position_m[stage]
    power_below, brake_above = policy.thresholds[PULL, node], policy.thresholds[BRAKE, node]
    there, move = here + run_m * acceleration(train, line, stage, COAST, middle_mps), COAST
    if there < power_below:
        for step in range(len(train.steps)):
            below = policy.thresholds[PULL + step, node]
            if there < below:
                force = step_force(train, step, caps_on(line, stage, TRACTION), middle_mps)[0]
                there = min(here + run_m * net(train, line, stage, force, middle_mps), below)
                move = IN_STEP * (step + 1) + PART * (there == below)
        there = max(there, min(line.floor[node], power_below))  # only rounding falls through it
    elif there > brake_above:
        there = here + run_m * acceleration(train, line, stage, REGEN, middle_mps)
        there, move = (there, REGEN) if there > brake_above else (brake_above, PART + REGEN)
    air_above = min(max(cap, power_below), policy.thresholds[AIR, node])
    if here < there < air_above and _soon_braked(line, policy, stage, last, here):
        air_above = here
    if there > air_above:
        there = here + run_m * acceleration(train, line, stage, FULL_BRAKE, middle_mps)
        there, move = max(there, air_above), PART + FULL_BRAKE
    return min(max(there, 1e-9), line.ceiling[node]), move


@inlined
def _soon_braked(line: Stages, policy: Policy, stage: int, last: int, kinetic: float) -> bool:
    """The air may hold a train at the knee of its dynamic brake, well under the ceiling. There
    the threshold hunts, so speed that it would soon take off again is not gained."""
    if kinetic < policy.thresholds[BRAKE, stage + 1]:
        return False
    for node in range(stage + 1, min(stage + HUNTING_STAGES, last)):
        if policy.thresholds[AIR, node] < min(ABOUT * kinetic, OFF_CEILING * line.ceiling[node]):
            return True
    return False
