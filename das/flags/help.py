"""`--help` fits a screen, with what a first use needs. `--help-all` has every flag."""

import argparse
import sys
from typing import IO, Any

SCREEN_ROWS = 24
# What leads each long help, besides the arguments that are required. Any other command leads with
# its first flags.
FIRST = {
    "das run": "--train --timetable --time --depot --port --config --units",
    "das plan": "--time --timetable --slack --fastest --reverse --units --plot",
    "das replay": "--recorded --from --speed --diff --route --train --units",
    "das report": "--output --json --units --route --train",
    "das fit": "--route --train --output",
    "das tradeoff": "--timetable --slack --csv --plot",
    "das sweep": "--time --slack --plot",
    "das route import": "--via --dem --limit --plot",
    "das route show": "--reverse --plot",
    "das timetable import": "--start --timezone",
    "das depot check": "--units --before",
    "firmware-sim": "--train --timetable --time --pty --driver --speed",
}
UNLISTED_FLAGS = 4


class Parser(argparse.ArgumentParser):
    """Its subcommands' parsers are of this kind too. An epilog is a heading and examples."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        settings["formatter_class"] = _Layout
        super().__init__(*arguments, **settings)
        self.add_argument(
            "--help-all",
            dest="help",
            action=_HelpAll,
            nargs=0,
            default=argparse.SUPPRESS,
            help="show every flag",
        )

    def format_usage(self) -> str:
        layout = self._get_formatter()
        layout.add_usage(self._short_usage(), [], [])
        return layout.format_help()

    def print_help(self, file: IO[str] | None = None) -> None:  # type: ignore[override]
        whole = self.format_help()
        (file or sys.stdout).write(whole if whole.count("\n") <= SCREEN_ROWS else self._brief())

    def _brief(self) -> str:
        layout, first = self._get_formatter(), self._first()
        layout.add_usage(self._short_usage(), [], [])
        layout.add_text(self.description)
        layout.start_section(None)
        for action in first:
            subcommands = getattr(action, "_choices_actions", [action])
            layout.add_arguments(subcommands)
        layout.end_section()
        text, last = layout.format_help(), f"{self.prog} --help-all shows the rest\n"
        examples = (self.epilog or "").replace("\\\n", "").splitlines()
        examples = [line for line in examples if line.startswith(f"  {self.prog} ")]
        room = max(SCREEN_ROWS - text.count("\n") - 3, 0)
        shown = [f"{line}\n" for line in examples if len(line) < layout._width + 2][:room]
        return "".join([text, "\n", *shown, last])

    def _first(self) -> list[argparse.Action]:
        own = [each for each in self._actions if each.dest not in ("help", "version")]
        flags = [
            each.option_strings[-1] for each in own if each.option_strings and not each.required
        ]
        names = FIRST[self.prog].split() if self.prog in FIRST else flags[:UNLISTED_FLAGS]
        needed = [each for each in own if each.required or not each.option_strings]
        return needed + [
            a for name in names for a in own if name in a.option_strings and a not in needed
        ]

    def _short_usage(self) -> str:
        layout = self._get_formatter()
        needed = [each for each in self._first() if each.required or not each.option_strings]
        layout.add_usage(None, needed, [], prefix="")
        return " ".join([*layout.format_help().split(), "[FLAGS]"])


class _Layout(argparse.RawDescriptionHelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=26)


class _HelpAll(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        sys.stdout.write(parser.format_help())
        parser.exit()
