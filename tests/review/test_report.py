"""`das report`: energy against closed forms and the simulator, and a fair optimum."""

import csv
import json
import shutil
from html.parser import HTMLParser

import pytest
from pytest import approx

from das.advice.advice import Advice, Status
from das.advice.entries import AddRestriction, LiftRestriction, SetArrival
from das.cab.blackbox.file import Recording, frame
from das.cab.blackbox.records import Advised, Entered
from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable
from das.model.trip import Restriction
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Faults, Settings, Span, Style
from tests.review.support import DRAWN_KWH, NAMES, REGEN_KWH, RUN_S, TOP_MPS, gpx, table

LEVERS = table("time_s,distance_m,speed_mps,notch", lambda *sample: ",".join(map(str, sample)))
TIMETABLE = "name,distance_m,stop,latest_s\n" + "".join(
    f"{name},{at_m},{stop},{due_s}\n"
    for name, at_m, stop, due_s in zip(
        NAMES, (1500, 3000, 4500, 5385), ("no", "no", "no", "yes"), (80, 200, 270, 280), strict=True
    )
)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for key, value in attributes if key.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data)


def test_levers_give_the_energy_of_the_closed_form(saved, judged, unit):
    report = judged(saved(LEVERS), *unit, "--tariff", 2, "--regen-credit", 1)
    assert report["drawn_kwh"] == approx(DRAWN_KWH, rel=0.02)
    assert report["regen_kwh"] == approx(REGEN_KWH, rel=0.03)
    assert report["cost"] == approx(2 * report["drawn_kwh"] - report["regen_kwh"])
    assert report["time_s"] == approx(RUN_S, abs=1.5)
    assert report["inferred_share"] == 0


@pytest.mark.parametrize(("every", "noise_m"), [(1, 0.0), (1, 2.0), (5, 2.0)])
def test_a_track_of_positions_alone_is_judged_and_says_so(every, noise_m, saved, judged, unit):
    report = judged(saved(gpx(every, noise_m), "trip.gpx"), *unit)
    assert report["drawn_kwh"] == approx(DRAWN_KWH, rel=0.06)
    assert report["overspeeds"] == []
    assert "inferred" in report["notes"][0]


@pytest.mark.parametrize("rows", [slice(1, None), slice(40, 280)], ids=["whole", "cut at speed"])
def test_the_optimum_is_the_plan_for_the_same_ends_and_time(rows, saved, das, judged, unit):
    header, kept = LEVERS.splitlines()[0], LEVERS.splitlines()[rows]
    report = judged(saved("\n".join([header, *kept])), *unit)
    first, last = (float(row.split(",")[2]) * 3.6 for row in (kept[0], kept[-1]))
    same = ["--time", report["time_s"], "--start", report["start_m"], "--end", report["end_m"]]
    same += ["--start-speed", first, "--end-speed", last]
    plan = json.loads(das("plan", *unit[1:], *same, "--continuous", "--json").out)
    assert report["optimum_kwh"] == approx(plan["energy_kwh"], abs=0.005 * DRAWN_KWH)
    assert report["optimum_time_s"] == approx(report["time_s"], abs=1)


def test_the_optimum_itself_loses_nothing_with_its_stops_and_dwells(das, judged, tmp_path):
    name, path = "synthetic-commuter-line", tmp_path / "plan.csv"
    das("plan", name, "--train", "commuter", "--timetable", name, "--continuous", "--csv", path)
    report = judged(path, "--route", name, "--train", "commuter", "--timetable", name)
    assert report["excess_percent"] == approx(0, abs=2)
    assert report["standing_s"] == approx(4 * 30, abs=10)


def test_speeding_is_found_and_does_not_stop_the_report(saved, judged, unit):
    limit = saved("from_m,to_m,limit_kmh\n400,4000,60\n", "slow.csv")
    report = judged(saved(LEVERS), *unit, "--restrictions", limit)
    [overspeed] = report["overspeeds"]
    assert (overspeed["start_m"], overspeed["end_m"]) == approx((400, 4020), abs=25)
    assert overspeed["excess_mps"] == approx(TOP_MPS - 60 / 3.6, abs=0.3)
    assert any("fastest run" in note for note in report["notes"])


def test_a_run_that_ends_faster_than_the_file_allows_is_still_judged(saved, judged, unit):
    rows = "".join(f"{second},{1.1 * second}\n" for second in range(15))
    notes = judged(saved(f"time_s,speed_mps\n{rows}"), *unit)["notes"]
    assert any(note.startswith("The optimum ends at") for note in notes)


def test_a_needless_application_is_where_most_was_lost(saved, judged, unit):
    corners = [(0, 0), (40, 20), (140, 18), (150, 6), (180, 20), (280, 18), (320, 0)]
    rows = [
        f"{t},{v0 + (v1 - v0) * (t - t0) / (t1 - t0)}"
        for (t0, v0), (t1, v1) in zip(corners, [*corners[1:], (330, 0)], strict=True)
        for t in range(t0, t1)
    ]
    report = judged(saved("\n".join(["time_s,speed_mps", *rows])), *unit)
    worst, lost_kwh = report["losses"][0], sum(loss["energy_kwh"] for loss in report["losses"])
    assert lost_kwh == approx(report["excess_kwh"], rel=0.05)
    # Regaining 18 m/s from 6 draws this at 80%. The dynamic brake gave back less than half of it.
    regained_kwh = 100e3 * (18**2 - 6**2) / 2 / 0.8 / 3.6e6
    assert regained_kwh / 2 < worst["energy_kwh"] < report["excess_kwh"]
    assert worst["start_m"] < 2400 < worst["end_m"] < worst["start_m"] + 1500


def test_a_train_heavier_than_its_file_is_pointed_out(saved, judged, unit):
    rows = [
        f"{t},{(30 - 6) / 300 * t},3,0" for t in range(300)
    ]  # kN and t, of three times the mass
    report = judged(saved("\n".join(["time_s,speed_mps,notch,air_brake", *rows])), *unit)
    assert any("300% of its file's mass" in note for note in report["notes"])


@pytest.mark.parametrize("driver", ["advised", "steady"])
def test_gps_alone_gives_the_simulators_energy(driver, simulated, judged, line):
    folder, summaries, _ = simulated
    report = judged(folder / f"{driver}.nmea", "--route", line, "--train", "commuter")
    truth = summaries[driver]
    assert report["drawn_kwh"] == approx(truth.drawn_kwh, rel=0.03)
    # GPS cannot tell the air from the dynamic brake, so regeneration is the less sure.
    assert report["energy_kwh"] == approx(truth.energy_kwh, abs=0.04 * truth.drawn_kwh)
    assert report["followed_share"] is None


def test_slack_a_tunnel_and_a_jump_do_not_spoil_a_long_trains_energy(saved, judged):
    route, train = load_route("synthetic-demo-line"), load_train("19e-coal")
    faults = Faults(outages=(Span(2000, 2400),), jumps=(Span(9500, 9600),), garbage=0.1)
    settings = Settings(Style.STEADY, steady_mps=14.0, faults=faults)
    locomotive = Locomotive(route, train, Timetable.for_route(route), settings)
    capture = b"".join(iter(lambda: None if locomotive.finished else locomotive.tick(), None))
    report = judged(saved(capture), "--route", route.name, "--train", "19e-coal")
    true = locomotive.summary()
    assert report["energy_kwh"] == approx(true.energy_kwh, abs=0.03 * true.drawn_kwh)
    assert any("unseen" in note for note in report["notes"])


def test_a_black_box_needs_no_flags_and_knows_the_advice(simulated, judged):
    folder, summaries, _ = simulated
    report = judged(folder / "advised.das")
    assert report["late_s"] == approx(summaries["advised"].late_s, abs=3)
    assert report["followed_share"] > 0.85


def test_advice_that_was_ignored_and_entries_that_were_made(simulated, saved, judged):
    box = Recording(simulated[0] / "advised.das")
    kept, lifted = Restriction(2000, 2500, 10.0), Restriction(4000, 4500, 10.0)
    entries = SetArrival(100), AddRestriction(kept), AddRestriction(lifted), LiftRestriction(lifted)
    full = Advice(Status.ADVISING, notch=-4, air_brake=1.0)
    records = [Advised(r.time_s, full) if isinstance(r, Advised) else r for r in box.records()]
    report = judged(saved(b"".join(map(frame, [box.trip, *map(Entered, entries), *records]))))
    assert report["followed_share"] < 0.1
    assert report["late_s"] > 200
    assert [round(each["start_m"], -2) for each in report["overspeeds"]] == [2000]


def test_a_folder_ranks_steady_below_advised_and_skips_a_bad_file(simulated, das, line, tmp_path):
    folder, page = shutil.copytree(simulated[0], tmp_path / "trips"), tmp_path / "fleet.html"
    (folder / "advised.das").unlink()
    (folder / "<b>.txt").write_bytes(b"\x00\x01\x02 rubbish")
    output = das("report", folder, "--route", line, "--train", "commuter", "--json", "-o", page)
    fleet = json.loads(output.out)
    assert [trip["file"].endswith("steady.nmea") for trip in fleet["trips"]] == [False, True]
    assert len(fleet["skipped"]) == 1
    assert "skipped" in output.err
    assert Page(page).tags.count("svg") == 2
    assert any("<b>.txt" in text for text in Page(page).texts)


def test_names_stay_text_in_a_page_that_stands_alone(saved, das, unit, tmp_path):
    timetable, path = saved(TIMETABLE, "times.csv"), tmp_path / "trip.html"
    summary = das("report", saved(LEVERS), *unit, "--timetable", timetable, "-o", path).out
    page = Page(path)
    assert all(name in summary and page.texts.count(name) == 2 for name in NAMES)  # plot and table
    assert "script" not in page.tags
    assert all(link.startswith("#") for link in page.links)
    assert f"{RUN_S + 5 - 280:.0f} s late" in summary


def test_names_stay_text_in_a_table(saved, das, unit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    das("report", saved(LEVERS, "=1+1").name, *unit, "-o", "out.csv")
    [row] = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert row["file"] == "'=1+1"


def test_bad_usage_is_one_message_and_loses_nothing(saved, das, unit, tmp_path):
    path = saved(LEVERS)
    far = saved(gpx().replace('lon="20"', 'lon="21"'), "far.gpx")
    for arguments, message in [
        ([path], "give --route and --train"),
        ([tmp_path / "none.das"], "cannot read"),
        ([far, *unit], "never placed"),
        ([path, *unit, "-o", tmp_path / "x.pdf"], "must end in"),
        ([path, *unit, "-o", path], "among the input"),
        ([tmp_path, *unit, "-o", path], "among the input"),
    ]:
        assert message in das("report", *arguments, status=2).err
    assert path.read_text() == LEVERS
