"""What das offers to programs and scripts, as plain data that two releases can be compared by."""

import argparse
import dataclasses
import enum
import inspect
import io
import json
import lzma
import shutil
from contextlib import redirect_stdout, suppress
from importlib import import_module
from unittest import mock

import das
from das.cli.main import COMMANDS
from das.cli.main import main as das_main
from firmware_sim.cli import main as simulator_main

# Besides the names in `das`, those that the manual gives with their modules.
NAMED = (
    "firmware_sim.locomotive.Locomotive",
    "firmware_sim.settings.Settings",
    "firmware_sim.settings.Faults",
    "firmware_sim.settings.Span",
    "firmware_sim.settings.Style",
    "firmware_sim.settings.Weights",
    "firmware_sim.summary.Summary",
    "das.bench.trips_cases.run_seed",
    "das.cab.step.Cab",
)


def resolve(name):
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(module), attribute)


def arguments(function):
    """Each as `name` or `name=default`, with `*` before one that is given only by keyword."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + _default(each)
        for each in inspect.signature(function).parameters.values()
    ]


def _default(parameter):
    if parameter.default is parameter.empty:
        return ""
    plain = parameter.default is None or isinstance(parameter.default, str | int | float)
    return f"={parameter.default}" if plain else "=..."


def members(kind):
    """Public attributes by name: a method's arguments, an enumeration's value, or else None."""
    if issubclass(kind, enum.Enum):
        return {each.name: each.value for each in kind}
    names = {name for name in dir(kind) if not name.startswith("_")}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    found = {name: getattr(kind, name, None) for name in sorted(names - set(dir(Exception)))}
    return {name: arguments(it) if callable(it) else None for name, it in found.items()}


def described(thing):
    if not inspect.isclass(thing):
        return {"()": arguments(thing)}
    found = members(thing)
    if not issubclass(thing, enum.Enum):
        with suppress(ValueError):  # an exception with no arguments of its own
            found["()"] = arguments(thing)
    return found


def parser_of(main, *words):
    with (
        mock.patch.object(
            argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
        ) as parse,
        suppress(SystemExit),
    ):
        main(list(words))
    return parse.call_args.args[0]


def flags(parser):
    """By command, each flag's words: how many values it takes, and then its choices."""
    found = {parser.prog: {}}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                found |= {name: each for name, each in flags(command).items() if each}
        elif action.dest != "help":
            for flag in action.option_strings:
                takes = "switch" if action.nargs == 0 else "value"
                found[parser.prog][flag] = [takes, *map(str, action.choices or ())]
    return found


def commands():
    found = flags(parser_of(simulator_main))
    for command in COMMANDS:
        found |= flags(parser_of(das_main, command))
    return found


def config_keys():
    return sorted(vars(parser_of(das_main, "run").parse_args(["run"])).keys() - {"command"})


def keys(value, path=""):
    """The path of every key in a JSON value."""
    if isinstance(value, list):
        return {key for each in value for key in keys(each, path)}
    if isinstance(value, dict):
        return {key for name, each in value.items() for key in keys(each, f"{path}.{name}")} | {
            f"{path}.{name}" for name in value
        }
    return set()


def plain(value):
    """A model value as JSON holds it."""
    if dataclasses.is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in dataclasses.fields(value)}
    if isinstance(value, tuple):
        return [plain(each) for each in value]
    return value.tolist() if hasattr(value, "tolist") else value


def printed(command):
    """What a command prints, as one JSON value for each line, or one for all of it."""
    program, *words = command.split()
    with redirect_stdout(io.StringIO()) as out:
        assert {"das": das_main, "firmware-sim": simulator_main}[program](words) == 0
    try:
        return [json.loads(out.getvalue())]
    except ValueError:
        return [json.loads(line) for line in out.getvalue().splitlines()]


def copy_of(folder, into):
    """A release's files, with its black box unpacked."""
    copy = shutil.copytree(folder, into / "stored")
    for packed in copy.glob("*.xz"):
        packed.with_suffix("").write_bytes(lzma.decompress(packed.read_bytes()))
    return copy


def stored_trip():
    """From the files in the working folder."""
    route = das.load_route("route.csv")
    return das.Trip(route, das.load_train("train.toml"), das.load_timetable("timetable.csv", route))
