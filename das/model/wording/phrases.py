"""Words that keep their figures as values until the reader's units are known."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from das.model.route import Route
from das.model.wording.figures import METRIC, Units, post_at_m


@dataclass(frozen=True)
class Post:
    post_m: float

    @classmethod
    def at(cls, route: Route, position_m: float) -> "Post":
        return cls(post_at_m(route, position_m))

    def said(self, units: Units) -> str:
        return units.post(self.post_m)


@dataclass(frozen=True)
class Limit:
    limit_mps: float

    def said(self, units: Units) -> str:
        return f"{units.limit(self.limit_mps)} {units.pace.name}"


@dataclass(frozen=True)
class Distance:
    distance_m: float

    def said(self, units: Units) -> str:
        return units.distance(self.distance_m)


Part = str | Post | Limit | Distance


class Phrase(str):
    """As a string it is in metric units, for JSON and the black box. `Units.say` gives others."""

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        text = "".join(each if isinstance(each, str) else each.said(METRIC) for each in parts)
        phrase = super().__new__(cls, text)
        nested = (each.parts if isinstance(each, Phrase) else (each,) for each in parts)
        phrase.parts = tuple(part for inner in nested for part in inner)
        return phrase

    @classmethod
    def listing(cls, items: Sequence[str]) -> "Phrase":
        return cls(*[part for item in items for part in ("; ", item)][1:])

    @classmethod
    def placed(cls, text: str, route: Route, position_m: float | None) -> "Phrase":
        """A message that names this position as `Route.where` does."""
        if position_m is None:
            return cls(text)
        before, found, after = text.partition(route.where(position_m))
        return cls(before, Post.at(route, position_m), after) if found else cls(text)
