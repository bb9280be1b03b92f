import pytest
from hypothesis import given
from hypothesis import strategies as st

from das.sensing.nmea.framing import LONGEST_BODY, Framer, Rejection
from tests.sensing.streams import check, check_seed
from tests.sensing.support import framed

BODY = "GPTXT,01,01,02,hello"
SOUND = framed(BODY)


@pytest.mark.parametrize(
    "stream",
    [b"$" + SOUND, b"\0\0" + SOUND + b"\0", SOUND[:-2] + b"\r\r\n", SOUND[:-2], b"$\xb5b*" + SOUND],
)
def test_a_sentence_is_found_whatever_surrounds_it(stream):
    framer = Framer()
    assert framer.feed(stream) == [BODY]
    assert not framer.rejected


def test_a_checksum_may_be_in_lower_case():
    assert Framer().feed(b"$GPRMC,205150.00,V,,,,,,,,,,,V*4a") == ["GPRMC,205150.00,V,,,,,,,,,,,V"]


def test_damaged_sentences_are_counted_and_cost_only_themselves():
    framer = Framer()
    damaged = SOUND[:15] + SOUND[:-5] + b"\r\n" + SOUND.replace(b"hello", b"jello")
    assert framer.feed(damaged + SOUND) == [BODY]
    assert framer.rejected == {Rejection.CUT: 2, Rejection.CHECKSUM: 1}


def test_a_sentence_without_end_is_not_kept():
    framer = Framer()
    for byte in b"$GPRMC," + b"1" * 1000:
        framer.feed(bytes([byte]))
        assert len(framer.unfinished) <= LONGEST_BODY + 1
    assert framer.feed(SOUND) == [BODY]


@given(st.binary(), st.binary())
def test_no_bytes_hide_a_sentence(before, after):
    assert BODY in Framer().feed(before + SOUND + after)


@given(st.binary(max_size=2000), st.integers(1, 50))
def test_no_bytes_crash_or_depend_on_chunking(stream, size):
    check(stream, size)


def test_nor_do_wrong_fields_under_right_checksums():
    for seed in range(300):
        check_seed(seed)
