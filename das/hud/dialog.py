"""A question on the screen. What is typed is echoed back in full, and counts only after Y."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from das.advice.advice import Advice
from das.errors import InputError

TYPEABLE = "0123456789.,:+-x"
LONGEST_ANSWER = 9

Answers = tuple[str, ...]


class Echo(NamedTuple):
    """What the answers come to, and the same in words."""

    value: Any
    words: str


@dataclass(frozen=True)
class Dialog:
    title: str
    hint: str = ""
    labels: tuple[str, ...] = ()  # of its fields. With none, it opens on its echo
    read: Callable[[Answers, Advice], Echo] | None = None  # with the latest. Raises InputError
    # For the field after these answers, what Enter alone gives. Raises InputError.
    usual: Callable[[Answers], str] = lambda _: ""
    choices: tuple[str, ...] = ()  # numbered from 1
    answers: Answers = ("",)  # so far; the last is being typed
    error: str = ""
    echo: Echo | None = None

    @property
    def complete(self) -> bool:
        return len(self.answers) >= len(self.labels)

    def pressed(self, key: str, now: Advice) -> "Dialog | Echo | None":
        """The question as it then stands, its echo once that is confirmed, or None if cancelled."""
        if self.echo and key == "y":
            return self.echo
        if key == "escape" or not self.labels or (self.echo and key == "n"):
            return None
        if self.echo:  # a second Enter, from habit, must neither confirm it nor lose it
            return replace(self, echo=None) if key == "backspace" else self
        try:
            return replace(self._edited(key, now), error="")
        except InputError as error:
            return replace(self, error=str(error))

    def _edited(self, key: str, now: Advice) -> "Dialog":
        done, typing = self.answers[:-1], self.answers[-1]
        if key == "backspace":
            return replace(self, answers=(*done, typing[:-1]) if typing or not done else done)
        if len(key) == 1 and key in TYPEABLE:
            return replace(self, answers=(*done, (typing + key)[:LONGEST_ANSWER]))
        if key not in ("enter", "tab") or not (given := typing or self.usual(done)):
            return self
        if self.complete and self.read:
            return replace(self, answers=(*done, given), echo=self.read((*done, given), now))
        self.usual((*done, given))  # a slip is told now, and not after the last field
        return replace(self, answers=(*done, given, ""))


def yes_or_no(title: str, value: Any, words: str = "") -> Dialog:
    return Dialog(title, echo=Echo(value, words))
