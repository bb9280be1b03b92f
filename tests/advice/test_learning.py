"""The explanations of the motion, on a train of one mass whose truth is known."""

import numpy as np
import pytest

from das import Timetable, Trip, load_train
from das.advice.alerts import Cause
from das.advice.checkpoint import Learnt
from das.advice.estimate import filters
from das.advice.estimate.diagnosis import Diagnosis, for_planning
from das.advice.model import Model
from das.model.forces import resistance_n
from tests.support import line

COAL, ROUTE = load_train("19e-coal"), line([(10, 0)])
MODEL = Model.of(Trip(ROUTE, COAL, Timetable.for_route(ROUTE)))
# Seconds, and the file's acceleration from the motors and from the air.
PROGRAMME = [(120, 0.06, 0), (150, 0, 0), (90, -0.05, 0), (40, 0, 0.066), (80, 0.05, 0)] * 3


def learnt(truth, seen=False, programme=PROGRAMME, drag=1.0):
    """`truth(second, motors, air)` gives the acceleration that the levers really cause."""
    diagnosis, noise = Diagnosis(MODEL, Learnt()), np.random.default_rng(1)
    second, speed_mps = 0, 14.0
    filters.reset(diagnosis.bank, filters.SPEED, speed_mps, 0.1)
    for lasts_s, motors, air in programme:
        forces = np.array([[max(motors, 0.0), max(-motors, 0.0), air]] * 2)
        for _ in range(lasts_s):
            grade = 0.02 * (speed_mps - 14) + 0.7 * (motors - air)  # a line that keeps it in range
            resistance = drag * resistance_n(COAL, speed_mps) / COAL.inertia_kg
            speed_mps += truth(second := second + 1, motors, air) - resistance - grade
            interval = filters.Interval(1.0, forces, np.zeros(2), np.full(2, 0.09), grade)
            diagnosis.observe(interval, speed_mps + noise.normal(0, 0.08), 0.09, not seen, False)
    kept = diagnosis.explanations()
    return kept, diagnosis.faults(kept)


def train(mass=1.0, air=1.0, motors=lambda second: 1.0):
    return lambda second, force, braking: (force * motors(second) - braking * air) / mass


def test_mass_resistance_and_the_air_are_learnt_from_gps_alone():
    kept, faults = learnt(train(mass=1.1, air=0.8), drag=1.3 / 1.1)
    response, doubt = kept[0].belief
    assert response.mass == pytest.approx(1.1, abs=0.04)
    assert response.traction == pytest.approx(1 / 1.1, abs=doubt.traction)
    assert response.air == pytest.approx(0.8 / 1.1, abs=0.05)
    assert (response.drag > 1.05, faults) == (True, [])


def test_the_doubt_narrows_and_never_to_nothing():
    first, last = (learnt(train(), programme=each)[0][0].belief.doubt for each in ([], PROGRAMME))
    assert 0.03 <= last.traction < first.traction / 3
    assert 0.1 <= last.air < first.air / 3


def test_a_driver_who_takes_no_notch_for_a_while_corrupts_nothing():
    kept, faults = learnt(train(motors=lambda second: not 400 < second < 600))
    assert kept[0].belief.response.traction == pytest.approx(1, abs=0.05)
    assert (kept[0].belief.response.mass, faults) == (pytest.approx(1, abs=0.03), [])


def test_a_dynamic_brake_that_goes_is_guarded_against_within_seconds():
    programme = [*PROGRAMME[:7], (38, -0.05, 0)]
    kept, _ = learnt(train(motors=lambda second: second < 780), True, programme)
    assert for_planning(kept).response.dynamic < 0.3


@pytest.mark.parametrize("seen", [True, False])
def test_only_reported_levers_tell_a_weak_train_from_a_driver_who_has_not_followed(seen):
    weakened = train(motors=lambda second: 0.4 if second > 480 else 1.0)
    kept, faults = learnt(weakened, seen, [*PROGRAMME[:5], (35, 0.05, 0)])
    assert (Cause.WEAK_TRACTION in faults) == seen
    assert any(each.own_mps2 is not None for each in kept) != seen


def test_failed_locomotives_put_the_dynamic_brake_in_doubt_and_not_the_mass():
    weakened = train(motors=lambda second: 0.4 if second > 480 else 1.0)
    response, doubt = learnt(weakened, True, [*PROGRAMME[:5], (60, 0.05, 0)])[0][0].belief
    assert response.traction == pytest.approx(0.4, abs=0.07)
    assert response.mass == pytest.approx(1, abs=0.04)
    assert doubt.dynamic > 0.4


def test_power_that_returns_is_believed_again():
    programme = [*PROGRAMME[:5], (120, 0.05, 0)]
    kept, faults = learnt(train(motors=lambda second: not 480 < second < 560), True, programme)
    assert (kept[0].belief.response.traction, faults) == (pytest.approx(1, abs=0.1), [])


def test_heights_that_are_wrong_are_not_blamed_on_the_train():
    def on_a_map(second, motors, air):
        return motors - air + 0.02 * np.sin(second / 25)

    kept, faults = learnt(on_a_map, seen=True)
    assert faults == []
    assert kept[0].belief.doubt.acceleration_mps2 > 0.015


def test_brakes_that_come_on_unasked_teach_nothing_of_the_strength_of_the_air():
    route, train = line([(10, 0)]), load_train("diesel-freight")
    model = Model.of(Trip(route, train, Timetable.for_route(route)))
    diagnosis, speed_mps = Diagnosis(model, Learnt()), 20.0
    filters.reset(diagnosis.bank, filters.SPEED, speed_mps, 0.1)
    for second in range(70):
        coasting = filters.Interval(
            1.0, np.zeros((2, 3)), np.zeros(2), np.full(2, 0.05), 0.0, speed_mps
        )
        applied = min(max(second - 30, 0) / 15, 1.0)
        speed_mps -= model.dynamics.davis_a + applied * model.dynamics.air
        diagnosis.observe(coasting, speed_mps, 0.1, unseen=False, doubted=False)
    likeliest = diagnosis.explanations()[0]
    assert likeliest.stuck_air > 0.5
    assert likeliest.belief.response.air == pytest.approx(1.0, abs=0.1)


def test_a_loss_of_power_that_first_seemed_a_light_brake_is_found_in_a_higher_notch():
    def truth(second, motors, air):
        return motors if second < 300 else -0.03 * (second < 400)

    programme = [(300, 0.05, 0), (100, 0.0, 0), (60, 0.03, 0), (60, 0.08, 0)]
    likeliest = learnt(truth, seen=True, programme=programme)[0][0]
    assert (likeliest.belief.response.traction < 0.1, likeliest.stuck_air) == (True, 0.0)
