"""What `das fit` and `das compare` share: trips in both directions, at any load."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from das.cli.recordings import given_from
from das.errors import InputError
from das.flags import options as flags
from das.formats.output import spare_inputs
from das.formats.routes.reshaping import run_backwards
from das.model.text import plain

if TYPE_CHECKING:
    from das.fit.opening import Files


def files_from(options: argparse.Namespace) -> "Files":
    from das.fit.opening import Files

    given = given_from(argparse.Namespace(**vars(options) | {"reverse": False}))
    ways = [given.route, run_backwards(given.route)] if given.route else []
    as_told = options.wagons is not None or options.load is not None
    return Files(
        given, tuple(ways[::-1] if options.reverse else ways), None if as_told else options.train
    )


def check_outputs(
    options: argparse.Namespace, outputs: Sequence[Path | None], inputs: Sequence[Path | None]
) -> None:
    """Before any work is done."""
    named = [path for path in outputs if path]
    for path in named:
        spare_inputs(path, [*flags.files_from(options), *inputs])
        if not path.parent.is_dir() or path.is_dir():
            cause = "it is a folder" if path.is_dir() else "there is no such folder"
            raise InputError(f"cannot write {plain(str(path))}: {cause}")
    if len({path.resolve() for path in named}) < len(named):
        raise InputError("each output needs a name of its own")
