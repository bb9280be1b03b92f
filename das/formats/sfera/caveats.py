"""What was assumed in reading a journey. Each kind is said once, with a count."""

from das.formats.sfera.document import Node


class Caveats:
    def __init__(self) -> None:
        self._causes: dict[str, list[Node]] = {}

    def add(self, words: str, cause: Node | None = None) -> None:
        causes = self._causes.setdefault(words, [])
        if cause is not None and cause not in causes:
            causes.append(cause)

    def said(self, known: "Caveats | None" = None) -> list[str]:
        """Less the kinds that are `known` already."""
        return [
            words + _where(causes)
            for words, causes in self._causes.items()
            if known is None or words not in known._causes
        ]


def _where(causes: list[Node]) -> str:
    if not causes:
        return ""
    return f" (line {causes[0].line}" + f", and {len(causes) - 1:,} more" * (len(causes) > 1) + ")"
