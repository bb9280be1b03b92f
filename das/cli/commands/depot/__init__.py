"""`das depot`: from the office's folder to a cab. Each job loads only what it needs."""

import argparse
import re
from importlib import import_module
from pathlib import Path

from das.flags import options as flags

EXAMPLES = """\
examples, in the office:
  das depot check depot
  das depot publish depot /srv/das
and on a cab:
  das depot sync das@office.example:/srv/das /var/lib/das --locomotive 4401
  das depot back /var/lib/das
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    jobs = parser.add_subparsers(dest="job", metavar="JOB", required=True)

    def job(name: str, where: str, about: str) -> argparse.ArgumentParser:
        made = jobs.add_parser(name, help=about, description=about)
        made.set_defaults(where=where)
        return made

    check = job("check", "office", "find every fault, plan each working and list the changes")
    publish = job("publish", "office", "check a depot, and put it where the cabs fetch it")
    for each in check, publish:
        each.add_argument("folder", type=Path, metavar="FOLDER", help="the depot")
        flags.add_units(each)
    about = "the depot to compare it with (default: the one last published from FOLDER)"
    check.add_argument("--before", type=Path, metavar="FOLDER", help=about)
    flags.add_table_flags(check)
    publish.add_argument("office", type=Path, metavar="OFFICE", help="the cabs' folder, or a stick")

    sync = job("sync", "cab", "fetch the office's depot, hand in black boxes and report")
    back = job("back", "cab", "go back to the depot before, once the cab is between trips")
    sync.add_argument("office", metavar="OFFICE", help="its folder, or USER@HOST:FOLDER")
    sync.add_argument("--locomotive", type=_locomotive, required=True, metavar="NUMBER")
    for each in sync, back:
        each.add_argument("home", type=Path, metavar="FOLDER", help="the cab's, as /var/lib/das")


def run(options: argparse.Namespace) -> int:
    return int(getattr(import_module(f"{__name__}.{options.where}"), options.job)(options))


def _locomotive(text: str) -> str:
    if not re.fullmatch(r"[0-9A-Za-z][0-9A-Za-z-]{0,39}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not up to 40 letters, figures and dashes")
    return text
