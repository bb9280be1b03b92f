from datetime import UTC, datetime

import pytest
from pytest import approx

from das.model.units import DAY, KNOT
from das.sensing.nmea.receiver import Receiver
from tests.sensing.support import PLACE, framed, gga, received, rmc, vtg

NOON_S = 43_200


def times(*sentences):
    return [reading.time_s for reading in received(*sentences)]


def running(clock, run_s, **rest):
    """An RMC of a train that has run north from PLACE for this long. A knot is a minute an hour."""
    return rmc(clock, place=f"48{7.038 + 22.4 * run_s / 3600:08.5f},N,01131.00000,E", **rest)


def answers(*sentences):
    """How many readings each sentence gives at once."""
    receiver = Receiver()
    return [len(receiver.feed(sentence)) for sentence in sentences]


@pytest.mark.parametrize("talker", ["GP", "GN", "GL", "GA", "BD", "IN"])
def test_an_rmc_is_answered_at_its_last_digit(talker):
    sentence = rmc("120000.50", place="2600.6000,S,11130.0000,W", mode="A,V", talker=talker)
    (reading,) = Receiver().feed(sentence.rstrip())
    assert (reading.fix.lat_deg, reading.fix.lon_deg) == approx((-26.01, -111.5))
    assert reading.gps_speed_mps == approx(22.4 * KNOT)
    assert reading.utc == datetime(2026, 3, 14, 12, 0, 0, 500_000, UTC)


def test_minutes_that_were_rounded_up_to_sixty_are_the_next_degree():
    (reading,) = received(rmc("120000", place="4760.00000,N,01160.00000,E"))
    assert (reading.fix.lat_deg, reading.fix.lon_deg) == (48, 12)


@pytest.mark.parametrize(
    "fault",
    [
        {"status": "V"},
        *({"mode": mode} for mode in "ENSM"),
        *({"place": place} for place in (",,,", "0000.00,N,00000.00,E", "8860.01,N,01131.00,E")),
        *({"place": place} for place in ("9100.00,N,01131.00,E", "4807.03,,01131.00,E")),
    ],
)
def test_what_is_no_fix_still_gives_a_reading(fault):
    (reading,) = received(rmc("120000", **fault))
    assert (reading.time_s, reading.fix, reading.gps_speed_mps) == (NOON_S, None, None)


@pytest.mark.parametrize("knots", ["", "nan", "-3", "fast", "9999"])
def test_a_wrong_speed_is_no_speed(knots):
    (reading,) = received(rmc("120000", knots=knots))
    assert reading.fix
    assert reading.gps_speed_mps is None


def test_a_sentence_without_checksum_or_time_gives_nothing():
    assert not received(rmc("120000")[:-5] + b"\r\n", rmc(""), rmc("250000"))


def test_gga_lends_its_quality_and_can_void_an_old_rmc():
    epochs = rmc("120000"), gga("120001"), rmc("120001"), gga("120002", 6), rmc("120002", mode="")
    _, good, estimated = received(*epochs)
    assert (good.fix.hdop, good.fix.altitude_m) == (1.4, 545.4)
    assert estimated.fix is None


def test_telemetry_belongs_to_its_own_time():
    telemetry = framed("PDASL,120000.00,11.5,-3,0.25"), framed("PDASL,120002.00,,4,")
    readings = received(telemetry[0], rmc("120000"), rmc("120001"), telemetry[1], rmc("120002"))
    levers = [(r.wheel_speed_mps, r.notch, r.air_brake) for r in readings]
    assert levers == [(11.5, -3, 0.25), (None, None, None), (None, 4, None)]


@pytest.mark.parametrize(("skew_s", "used"), [(0.02, 9), (-0.4, 9), (1.0, 9), (18.0, 8)])
def test_telemetry_belongs_to_the_next_epoch_although_its_clock_differs(skew_s, used):
    epochs = (
        framed(f"PDASL,1200{s + skew_s:05.2f},-0.5,2,0") + rmc(f"12000{s}") for s in range(1, 10)
    )
    readings = received(rmc("120000"), *epochs)[1:]
    assert [r.time_s - NOON_S for r in readings] == list(range(1, 10))
    assert sum((r.notch, r.wheel_speed_mps) == (2, -0.5) for r in readings) == used


def test_telemetry_from_before_a_silence_is_not_used():
    assert received(rmc("120000"), framed("PDASL,120001,11.5,2,0"), rmc("120030"))[-1].notch is None


def void_rmc(clock, talker="II"):
    return rmc(clock, "V", mode="N", place=",,,", knots="", talker=talker)


def void_gga(clock):
    return framed(f"IIGGA,{clock},,,,,0,00,,,M,,M,,")


def system_gns(clock):
    return framed(f"GPGNS,{clock},,,,,,8,,,,1.0,23")


@pytest.mark.parametrize("good", [rmc, gga])
@pytest.mark.parametrize(
    "void", [void_rmc, lambda clock: void_rmc(clock, "GP"), void_gga, system_gns]
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_sentence_with_no_position_does_not_cancel_a_fix(good, void, order):
    receiver = Receiver()
    epochs = [b"".join((void(f"12000{s}"), good(f"12000{s}"))[::order]) for s in range(6)]
    answered = [receiver.feed(epoch) for epoch in epochs]
    assert [len(readings) for readings in answered] == [1] * 6  # none waits for the next epoch
    assert all(readings[0].fix for readings in answered[2:])


def test_when_both_talkers_are_void_the_epoch_is_still_answered():
    good = [void_rmc(f"12000{s}") + rmc(f"12000{s}") for s in range(3)]
    lost = [void_rmc(f"12000{s}") + void_rmc(f"12000{s}", "GP") for s in (3, 4)]
    assert answers(*good, *lost) == [1] * 5


def test_each_epoch_is_answered_once():
    assert answers(gga("120000"), rmc("120000"), gga("120001"), rmc("120001")) == [1, 0, 0, 1]
    assert answers(rmc("120000"), rmc("120000", talker="GN"), gga("120000.5")) == [1, 0, 0]


def test_without_rmc_gga_or_gns_ends_the_epoch():
    gns = framed(f"GNGNS,120002,{PLACE},NA,08,0.9,545.4,46.9,,")
    assert answers(gga("120000"), gga("120001", 0), gns, gga("120002")) == [1, 1, 1, 0]


def test_vtg_gives_the_speed_whether_it_comes_before_or_after():
    before = received(*(vtg(n) + gga(f"12000{n}") for n in (1, 2, 3)))
    after = received(*(gga(f"12000{n}") + vtg(n) for n in (1, 2, 3)), gga("120004"))
    assert [r.gps_speed_mps for r in before] == [KNOT, 2 * KNOT, 3 * KNOT]
    assert [r.gps_speed_mps for r in after] == [None, 2 * KNOT, 3 * KNOT, None]


def test_wheel_speed_goes_on_when_the_receiver_dies():
    telemetry = [framed(f"PDASL,1200{second:02},11.5,,") for second in range(1, 9)]
    assert answers(rmc("120000"), *telemetry, rmc("120009")) == [1, 0, 0, 0, 0, 0, 1, 1, 1, 1]
    assert len(received(*telemetry)) == len(telemetry)


def test_a_gap_in_the_stream_does_not_cost_the_next_fix():
    _, after = received(rmc("120000"), framed("PDASL,121000,11.5,,"), running("121000", 600))
    assert (after.time_s, after.wheel_speed_mps, bool(after.fix)) == (NOON_S + 600, 11.5, True)


def test_midnight():
    assert times(rmc("235959"), rmc("000000", day="150326"), rmc("000001", "V")) == [
        DAY - 1, DAY, DAY + 1,
    ]  # fmt: skip


def test_a_leap_second_is_an_epoch_and_leaves_the_clock_right():
    found = times(*map(rmc, ("235959", "235960", "000000", "000001")))
    assert found == [DAY - 1, DAY, DAY + 0.001, DAY + 1]


def test_time_waits_for_a_clock_that_stepped_back():
    found = times(*map(rmc, ("120005", "120003", "120004", "120005", "120006")))
    assert found == approx([NOON_S + s for s in (5, 5.001, 5.002, 5.003, 6)], abs=1e-6)


@pytest.mark.parametrize("leapt", ["1100", "1201", "1300", "2359"])
def test_a_clock_that_leaps_under_a_running_train_adds_no_time(leapt):
    stays = ("120000", f"{leapt}01", f"{leapt}02", f"{leapt}03")
    returns = ("120000", f"{leapt}01", "120002", "120003")
    for clocks in (stays, returns):
        found = times(*(running(clock, second) for second, clock in enumerate(clocks)))
        assert found == approx([NOON_S + second for second in range(4)], abs=0.01)


def test_at_a_stand_a_long_leap_needs_two_fixes_and_counts_only_forward():
    def last_s(*clocks):
        return times(*(rmc(clock, knots="0") for clock in clocks))[-1] - NOON_S

    assert last_s("120000", "100001", "120002") == last_s("120000", "130001", "120002") == 2
    assert last_s("120000", "130000", "130001") == 3601
    assert last_s("120000", "100001", "100002", "100003") == approx(2, abs=0.01)


def test_a_silence_of_over_half_a_day_is_told_by_the_date():
    assert times(rmc("120000"), running("020000", 600, day="150326"))[-1] == DAY + 7200


@pytest.mark.parametrize("cold", ["0000", "1210"])
def test_a_restarted_receiver_does_not_move_the_clock(cold):
    void = [rmc(f"{cold}0{second}", "V", day="060180") for second in range(3)]
    found = times(rmc("120000"), *void, rmc("120006"))
    assert found == approx([NOON_S + s for s in (0, 0, 1, 2, 6)], abs=0.01)


def test_week_rollover_moves_neither_time_nor_date():
    before, after = received(rmc("235959", day="140326"), rmc("000000", day="300706"))
    assert after.time_s - before.time_s == (after.utc - before.utc).total_seconds() == 1
    assert received(rmc("120000", day="220899"))[0].utc == datetime(2019, 4, 7, 12, tzinfo=UTC)
