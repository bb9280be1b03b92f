"""The cab's configuration file: the flags of `das run`, as TOML."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from das.errors import InputError
from das.formats.documents import parse_toml
from das.formats.source import read_source, suggestion

VERSION = 1
COMMAND_LINE_ONLY = {"config", "check"}
# Each of these is a file, or else a name.
INPUT_KEYS = {"route", "geometry", "train", "timetable", "restrictions", "port"}
PATH_KEYS = {"depot", "log", "log_dir", "password_file", "ca_file", "cert_file", "key_file"}
# One of these on the command line overrules all of them in the file.
ALTERNATIVES = ({"time", "timetable"}, {"log", "log_dir", "no_log"}, {"route", "sfera"})
# And so does each of these overrule the other way of giving a trip.
REPLACES = {
    "depot": ("route", "reverse", "train", "train_number", "time", "timetable", "restrictions"),
    "route": ("depot", "working"),
}


def with_config(
    options: argparse.Namespace, add_arguments: Callable[[argparse.ArgumentParser], None]
) -> argparse.Namespace:
    """The options, with the file's values wherever the command line gave none."""
    path = Path(options.config)
    parser = _FileParser(prog=str(path), allow_abbrev=False, add_help=False)
    add_arguments(parser)
    defaults = vars(parser.parse_args([]))
    given = {key: value for key, value in vars(options).items() if value != defaults.get(key)}
    overruled = {key for keys in ALTERNATIVES if keys & given.keys() for key in keys}
    overruled |= {key for one, keys in REPLACES.items() if one in given for key in keys}
    arguments = []
    for key, value in _read(path).items():
        if key not in defaults or key in COMMAND_LINE_ONLY:
            parser.error(
                f"unknown key {key!r}{suggestion(key, defaults.keys() - COMMAND_LINE_ONLY)}"
            )
        if isinstance(value, bool) != isinstance(defaults[key], bool):
            parser.error(
                f"{key} {'cannot' if isinstance(value, bool) else 'must'} be true or false"
            )
        if key not in overruled:
            arguments += _arguments(key, _beside(path, key, value))
    return argparse.Namespace(**vars(parser.parse_args(arguments)) | given)


class _FileParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{self.prog}: {message.replace('argument --', '')}")


def _read(path: Path) -> dict[str, Any]:
    source = read_source(path)
    settings = parse_toml(source)
    version = settings.pop("version", None)
    if version is None:
        raise source.error(f"the line `version = {VERSION}` is missing")
    if version != VERSION:
        raise source.error(f"version {version!r}; this das reads version {VERSION}")
    return settings


def _beside(config: Path, key: str, value: Any) -> Any:
    """Relative paths start from the file's folder, since a service has no useful one of its own."""
    if not isinstance(value, str):
        return value
    path = config.parent / value
    return path if key in PATH_KEYS or (key in INPUT_KEYS and path.exists()) else value


def _arguments(key: str, value: Any) -> list[str]:
    flag = "--" + key.replace("_", "-")
    if key == "route":
        return [str(value)]
    if isinstance(value, bool):
        return [flag] if value else []
    return [f"{flag}={one}" for one in (value if isinstance(value, list) else [value])]
