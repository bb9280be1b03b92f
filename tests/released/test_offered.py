"""A program or script written against an earlier release keeps working."""

import json
from pathlib import Path

import pytest

from das.bench.trips_cases import run_seed
from tests.released import surface

FOLDERS = {release: Path(__file__).with_name(release) for release in ("0.1.0", "0.2.0")}
OFFERS = {name: json.loads((path / "offered.json").read_text()) for name, path in FOLDERS.items()}
each_release = pytest.mark.parametrize("release", OFFERS)


def each_of(section):
    pairs = [(release, key) for release, offered in OFFERS.items() for key in offered[section]]
    return pytest.mark.parametrize(("release", "name"), pairs)


def broken_calls(then, now):
    """The arguments that a call written then would trip over now."""
    by_position = [each for each in then if not each.startswith("*")]
    moved = [old for old, new in zip(by_position, now, strict=False) if not _serves(new, old)]
    bare = [each.lstrip("*") for each in now]
    lost = [old for old in then if not any(_serves(new, old.lstrip("*")) for new in bare)]
    known = {each.lstrip("*").partition("=")[0] for each in then}
    required = [new for new in bare if "=" not in new and new not in known]
    return moved + lost + required


def _serves(new, old):
    return old in (new, new.partition("=")[0])


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (["a", "b=1", "*c=2", "*d=3"], []),
        (["a=0", "b=1", "c=2"], []),
        (["a", "x=0", "b=1", "*c=2"], ["b=1"]),
        (["a", "b=1", "*c=5"], ["*c=2"]),
        (["a", "b=1", "*c=2", "*d"], ["d"]),
    ],
)
def test_what_counts_as_a_broken_call(now, broken):
    assert broken_calls(["a", "b=1", "*c=2"], now) == broken


@each_of("names")
def test_a_name_keeps_its_arguments_and_members(release, name):
    now, offered = surface.described(surface.resolve(name)), OFFERS[release]["names"][name]
    assert offered.keys() - now.keys() == set()
    for member, then in offered.items():
        if isinstance(then, list):
            assert broken_calls(then, now[member]) == [], member
        else:
            assert now[member] == then, member


@each_release
def test_every_command_keeps_its_flags_and_their_choices(release):
    now = surface.commands()
    lost = [
        (command, flag)
        for command, flags in OFFERS[release]["commands"].items()
        for flag, then in flags.items()
        if not set(then) <= set(now[command].get(flag, ()))
    ]
    assert lost == []


@each_release
def test_every_key_of_the_configuration_file_is_kept(release):
    assert set(OFFERS[release]["config"]["run"]) - set(surface.config_keys()) == set()


@each_of("json")
def test_every_json_key_is_kept(release, name, tmp_path, monkeypatch):
    monkeypatch.chdir(surface.copy_of(FOLDERS[release], tmp_path))
    assert set(OFFERS[release]["json"][name]) - surface.keys(surface.printed(name)) == set()


def test_a_seeded_trip_shows_each_epoch_to_its_watcher():
    class SeenEnoughError(Exception):
        pass

    def watch(locomotive, advice):
        if locomotive.consist.head_m > 10:
            raise SeenEnoughError(advice.status, locomotive.summary().outcome)

    with pytest.raises(SeenEnoughError) as seen:
        run_seed(0, watch=watch)
    assert seen.value.args == ("advising", "running")
