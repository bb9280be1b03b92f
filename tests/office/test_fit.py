"""`das fit`, on trips of the simulator over a line whose true heights it is not told."""

import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from das import load_route, load_train
from das.advice.entries import SetLocomotives, SetTrain
from das.bench.fit.recording import as_mapped, day_of, write_box, write_export
from das.bench.lines import Section, line_of, synthetic_line
from das.cab.blackbox import records
from das.cab.blackbox.file import Recording, frame
from das.fit import wording
from das.fit.balance import MASS
from das.fit.fitting import fit
from das.fit.heights import Heights
from das.fit.opening import Files, read_run
from das.fit.solving import solve
from das.fit.spans import span_grades
from das.formats.routes.loading import write_route
from das.formats.routes.reshaping import run_backwards
from das.model.forces import resistance_n
from das.model.route import Place
from das.model.timetable import Timetable
from das.model.trip import Trip
from das.model.units import GRAVITY_MPS2
from das.model.wording import METRIC
from das.review.recordings.given import Given
from firmware_sim.settings import Settings, Style

LINE = synthetic_line(10_000, 3, steepest_grade=0.005)
MAPPED = replace(as_mapped(LINE, 1), places=(Place(5000, "<b>=Halt"),), stops_m=())
DESCENT = line_of([Section(3000, 0, 20), Section(3000, -0.016, 20), Section(4000, 0.002, 20)])
NAME, DRAG, AIR = "diesel-freight", 1.5, 0.75
TRAIN = load_train(NAME)
OUT = "--route-out", "fitted.csv", "--train-out", "fitted.toml"


def trip_over(route, backwards=False, train=TRAIN):
    route = run_backwards(route) if backwards else route
    return Trip(route, train, Timetable.for_route(route, 900))


def export(path, seed, line=LINE, **day):
    settings = Settings(Style.STEADY, steady_mps=12 + seed, drag_ratio=DRAG, air_ratio=AIR)
    write_export(path, trip_over(line, seed % 2), replace(settings, **day))
    return path


def box(path, seed, train=TRAIN, **day):
    settings = replace(day_of(seed, drag_ratio=DRAG), drag_ratio=DRAG, **day)
    write_box(path, trip_over(LINE, seed % 2).route, trip_over(MAPPED, seed % 2, train), settings)
    return path


@pytest.fixture(scope="module")
def trips(tmp_path_factory):
    """Six recorder's tables, each way in turn, and beside their folder the mapped route."""
    folder = tmp_path_factory.mktemp("fit") / "trips"
    folder.mkdir()
    write_route(folder.with_name("mapped.csv"), MAPPED)
    for seed in range(6):
        export(folder / f"{seed}.csv", seed, mass_ratio=0.9 + 0.04 * seed)
    return folder


@pytest.fixture(scope="module")
def descents(tmp_path_factory):
    folder = tmp_path_factory.mktemp("descents")
    for seed in 0, 2, 4, 6:
        export(folder / f"{seed}.csv", seed, DESCENT)
    return folder


@cache
def run_in(path, route=MAPPED):
    return read_run(path, Files(Given(route, TRAIN), (route, run_backwards(route)), NAME))


def runs_in(folder, route=MAPPED):
    return [run_in(path, route) for path in sorted(folder.iterdir())]


def error_permille(route):
    return 1000 * np.sqrt(np.mean((span_grades(route, TRAIN) - span_grades(LINE, TRAIN)) ** 2))


def flags(trips):
    return "--route", trips.with_name("mapped.csv"), "--train", NAME, *OUT


def test_it_finds_the_heights_and_the_resistance_and_changes_nothing_else(das, file, trips):
    broken = file("time_s,speed_kmh\n0,fast\n", "broken.csv")
    status, output, errors = das("fit", trips, broken, *flags(trips), "-o", "fit.html")
    assert status == 0 and "skipped" in errors and "broken.csv" in errors
    assert "3 in reverse" in output and "tilt" not in output

    route, filed = load_route("fitted.csv"), load_route(trips.with_name("mapped.csv"))
    assert error_permille(route) < 0.2 < 1.5 < error_permille(filed)
    for column in "distance_m", "limit_mps", "curvature_per_m", "lat_deg", "lon_deg":
        assert np.array_equal(getattr(route, column), getattr(filed, column))
    assert route.places == filed.places
    at_m, grades = wording.grades(route)
    sigmas = np.abs(grades - wording.grades(LINE)[1]) / wording.doubts(route, at_m)
    assert np.mean(sigmas < 2) > 0.9 and 0.2 < np.median(sigmas) < 1

    train, speed_mps = load_train("fitted.toml"), np.array(15.0)
    assert resistance_n(train, speed_mps) / resistance_n(TRAIN, speed_mps) == approx(DRAG, rel=0.1)
    assert (train.mass_kg, train.max_speed_mps) == (TRAIN.mass_kg, TRAIN.max_speed_mps)
    page = broken.with_name("fit.html").read_text("utf-8")
    assert "<svg" in page and "broken.csv" in page


def test_it_writes_nothing_that_predicts_worse(das, trips, tmp_path):
    """The files are right. One train ran freely and one stiffly, so each misleads on the other."""
    paths = [export(tmp_path / f"{drag}.csv", 0, MAPPED, drag_ratio=drag) for drag in (0.7, 1.3)]
    status, output, errors = das("fit", *paths, *flags(trips))
    assert status == 1, errors
    assert "no better" in output and "no route or train is written" in errors
    assert not list(tmp_path.glob("fitted*"))


def test_it_needs_no_heights_at_all_and_adds_rows_for_what_it_learns(trips):
    ends = [0, -1]
    columns = {name: getattr(LINE, name)[ends] for name in ("distance_m", "limit_mps")}
    level = replace(LINE, **columns, elevation_m=np.zeros(2), curvature_per_m=np.zeros(2))
    level = replace(level, lat_deg=None, lon_deg=None, cant_m=None, grade_doubt=0.005)
    found = fit(runs_in(trips, level), level)
    assert found.better and found.route.grade_doubt < 0.001
    assert np.std(wording.grades(found.route)[1] - wording.grades(LINE)[1]) < 0.0004


def test_a_false_wave_as_long_as_the_train_goes_with_the_false_ones_that_it_feels(trips):
    wave_m = 0.5 * np.sin(2 * np.pi * MAPPED.distance_m / TRAIN.length_m)
    wavy = replace(MAPPED, elevation_m=MAPPED.elevation_m + wave_m)
    route = fit(runs_in(trips, wavy), wavy).route
    errors = wording.grades(route)[1] - wording.grades(LINE)[1]
    assert errors.std() < np.gradient(wave_m, MAPPED.distance_m).std() / 3


def test_trips_err_alike_so_four_times_as_many_do_not_halve_the_doubt(trips):
    runs = runs_in(trips)[:2]
    few, many = (solve(count * runs, Heights(MAPPED)).covariance for count in (5, 20))
    few, many = (each[20, 20] + each[30, 30] - 2 * each[20, 30] for each in (few, many))
    assert few / 2 < many < few


def test_gusts_pass_neither_for_a_head_wind_nor_for_mass(trips):
    """Each trip's balance is made exact, for the true files and a wind that averages nothing."""
    runs = []
    for seed, run in enumerate(4 * runs_in(trips, LINE)[::2]):
        spans, speed_mps = run.spans, run.spans.speed_mps
        wind_mps = (-1) ** seed * 6 * np.sin(spans.at_m / 2000 + seed // 2)
        drag = resistance_n(TRAIN, speed_mps, wind_mps) / (TRAIN.mass_kg * GRAVITY_MPS2)
        gain = spans.traction - spans.dynamic - spans.air - spans.grade - drag
        runs.append(replace(run, spans=spans._replace(gain=gain)))
    found = fit(runs, LINE)
    assert wording.resistance(found, 14.0)[0] == approx(1, abs=0.02)
    assert found.terms[MASS] == approx(0, abs=0.01)


def test_a_start_is_felt_as_it_truly_is(trips):
    """While the tail is behind the first row, where a plan takes the line to be level."""
    route = fit([run for run in runs_in(trips) if not run.backwards], MAPPED).route
    errors = span_grades(route, TRAIN) - span_grades(LINE, TRAIN)
    assert np.abs(errors[:5] - errors.mean()).max() < 0.0003


def test_the_doubt_is_narrowed_only_where_trips_ran(trips):
    route = replace(MAPPED, grade_doubt=0.004)
    forward = [run for run in runs_in(trips) if not run.backwards]
    found = fit([replace(r, spans=r.spans.only(r.spans.at_m < 6000)) for r in forward], route)
    assert found.route.grade_doubt_over(1000, 3000) < 0.001
    assert min(found.route.grade_doubt_over(at_m, at_m) for at_m in (6500, 9500)) >= 0.004
    said = " ".join(wording.unknowns(found, METRIC))
    assert found.unseen_m == [(6200, 10_000)] and "km 6.20 to 10.00" in said and "tilt" in said


def test_odd_trips_are_rejected_by_name_and_an_empty_train_is_not(trips, tmp_path):
    elsewhere = export(tmp_path / "elsewhere.csv", 0, as_mapped(LINE, 7))
    dragging = export(tmp_path / "dragging.csv", 1, drag_ratio=3 * DRAG)
    empty = export(tmp_path / "empty.csv", 2, mass_ratio=0.35, drag_ratio=0.5 * DRAG)
    found = fit([*runs_in(trips), *map(run_in, (elsewhere, dragging, empty))], MAPPED)
    assert list(found.rejected) == [str(elsewhere), str(dragging)]
    assert error_permille(found.route) < 0.2


def test_the_air_brake_is_fitted_only_where_the_trips_show_it(descents):
    runs = runs_in(descents, DESCENT)
    found = fit(runs, DESCENT)
    assert found.air_shown and found.air == approx(AIR, rel=0.1)
    released = fit([replace(r, spans=r.spans.only(r.spans.air == 0)) for r in runs], DESCENT)
    assert not released.air_shown and released.air == 1


@pytest.mark.parametrize("lacking", [("dynamic",), ("air_brake",), ("dynamic", "air_brake")])
def test_braking_that_was_not_recorded_is_not_taken_for_a_climb(descents, tmp_path, lacking):
    columns = zip(
        *(row.split(",") for row in (descents / "6.csv").read_text().split()), strict=True
    )
    rows = zip(*(column for column in columns if column[0] not in lacking), strict=True)
    (path := tmp_path / "levers.csv").write_text("\n".join(map(",".join, rows)))
    whole, part = run_in(descents / "6.csv", DESCENT).spans, run_in(path, DESCENT).spans
    force = getattr(whole, lacking[0].removesuffix("_brake"))
    braked = whole.number[force > force.max() / 3]  # less may be blended in from a neighbour
    assert len(braked) and not np.isin(part.number, braked).any()


def test_the_grades_tell_the_direction_of_an_odometer(trips, tmp_path):
    for seed in 0, 1:
        rows = [row.split(",") for row in (trips / f"{seed}.csv").read_text().splitlines()[1:]]
        lines = (f"{t},{abs(10 * seed - float(km)):.2f},{','.join(rest)}" for t, km, *rest in rows)
        header = "time_s,odometer_km,speed_kmh,throttle,dynamic,air_brake\n"
        (path := tmp_path / f"{seed}.csv").write_text(header + "\n".join(lines))
        assert run_in(path, LINE).backwards == bool(seed)


def test_boxes_count_with_gps_alone_but_not_if_the_driver_went_his_own_way(trips, tmp_path):
    half = load_train(NAME, wagons=40, load=0.5)
    advised = run_in(box(tmp_path / "advised.das", 1, half))
    assert advised.supposed and advised.backwards
    assert (advised.train.mass_kg, advised.train.length_m) == approx((half.mass_kg, half.length_m))
    own = run_in(box(tmp_path / "own.das", 0, driver=Style.STEADY, steady_mps=13))
    found = fit([*runs_in(trips), advised, own], MAPPED)
    assert list(found.rejected) == [own.name] and "not move as advised" in found.rejected[own.name]

    def with_entry(entry, name):
        recording = Recording(tmp_path / "own.das")
        kept = [recording.trip, records.Entered(entry), *recording.records()]
        (tmp_path / name).write_bytes(b"".join(map(frame, kept)))
        return run_in(tmp_path / name)

    assert with_entry(SetLocomotives(1), "failed").spans.traction == approx(own.spans.traction / 3)
    assert with_entry(SetTrain(half), "keyed").train.mass_kg == approx(half.mass_kg)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ((), "needs two good trips"),
        (("--route-out", "0.csv"), "0.csv would be lost"),
        (("--train-out", "fitted.csv"), "a name of its own"),
        (("--train-out", "nowhere/fitted.toml"), "no such folder"),
    ],
)
def test_bad_usage_is_one_message_and_writes_nothing(das, trips, tmp_path, more, message):
    shutil.copy(trips / "0.csv", tmp_path)
    status, _, errors = das("fit", "0.csv", *flags(trips), *more)
    assert status == 2 and message in errors
    assert [path.name for path in tmp_path.iterdir()] == ["0.csv"]
