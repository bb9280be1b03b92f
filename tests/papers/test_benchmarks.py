"""What `das bench speed` and `das bench optima` count, and what they refuse. Nothing is timed."""

import numpy as np
import pytest

from das.bench.lines import synthetic_line
from das.bench.papers import kim
from das.cli.main import main
from das.errors import DasError, NoPlanError
from das.formats.trains.loading import load_train

pytest.importorskip("casadi")

from das.bench.optima import benchmark as optima
from das.bench.peers import transcription
from das.bench.speed import ticks
from das.bench.speed.races import race

ONE_STEP = {"print_level": 0, "max_iter": 1}
OTHER_TICKS = """
import numpy, types
def measure(length_m, most_ticks):
    times_ms = numpy.full(most_ticks, length_m / 1000)
    return types.SimpleNamespace(times_ms=times_ms, advised=1.0, outcome="arrived", peak_mb=1.0)
"""


def checkout(folder, module, text):
    path = folder / module
    path.parent.mkdir(parents=True)
    path.write_text(text)
    (folder / "das" / "__init__.py").touch()
    return folder


def trip(*times_ms):
    return ticks.Ticks(1000.0, np.array(times_ms, float), 1.0, "arrived", 100.0)


def test_a_peer_that_does_not_converge_is_out_of_the_race(monkeypatch):
    case = synthetic_line(2000), load_train("commuter"), 10
    monkeypatch.setitem(transcription.SOLVERS["fatrop"], "fatrop", ONE_STEP)
    result = race(*case)
    assert list(result.solves_s) == ["ipopt"]
    assert abs(result.gap_percent) < 0.1
    monkeypatch.setitem(transcription.SOLVERS["ipopt"], "ipopt", ONE_STEP)
    with pytest.raises(NoPlanError, match="no peer found a run"):
        race(*case)


def test_the_optimum_is_found_on_finer_stages_than_the_plan():
    case = kim.CASES[0]
    gap = optima.measure(optima.OptimumCase(case.name, case.problem, case.time_s))
    assert gap.optimum.distance_m[:: optima.FINER] == pytest.approx(gap.planned.distance_m)
    assert gap.faults == ()
    assert abs(gap.percent) < 0.1


@pytest.mark.parametrize("module", ["das/bench/ticks.py", "das/bench/speed/ticks.py"])
def test_another_checkout_is_measured_by_its_own_code(tmp_path, module):
    measured = ticks.measure_in(checkout(tmp_path, module, OTHER_TICKS), 7000.0, 3)
    assert measured.times_ms.tolist() == [7.0] * 3


def test_a_checkout_that_fails_is_named_with_the_cause(tmp_path):
    tree = checkout(tmp_path, "das/bench/ticks.py", "import a_missing_package")
    with pytest.raises(DasError, match=r"could not be measured.*a_missing_package"):
        ticks.measure_in(tree, 7000.0, 3)


@pytest.mark.parametrize(
    ("ours", "others", "missed"),
    [
        (trip(3, 3), [trip(4, 4)], []),
        (trip(3, 3), [], ["a tick averages at most 2 ms (3.00)"]),
        (trip(1, 1), [trip(0.5)], ["a tick averages no more than the other tree's (2.00 times)"]),
        (trip(*[0] * 49, 50), [], ["no tick is over 20 times the mean (50)"]),
    ],
)
def test_the_targets_of_the_tick(ours, others, missed):
    assert [name for name, met in ticks.targets([ours], others).items() if not met] == missed


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["speed", "--against", "nowhere"], "nowhere is not a checkout of das"),
        (["speed", "--part", "all"], "no part is named 'all'"),
        (["papers", "--against", "."], "--against belongs to `das bench speed`"),
        (["--case", "a", "b"], "--case belongs to `das bench speed` and `das bench optima`"),
    ],
)
def test_flags_that_make_no_sense_are_refused(flags, said, capsys):
    assert main(["bench", *flags]) == 2
    assert said in capsys.readouterr().err
