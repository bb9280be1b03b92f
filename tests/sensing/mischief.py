"""Trips on which the receiver jumps, falls silent, freezes and drifts, in any mix.

`python -m tests.sensing.mischief N` tries N seeds with each kind of sensors.
"""

import sys
from dataclasses import replace
from itertools import groupby

import numpy as np

from das.sensing.tracking.judge import JUMP_S
from tests.sensing.support import displaced, no_gps, run

SENSORS = ("wheel", "speed", "positions")
LENGTH_S, SETTLED_S, LAST_S = 900, 190, 780  # faults lie between the last two
LONGEST_FAULT_S = 120


def journey(draw):
    """Corners of speed: spells of steady running, changes of speed, and stops."""
    hardest_mps2 = draw.choice([0.15, 0.9])
    speeds, now_s, speed_mps = {0: 0, 10: 0}, 10, 0.0
    while now_s < LENGTH_S:
        wanted_mps = draw.uniform(8, 30) if speed_mps == 0 or draw.random() < 0.7 else 0.0
        now_s += int(abs(wanted_mps - speed_mps) / hardest_mps2) + 1
        speeds[now_s] = speed_mps = wanted_mps
        now_s += int(draw.uniform(20, 120))
        speeds[now_s] = speed_mps
    return speeds


def spoil(trip, kind, from_s, to_s, sensors, draw):
    """Add one fault. Returns the seconds in which no wheel and no physics could show an error."""
    side = draw.choice([-1, 1])
    during = trip.during(from_s, to_s + JUMP_S + LONGEST_FAULT_S)  # then the truth is the leap
    if kind == "jump":
        by_m = side * np.exp(draw.uniform(np.log(80), np.log(3000)))
        trip.alter(from_s, to_s, displaced(draw.choice([0, 0, 300]), by_m))
    elif kind == "gap":
        trip.alter(from_s, to_s, no_gps)
    elif kind == "freeze":
        last = trip.readings[from_s - 1]
        held = replace(last, gps_speed_mps=draw.choice([0.0, last.gps_speed_mps]))
        trip.alter(
            from_s, to_s, lambda r: replace(r, fix=held.fix, gps_speed_mps=held.gps_speed_mps)
        )
        # A train that was at a crawl could have stopped there.
        return during & (sensors != "wheel") & (trip.speed_mps[from_s - 1] < 8)
    else:
        rate_mps = side * draw.uniform(2, 8)
        with_speed = sensors == "wheel" and draw.random() < 0.5

        def drifted(reading):
            since_s = reading.time_s - from_s
            share = min(since_s / 20, 1.0)  # it gathers pace over 20 s
            moved = displaced(0, rate_mps * share * (since_s - 10 * share))(reading)
            claimed_mps = abs(reading.gps_speed_mps + with_speed * share * rate_mps)
            return replace(moved, gps_speed_mps=claimed_mps)

        trip.alter(from_s, to_s, drifted)
        return during & (sensors == "positions")
    return during & False


def trial(seed, sensors):
    """The estimates, the seconds that nothing could tell, and the faults."""
    draw = np.random.default_rng([seed, SENSORS.index(sensors)])
    wheel = draw.uniform(0.96, 1.04) if sensors == "wheel" else None
    trip = run(journey(draw), start_m=4000.0, wheel=wheel, noise_mps=0.08, seed=seed, wander_m=4.0)
    untold, faults, now_s = trip.during(0, 0), [], SETTLED_S + int(draw.uniform(0, 100))
    while now_s < LAST_S:
        kind = str(draw.choice(["jump", "gap", "freeze", "drift"]))
        to_s = min(now_s + int(draw.uniform(2, LONGEST_FAULT_S)), LAST_S)
        if kind in ("gap", "jump") or trip.readings[now_s - 1].fix:
            untold |= spoil(trip, kind, now_s, to_s, sensors, draw)
            faults.append((kind, now_s, to_s))
        # With no wheel, a false fix that ends a gap is as good as any.
        back_to_back = sensors == "wheel" and draw.random() < 0.3
        now_s = to_s + (0 if back_to_back else int(draw.uniform(20, 200)))
    if sensors == "positions":
        trip.alter(0, np.inf, lambda reading: replace(reading, gps_speed_mps=None))
    return trip.track(draw.uniform(0.92, 1.08)), untold, faults


def misled(found, untold):
    """Each spell of over 3 s with advice from a place further out than its doubt allows."""
    wrong = found.usable & (found.error_m > 3 * found.position_sigma_m + 50) & ~untold
    spells = (list(spell) for bad, spell in groupby(range(len(wrong)), wrong.__getitem__) if bad)
    return [(spell[0], spell[-1]) for spell in spells if len(spell) > 3]


if __name__ == "__main__":
    for sensors in SENSORS:
        trials = [trial(seed, sensors) for seed in range(int(sys.argv[1]))]
        bad = {seed: (misled(*t[:2]), t[2]) for seed, t in enumerate(trials) if misled(*t[:2])}
        usable = np.mean([t[0].usable.mean() for t in trials])
        back = sum(t[0].usable[LAST_S + 30] for t in trials)
        print(
            f"{sensors}: misled on {len(bad)} trips; advice for {usable:.0%} of the time,", end=""
        )
        print(f" and on {back} of {len(trials)} trips 30 s after the last fault")
        for seed, spells in bad.items():
            print(f"  seed {seed}:", *spells)
