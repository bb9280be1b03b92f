"""`das compare`: on drawn trips whose saving is known, and on the simulator's."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from das import load_train
from das.bench.fit.recording import as_mapped, write_export
from das.bench.lines import synthetic_line
from das.compare import wording
from das.compare.comparing import compare
from das.compare.hauls import Haul, read_haul
from das.errors import InputError
from das.fit.opening import Files
from das.formats.routes.loading import write_route
from das.model.energy import Tariff
from das.model.timetable import Timetable
from das.model.trip import Trip
from das.review.recordings.given import Given
from firmware_sim.settings import Settings, Style


def haul(drawn_kwh, line=0, mass_t=6000.0, running_s=2000.0, stops=0, regen_kwh=0.0):
    marks_m, diesel = np.full((3, 5), 1e4 * line), not regen_kwh
    duty = 25e3, running_s, stops, 1000 * mass_t, True
    return Haul(f"{drawn_kwh}", f"line {line}", marks_m, *duty, diesel, drawn_kwh, regen_kwh, 0.0)


def drawn(random, count, share=1.0, scatter=0.04, mass_t=6000, running_s=2000, stopping=0.3):
    """By a law that is not the comparison's own: some fuel goes on time and some on speed."""
    for number in range(count):
        mass, pace = mass_t * random.uniform(0.85, 1.15), running_s * random.uniform(0.9, 1.1)
        line, stops = number % 2, int(random.random() < stopping)
        kwh = (1 + line) * mass * (0.3 + 0.15 * (2000 / pace) ** 2 + 0.04 * stops) + 0.1 * pace
        yield haul(share * kwh * random.lognormal(0, scatter), line, mass, pace, stops)


@pytest.mark.parametrize(
    ("counts", "after"),
    [
        ((12, 12), {"share": 0.92}),
        ((30, 6), {"share": 0.92, "scatter": 0.1}),
        ((12, 12), {"mass_t": 7200}),
        ((12, 12), {"share": 0.95, "running_s": 2200, "stopping": 0.8}),
    ],
)
def test_the_interval_holds_the_true_saving_19_times_in_20(counts, after):
    random, true, found = np.random.default_rng(0), 100 * (1 - after.get("share", 1)), []
    for _ in range(200):
        sides = list(drawn(random, counts[0])), list(drawn(random, counts[1], **after))
        found.append(compare(*sides).saving.percent)
    best, least, most = np.transpose(found)
    assert 0.9 <= np.mean((least < true) & (true < most)) <= 0.99
    assert best.mean() == approx(true, abs=1) and np.mean(most - least) < 25


def test_with_every_later_train_heavier_it_finds_no_saving_and_says_what_it_assumed():
    found = compare([haul(3000 + n) for n in range(6)], [haul(3600 + n, 0, 7500) for n in range(6)])
    assert found.saving.percent.least < 0 < found.saving.percent.most
    assert "No saving is shown" in wording.verdict(found)
    assert "partly assumed" in " ".join(wording.notes(found))


def test_energy_and_money_are_right_where_more_is_regenerated_than_drawn():
    before = [haul(1000 + n, regen_kwh=2000) for n in range(6)]
    after = [haul(900 + n, regen_kwh=2100) for n in range(6)]
    saving = compare(before, after, Tariff(per_kwh=0.2, regen_per_kwh=0.1)).saving
    assert saving.energy_kwh.best == approx(6 * 200, rel=0.01)
    assert saving.money.best == approx(6 * (100 * 0.2 + 100 * 0.1), rel=0.01)


def test_a_line_that_one_side_ran_alone_is_left_out_and_too_few_trips_are_said_to_be():
    before, after = [haul(3000), haul(3100), haul(3050)], [haul(2000), haul(500, 1), haul(510, 1)]
    record = wording.record(compare(before, after), {})
    assert record["saving_percent"] is record["interval_percent"] is None
    assert "too few trips" in record["verdict"] and len(record["left_out"]) == 2
    record = wording.record(compare(before, [*after, haul(2020)]), {})
    assert record["saving_percent"] == approx(34, abs=1) and not record["enough_trips"]
    assert "too few trips" in record["verdict"]


def test_diesel_and_electric_trips_are_not_mixed():
    with pytest.raises(InputError, match="each kind by itself"):
        compare([haul(3000)], [haul(900, regen_kwh=10)])


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """The same driver with heavier trains after, and each trip's true fuel."""
    folder, route, litres = tmp_path_factory.mktemp("fleet"), synthetic_line(8000, 2), {}
    trip = Trip(route, load_train("diesel-freight"), Timetable.for_route(route))
    write_route(folder / "line.csv", route)
    for side, mass in ("before", 0.85), ("after", 1.0):
        (folder / side).mkdir()
        for n in range(5):
            settings = Settings(Style.STEADY, steady_mps=13, mass_ratio=mass + 0.03 * n)
            name = f"{side}/{'=<i>' * (not n)}{n}.csv"
            litres[name] = write_export(folder / name, trip, settings).fuel_l
    sides = "--before", folder / "before", "--after", folder / "after"
    return ("compare", *sides, "--route", folder / "line.csv", "--train", "diesel-freight"), litres


def test_heavier_trains_are_weighed_and_show_no_saving(das, file, fleet):
    command, litres = fleet
    outputs = "--json", "-o", "page.html", "--csv", "trips.csv"
    status, output, errors = das(*command, "--after", file("?", "bad.das"), *outputs)
    found = json.loads(output)
    assert status == 0 and "bad.das" in errors and "bad.das" in found["left_out"][0]
    assert found["basis"] == "modelled" and abs(found["saving_percent"]) < 2
    assert found["interval_percent"][0] < 0 < found["interval_percent"][1]
    rows = list(csv.DictReader(Path("trips.csv").read_text().splitlines()))
    fuel_l = sorted(float(row["fuel_l"]) for row in rows)
    assert fuel_l == approx(sorted(litres.values()), rel=0.03) and fuel_l[-1] > 1.2 * fuel_l[0]
    page = Path("page.html").read_text("utf-8")
    assert "modelled, not metered" in page and "No saving is shown" in page


def test_metered_fuel_overrules_the_model(das, file, fleet):
    command, litres = fleet
    gallons = {n: fuel / 3.785 * (0.9 if "after" in n else 1) for n, fuel in litres.items()}
    rows = "".join(f"{name.removesuffix('.csv')},{gal:.1f}\n" for name, gal in gallons.items())
    table = file("Trip,Fuel (gal)\n" + rows.replace("before/4,", "before/9,"))
    status, output, errors = das(*command, "--metered", table, "--fuel-price", 2, "--json")
    found = json.loads(output)
    assert status == 0 and "4.csv: it has no row" in errors
    assert (found["basis"], found["trips_before"]) == ("metered", 4)
    assert found["saving_percent"] == approx(10, abs=2)
    assert found["saving_money"] == approx(2 * found["saving_fuel_l"], abs=0.01)

    status, _, errors = das(*command, "--metered", file("trip,fuel_l\n1.csv,200\n"))
    assert status == 2 and "line 2" in errors and "add the folder" in errors


def test_other_files_on_each_side_are_pointed_out():
    before = [haul(3000 + n) for n in range(5)]
    found = compare(before, [replace(each, name="later", files=(1.0,)) for each in before])
    notes = " ".join(wording.notes(found))
    assert "different route or train files" in notes and "5 repeat another" in notes


def test_wrong_heights_do_not_pass_for_a_load_but_an_empty_train_shows(tmp_path):
    line, train = synthetic_line(8000, 2), load_train("diesel-freight")
    mapped, path, ratios = as_mapped(line, 0), tmp_path / "trip.csv", []
    for mass in 1.0, 0.35:
        settings = Settings(Style.STEADY, steady_mps=13, mass_ratio=mass, drag_ratio=1.5 * mass)
        write_export(path, Trip(line, train, Timetable.for_route(line)), settings)
        found = read_haul(path, Files(Given(mapped, train), (mapped,)))
        ratios.append((found.mass_kg / train.mass_kg, found.weighed))
    assert ratios == [(1.0, False), (approx(0.35, rel=0.25), True)]
