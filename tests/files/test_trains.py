"""Train files, today's changes to them, and `das train show`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from das import Conditions, plan
from das.errors import InputError, NoPlanError
from das.formats.trains.loading import load_train
from das.model.forces import resistance_n
from tests.support import line

SAMPLE = (Path(__file__).parent / "format-1" / "train.toml").read_text()
PER_KG = "per_kg = { a = 0.01, b = 0.0001, c = 0.00001 }"
POUND_N, MPH = 4.448222, 0.44704


def test_the_coal_train_follows_its_published_curves():
    train, kmh = load_train("19e-coal"), np.arange(0.25, 80, 0.5)
    pull_kn = np.where(kmh < 32, 392 - 31 / 16 * kmh, 595.793 * 0.982**kmh)
    hold_kn = np.where(kmh < 50, np.minimum(125.5 * kmh, 251), 568.036 * 0.984**kmh)
    assert train.traction_n(kmh / 3.6) == pytest.approx(8e3 * pull_kn, rel=3e-4)
    assert train.dynamic_brake_n(kmh / 3.6) == pytest.approx(8e3 * hold_kn, rel=3e-4)
    assert (train.mass_kg, train.length_m) == pytest.approx((21_742e3, 2564.312))


@pytest.mark.parametrize(
    ("formula", "lb_per_ton"),
    [
        (
            "davis = { axles = 4, frontal_area_m2 = 9.290304 }",
            lambda tons: 1.3 + 29 / (tons / 4) + 0.045 * 40 + 0.0005 * 100 * 40**2 / tons,
        ),
        (
            "modified_davis = { axles = 4 }",
            lambda tons: 0.6 + 20 / (tons / 4) + 0.01 * 40 + 0.07 * 40**2 / tons,
        ),
    ],
)
def test_the_davis_formulas_at_40_mph(formula, lb_per_ton, file):
    davis = load_train(file(SAMPLE.replace(PER_KG, formula))).vehicles[1].resistance
    tons, speed = 90e3 / 907.18474, 40 * MPH
    force_n = davis.a_n + davis.b_n_per_mps * speed + davis.c_n_per_mps2 * speed**2
    assert force_n == pytest.approx(lb_per_ton(tons) * tons * POUND_N)


def test_todays_train():
    train = load_train("19e-coal", wagons=101, load=0)
    assert train.mass_kg == pytest.approx(8 * 104e3 + 101 * 20.55e3)
    assert train.air_brake_n == pytest.approx(101 * 12e3)
    assert train.groups == (range(4), range(105, 109))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("tare_t = 20", "tare = 20", "unknown key 'vehicles.wagon.tare'; did you mean 'tare_t'"),
        ("reaction_s", "reacton_s", "did you mean 'reaction_s'"),
        ('vehicle = "wagon"', 'vehicle = "wagn"', "did you mean 'wagon'"),
        ("length_m = 15\n", "", "needs the key 'length_m'"),
        ("tare_t = 20", "tare_t = -20", "vehicles.wagon.tare_t"),
        ("tare_t = 20", "tare_t = nan", "vehicles.wagon.tare_t"),
        ("force_kn = 250", "force_kn = inf", "traction.force_kn"),
        ("[0, 18]", "[18, 0]", "above the one before"),
        ("[18, 180, 360]", "[18, 360]", "needs 3 rising rates"),
        ("count = 10", "count = 1000", "over the limit of 1,000"),
        ("format = 1", "format = 4", "needs a newer das"),
        ("rotary = 1.05", "rotary = 1,05", "not valid TOML"),
    ],
)
def test_a_bad_train_is_refused(old, new, cause, file):
    with pytest.raises(InputError, match=cause):
        load_train(file(SAMPLE.replace(old, new)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_train_saved_by_windows_with_no_version(encoding, file):
    text = SAMPLE.replace("format = 1\n", "").replace("\n", "\r\n")
    assert load_train(file(text.encode(encoding))).mass_kg == 1e6


def test_a_ttobench_train(shared_data):
    path = shared_data / "ttobench" / "NL_Intercity_VIRM6.json"
    given = {key: entry.get("value") for key, entry in json.loads(path.read_text()).items()}
    train, speed = load_train(path), np.array([30.0])
    drag_kn = sum(given[f"rolling resistance r{power}"] * 108**power for power in range(3))
    assert resistance_n(train, speed) == pytest.approx(drag_kn * 1e3)
    assert train.traction_n(speed) == pytest.approx(given["max traction power"] * 1e3 / 30)
    assert train.inertia_kg == pytest.approx(given["mass"] * (1 + given["rho"] / 100))


def test_show_gives_the_grades_to_start_on_and_hold(das, file):
    status, output, _ = das("train", "show", file(SAMPLE))

    def grades(label):
        return [float(x) for x in re.search(rf"{label}.*?([\d.]+) +([\d.]+)\n", output).groups()]

    assert status == 0
    assert "1,000 t" in output
    assert "170 m" in output
    weight_mn = 9.81
    assert grades("Start on") == pytest.approx([240 / weight_mn, 186.2 / weight_mn], abs=0.05)
    assert grades("at a stand") == pytest.approx([310 / weight_mn] * 2, abs=0.05)
    assert "375 t" in das("train", "show", file(SAMPLE), "--wagons", 5, "--load", "50%")[1]


@pytest.mark.parametrize("name", ["19e-coal", "diesel-freight", "commuter"])
@pytest.mark.parametrize("wet_rail", [False, True])
def test_show_and_the_continuous_plan_agree_on_the_grade_to_start_on(das, name, wet_rail):
    shown = re.search(r"Start on.*?([\d.]+) +([\d.]+)\n", das("train", "show", name)[1])
    grade, train = float(shown[1 + wet_rail]), load_train(name)
    day = {"conditions": Conditions(wet_rail=wet_rail), "start_m": 4000, "continuous": True}
    assert plan(line([(4.5, grade - 0.06)]), train, **day).time_s > 0
    with pytest.raises(NoPlanError, match="stalls"):
        plan(line([(4.5, grade + 0.06)]), train, **day)


def test_show_says_when_the_couplers_allow_less_than_the_motors_give(das, file):
    assert "Couplers allow" not in das("train", "show", file(SAMPLE))[1]
    output = das("train", "show", file(SAMPLE.replace("draft_kn = 900", "draft_kn = 240")))[1]
    # Three quarters of 240 kN may be planned on, and the wagons take nine tenths of the pull.
    assert re.search(r"Couplers allow +200 kN of traction\n", output)
    assert re.search(r"Start on, climbing +19\.4 ", output)


def test_a_legacy_code_page_is_read_with_a_warning(file, caplog):
    assert load_train(file(SAMPLE.replace("Sample", "Güter").encode("cp1252"))).name == "Güter"
    assert "save it as UTF-8" in caplog.text
