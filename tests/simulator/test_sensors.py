from datetime import UTC, datetime

import numpy as np
import pynmea2
import pytest

from das.advice.advice import Advice, Status
from das.bench.lines import synthetic_line
from das.cab.lines import advice_sentence
from das.model.geodesy import distance_m
from das.model.units import KNOT
from das.sensing.nmea.receiver import Receiver
from firmware_sim.drivers.levers import Order
from firmware_sim.link.playback import epochs
from firmware_sim.link.sentences import AdviceReader, sentence
from firmware_sim.settings import Faults, Span, Style
from tests.simulator.support import advice, locomotive

ROUTE = synthetic_line(8000, 2)
MOVING = {"driver": Style.STEADY, "start_speed_mps": 15, "steady_mps": 15, "telemetry": True}
SPAN = (Span(10, 20, by_time=True),)


def run(train, count=30, **settings):
    """Each epoch's bytes, and the head's true position and speed."""
    loco = locomotive(train, ROUTE, **MOVING, **settings)
    return [(loco.tick(), loco.consist.head_m, loco.consist.head_speed_mps) for _ in range(count)]


def rmc(epoch):
    return pynmea2.parse(epoch.decode().split()[-1], check=True)


def error_m(epoch, head_m):
    place = (np.interp(head_m, ROUTE.distance_m, each) for each in (ROUTE.lat_deg, ROUTE.lon_deg))
    return distance_m(rmc(epoch).latitude, rmc(epoch).longitude, *place)


@pytest.mark.parametrize("noise_m", [0, 10])
def test_fixes_scatter_about_the_head_of_the_train(coal, noise_m):
    sent = run(coal, 300, faults=Faults(noise_m=noise_m))
    errors_m = np.array([error_m(epoch, head_m) for epoch, head_m, _ in sent])
    assert np.sqrt(np.mean(errors_m**2) / 2) == pytest.approx(noise_m, rel=0.1, abs=0.02)
    assert rmc(sent[-1][0]).spd_over_grnd * KNOT == pytest.approx(sent[-1][2], abs=0.5)


def test_a_frozen_receiver_repeats_one_valid_fix_while_the_wheel_turns(coal):
    sent = [epoch for epoch, *_ in run(coal, faults=Faults(freezes=SPAN))]
    assert len({(rmc(epoch).lat, rmc(epoch).lon, rmc(epoch).status) for epoch in sent[9:20]}) == 1
    assert rmc(sent[15]).spd_over_grnd == 0 < rmc(sent[20]).spd_over_grnd
    assert float(sent[15].split(b",")[2]) > 14


def test_a_blip_gives_a_standing_train_a_speed(coal):
    loco = locomotive(coal, faults=Faults(blips=SPAN, noise_m=0))
    speeds_mps = [rmc(loco.tick()).spd_over_grnd * KNOT for _ in range(30)]
    assert speeds_mps == pytest.approx([0] * 10 + [1.5] * 10 + [0] * 10, abs=0.001)
    assert loco.consist.head_m == 0


def test_an_old_fix_tells_of_where_the_train_was(coal):
    epoch, head_m, speed_mps = run(coal, faults=Faults(noise_m=0, fix_age_s=0.6))[-1]
    assert error_m(epoch, head_m - 0.6 * speed_mps) < 0.1


def test_the_clock_crosses_midnight_at_ten_epochs_a_second(coal):
    start = datetime(2026, 12, 31, 23, 59, 59, tzinfo=UTC)
    times = [rmc(epoch).datetime for epoch, *_ in run(coal, rate_hz=10, start_utc=start)]
    assert [(time - start).total_seconds() for time in times] == [n / 10 for n in range(30)]


@pytest.mark.parametrize(
    ("faults", "shows"),
    [
        (Faults(outages=SPAN), lambda epoch, *_: rmc(epoch).status == "V"),
        (Faults(jumps=SPAN), lambda epoch, head_m, _: error_m(epoch, head_m) > 250),
        (
            Faults(slips=SPAN),
            lambda epoch, _, mps: abs(float(epoch.split(b",")[2]) / mps - 1) > 0.1,
        ),
        (Faults(unplugs=SPAN), lambda epoch, *_: epoch == b""),
    ],
)
def test_a_fault_shows_in_its_span_alone(coal, faults, shows):
    assert [n for n, sent in enumerate(run(coal, faults=faults)) if shows(*sent)] == [
        *range(10, 20)
    ]


def test_garbage_costs_a_sound_reader_no_epoch(coal):
    clean, dirty = (b"".join(e for e, *_ in run(coal, faults=Faults(garbage=g))) for g in (0, 1))
    readings = Receiver().feed(dirty)
    assert len(dirty) > 1.3 * len(clean)
    assert len(readings) == 30
    assert all(reading.fix and reading.wheel_speed_mps for reading in readings)


def test_the_same_seed_gives_the_same_bytes(coal):
    assert run(coal, seed=1) == run(coal, seed=1) != run(coal, seed=2)


def test_the_cabs_sentence_is_read_byte_by_byte_among_rubbish():
    given = Advice(Status.ADVISING, clock_s=61, notch=-3, air_brake=0.25, group_notches=(-3, -2))
    data = b"\xff$PDASA,1" + advice_sentence(given) + advice(7).replace(b"7", b"8", 1)
    data += advice(1, air="nan") + advice_sentence(Advice(Status.OFF_ROUTE))
    reader = AdviceReader()
    heard = [each for byte in data for each in reader.feed(bytes([byte]))]
    assert heard == [("000101.00", Order(-3, 0.25, (-3, -2))), ("", None), ("", None)]


def test_a_capture_is_cut_where_its_clock_moves_on_and_no_byte_is_lost():
    times = ("235959.0", "235959.0", "235959.5", "000000.5", "120000.0", "120001.0")
    capture = b"\x00\xb5b" + b"".join(sentence(f"GPRMC,{time},V") for time in times)
    parts = list(epochs(capture))
    assert b"".join(data for data, _ in parts) == capture
    assert [gap_s for _, gap_s in parts] == [0.5, 1, 1, 0]
