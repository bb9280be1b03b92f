"""The udev rules, followed as udev would for one device at a time."""

import re
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

RULES = Path(__file__).parents[3] / "deploy" / "70-das.rules"
PAIR = re.compile(r'([\w{}]+)(==|!=|\+=|=)"([^"]*)"')


def assigned(vendor, product, kernel, action="add"):
    device = {"ACTION": action, "SUBSYSTEM": "tty", "KERNEL": kernel}
    device |= {"ATTRS{idVendor}": vendor, "ATTRS{idProduct}": product}
    values, label = {}, None
    for line in RULES.read_text().splitlines():
        pairs = [] if line.startswith("#") else PAIR.findall(line)
        sets = {key: value for key, sign, value in pairs if sign in ("=", "+=")}
        matches = all(
            any(fnmatchcase(device[key], one) for one in value.split("|")) == (sign == "==")
            for key, sign, value in pairs
            if sign in ("==", "!=")
        )
        if sets.pop("LABEL", None) == label and matches:
            label = sets.pop("GOTO", None)
            values |= sets
    return values


@pytest.mark.parametrize("numbers", [("1546", "01a8"), ("1546", "01a9"), ("0e8d", "3329")])
def test_a_receiver_is_named_and_kept_from_the_modem_manager(numbers):
    values = assigned(*numbers, "ttyACM0")
    assert (values["SYMLINK"], values["ENV{ID_MM_DEVICE_IGNORE}"]) == ("das-gps", "1")
    assert not assigned(*numbers, "ttyACM0", action="remove")


@pytest.mark.parametrize(
    "modem",
    [
        pytest.param(("2c7c", "0125", "ttyUSB2"), id="Quectel"),
        pytest.param(("1199", "9071", "ttyUSB0"), id="Sierra"),
        pytest.param(("1bc7", "0036", "ttyACM0"), id="Telit"),
        pytest.param(("1546", "1146", "ttyACM0"), id="u-blox"),
        pytest.param(("10c4", "ea60", "ttyUSB0"), id="behind an adapter"),
    ],
)
def test_a_modem_is_left_alone(modem):
    assert not assigned(*modem)
