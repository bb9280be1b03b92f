"""Figures and messages in the units that their reader has chosen."""

from das.model.wording.figures import IMPERIAL, METRIC, UNITS, UNKNOWN, US, Unit, Units
from das.model.wording.phrases import Distance, Limit, Part, Phrase, Post

__all__ = [
    "IMPERIAL", "METRIC", "UNITS", "UNKNOWN", "US", "Distance", "Limit", "Part", "Phrase", "Post",
    "Unit", "Units",
]  # fmt: skip
