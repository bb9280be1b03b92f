"""`das bench trips` stages fair trips, and its judge finds what bad advice does on them."""

import csv
from dataclasses import replace

import pytest

from das.advice.advice import Advice, Change, Status
from das.advice.entries import SetLocomotives, StopAtSignal, Update
from das.bench.trips import scripts, split
from das.bench.trips.driving import drive
from das.bench.trips.failures import FAILURES
from das.bench.trips.judging import CRASHED, FAILED, UNWARNED
from das.bench.trips.saving import gap_percent
from das.bench.trips.staging import IN_TURN, draw, stage
from das.bench.trips.workload import workload
from das.bench.trips_cases import run_seed
from das.cli.main import main
from firmware_sim.train.journey import Outcome

WITHHELD = Advice(Status.NO_POSITION, "no fix")


def levers(notch, air_brake=0.0, **more):
    return Advice(Status.ADVISING, notch=notch, air_brake=air_brake, **more)


@pytest.fixture
def always(monkeypatch):
    """Puts in the cab's place one that never changes its advice. Gives the list of its entries."""

    def fit(said):
        class StuckCab:
            advice, entries = said, []
            enter = entries.append

            def __init__(self, trip, record):
                pass

            def step(self, data):
                return [said]

            def restart(self, checkpoint, entries):
                pass

        monkeypatch.setattr(scripts, "Cab", StuckCab)
        return StuckCab.entries

    return fit


@pytest.mark.parametrize("incident", dict.fromkeys(n for n in IN_TURN if n not in FAILURES))
def test_a_driver_left_to_himself_keeps_every_rule_in_each_incident(always, incident):
    entries = always(WITHHELD)
    run = drive(draw(IN_TURN.index(incident)))
    assert (run.faults, run.stranded) == ({}, None)
    assert (run.summary.outcome is Outcome.ARRIVED) == (run.incident != "stall")
    restarts = {"restart": 1, "restart-on-fall": 2, "restart-in-wait": 1}
    assert run.restarts == restarts.get(run.incident, 0)
    keyed = {
        "meet": [Update],
        "meet-postponed": [Update, Update],
        "meet-on-sight": [StopAtSignal, StopAtSignal],
        "keyed-failure": [SetLocomotives],
    }
    assert [type(entry) for entry in entries] == keyed.get(run.incident, [])


@pytest.mark.parametrize(
    ("incident", "said", "broken"),
    [
        ("mountain", levers(10), {"overspeed", "overspeed at the head", "stop overrun"}),
        ("meet", levers(10), {"signal overrun"}),
        ("stall", levers(5), {"roll-back", UNWARNED}),
        ("ordinary", levers(0, 1.0), {UNWARNED}),
        ("ordinary", Advice(Status.NO_PLAN, FAILED), {CRASHED}),
    ],
)
def test_the_judge_finds_what_bad_advice_does(always, incident, said, broken):
    always(said)
    assert broken <= set(drive(stage(incident, "19e-coal")).faults)


def test_a_train_held_with_a_warning_breaks_no_rule_but_is_reported(always):
    always(levers(0, 1.0, warning="stall ahead"))
    run = drive(stage("ordinary", "commuter"))
    assert (run.faults, run.stranded) == ({}, "at km 0.00: stall ahead")


def test_a_meet_is_the_same_trip_with_word_from_dispatch_and_without():
    told, untold = (stage(incident, seed=3) for incident in ("meet", "meet-on-sight"))
    assert (told.settings, told.trip.timetable) == (untold.settings, untold.trip.timetable)
    assert told.trip.route.elevation_m.tolist() == untold.trip.route.elevation_m.tolist()


def test_the_workload_counts_changes_countdowns_and_the_guards_episodes():
    def counting(notch, coming, from_s):
        ahead = (Change(coming, 0.0, 0.0, in_s, "") for in_s in range(from_s, 0, -1))
        return [levers(notch, next_change=change) for change in ahead]

    shown = [
        *counting(2, 4, 15),  # announced, and kept
        *counting(4, 6, 12),  # broken
        *[levers(4)] * 20,
        *[levers(-3, guarded=True)] * 5,  # a surprise, and brief
        *[levers(0)] * 9,  # as is this
        *[levers(-3, guarded=True)] * 60,
    ]
    load = workload(list(enumerate(shown)))
    assert (load.changes, load.announced, load.brief) == (4, 1, 2)
    assert (load.countdowns, load.broken, load.guarded, load.episodes) == (2, 1, 65, 2)
    assert load.changes_a_minute == 2


def test_the_workload_counts_the_most_reversals_in_any_two_minutes():
    spells = [(10, 0, 50), (0, 0, 10), (-10, 0, 10), (-10, 0.25, 10), (10, 0.25, 20), (0, 0.25, 89)]
    spells += [(2, 0, 200), (0, 0, 10), (1, 0, 10), (-1, 0, 10)]
    shown = [levers(notch, air) for notch, air, lasts_s in spells for _ in range(lasts_s)]
    load = workload(list(enumerate(shown)))  # they come at 60, 80, 100, 189 and 409 s
    assert (load.reversals, load.most_reversals) == (5, 3)
    assert ((load + load).reversals, (load + load).most_reversals) == (10, 3)


def test_the_causes_of_a_gap_add_up_to_it_and_a_day_as_filed_has_only_four():
    staged = stage("ordinary", "commuter", errors=False)
    shares = dict(zip(split.CAUSES, split.measure(staged).percents, strict=True))
    assert sum(shares.values()) == pytest.approx(gap_percent(staged, drive(staged).summary))
    assert (shares["unlearnt"], shares["lag"]) == pytest.approx((0, 0), abs=0.01)
    assert shares["search"] > 0


def test_no_driver_beats_the_optimum_of_the_days_truth(always):
    always(WITHHELD)
    staged = stage("ordinary", "19e-coal")
    ran = drive(staged).summary
    gap = gap_percent(staged, ran)
    assert 0 < gap < gap_percent(staged, replace(ran, drawn_kwh=1.1 * ran.drawn_kwh))


def test_a_trace_has_a_row_for_each_second(tmp_path, capsys):
    trace = tmp_path / "trace.csv"
    flags = ["--incident", "ordinary", "--train", "commuter", "--trace", str(trace)]
    status = main(["bench", "trips", *flags])
    assert (status == 0) == capsys.readouterr().out.endswith("faults     none\n")
    rows = list(csv.DictReader(trace.read_text().splitlines()))
    assert [float(row["time_s"]) for row in rows] == list(range(len(rows)))
    assert float(rows[200]["seen_m"]) == pytest.approx(float(rows[200]["head_m"]), abs=40)
    assert float(rows[-1]["head_m"]) > 11_000
    assert {"notch", "air", "guarded", "warning"} < set(rows[0])


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["trips", "--incident", "flood"], "no incident is named 'flood'"),
        (["trips", "--part", "all"], "no part is named 'all'"),
        (["trips", "--part", "meets", "--train", "commuter"], "takes no --incident or --train"),
        (["trips", "--part", "split", "--incident", "tunnel"], "and not on 'tunnel'"),
        (["trips", "--trips", "3", "--trace", "t.csv"], "follows one trip"),
        (["speed", "--seed", "0"], "--seed belongs to `das bench trips`"),
    ],
)
def test_flags_that_make_no_sense_are_refused(flags, said, capsys):
    assert main(["bench", *flags]) == 2
    assert said in capsys.readouterr().err


def test_run_seed_shows_each_epoch_and_compares_with_the_steady_driver():
    seen_s = []
    result = run_seed(4, watch=lambda locomotive, advice: seen_s.append(locomotive.time_s))
    assert len(seen_s) >= result.advised.time_s
    assert result.steady.time_s == pytest.approx(result.advised.time_s, abs=10)
