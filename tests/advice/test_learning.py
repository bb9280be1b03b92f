"""The learner, on a train of one mass whose truth is known."""

import numpy as np
import pytest
from das.advice.train.footplate import Interval
from das.advice.train.learning import Learner
from das.advice.train.response import PULL

from das import Conditions, load_train
from das.model.dynamics.train import dynamics_of
from das.sensing.reading import Estimate, Tracking

COAL = load_train("19e-coal")
FILED = dynamics_of(COAL, Conditions())
# Seconds, and the file's acceleration from the motors and from the air.
PROGRAMME = [(120, 0.06, 0), (150, 0, 0), (90, -0.05, 0), (40, 0, 0.066), (80, 0.05, 0)] * 3


def learnt(truth, seen=False, programme=PROGRAMME):
    """`truth(second, motors, air)` gives the acceleration that the levers really cause."""
    learner, noise = Learner(FILED, COAL.length_m, 0.0), np.random.default_rng(1)
    second, speed_mps = 0, 14.0
    for lasts_s, motors, air in programme:
        learner.advice_changed(seen)
        for _ in range(lasts_s):
            drag = FILED.davis_a + (FILED.davis_b + FILED.davis_c * speed_mps) * speed_mps
            grade = 0.02 * (speed_mps - 14) + 0.7 * (motors - air)  # a line that keeps it in range
            speed_mps += truth(second, motors, air) - drag * truth.drag - grade
            second, known = second + 1, learner.belief.response
            believed = motors * (known.pull if motors > 0 else known.hold), air * known.air
            measured = {"measured_speed_mps": speed_mps + noise.normal(0, 0.08)}
            estimate = Estimate(Tracking.FIXED, speed_mps=speed_mps, **measured)
            learner.observe(Interval(1.0, 0.0, *believed, grade, seen), estimate)
    return learner


def train(mass=1.0, drag=1.0, air=1.0, pull=lambda second: 1.0):
    def truth(second, motors, braking):
        return (motors * (pull(second) if motors > 0 else 1.0) - braking * air) / mass

    truth.drag = drag / mass
    return truth


def test_mass_resistance_and_the_air_are_learnt_from_gps_alone():
    response, doubt = learnt(train(mass=1.1, drag=1.3, air=0.8)).belief
    assert response.mass == pytest.approx(1.1, abs=0.03)
    assert response.pull == pytest.approx(1 / 1.1, abs=doubt.pull)
    assert response.air == pytest.approx(0.8 / 1.1, abs=0.05)
    assert response.drag > 1.05


def test_the_doubt_narrows_and_never_to_nothing():
    first, last = Learner(FILED, COAL.length_m, 0.0).belief.doubt, learnt(train()).belief.doubt
    assert 0.03 <= last.pull < first.pull / 3
    assert 0.1 <= last.air < first.air / 3


def test_a_doubtful_survey_widens_the_doubt():
    good, poor = (Learner(FILED, COAL.length_m, doubt).belief.doubt for doubt in (0.0, 0.003))
    assert poor.acceleration_mps2 > 3 * good.acceleration_mps2


def test_a_driver_who_takes_no_power_for_a_while_corrupts_nothing():
    learner = learnt(train(pull=lambda second: not 400 < second < 600))
    assert learner.belief.response.pull == pytest.approx(1, abs=0.04)
    assert learner.belief.response.mass == pytest.approx(1, abs=0.03)
    assert learner.weak is None


def test_a_driver_who_never_takes_the_air_does_not_make_it_seem_weak():
    assert learnt(train(air=0.0)).belief.response.air > 0.85


@pytest.mark.parametrize(("seen", "within_s"), [(True, 80), (False, 120)])
def test_failed_locomotives_are_found_and_put_the_dynamic_brake_in_doubt(seen, within_s):
    programme = [*PROGRAMME[:5], (within_s, 0.05, 0)]
    learner = learnt(train(pull=lambda second: 0.4 if second >= 480 else 1.0), seen, programme)
    response, doubt = learner.belief
    assert (learner.weak, response.pull) == (PULL, pytest.approx(0.4, abs=0.07))
    assert response.mass == pytest.approx(1, abs=0.04)
    assert doubt.hold > 0.4
