"""The words of `--keep`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from eeganon.bids.kinds import BIOMETRIC
from eeganon.errors import InputError

_PLAIN = ("descriptions", "electrodes", "event-text", "readme", "source-links", "time-of-day", *BIOMETRIC)
_WITH_VALUE = {
    "age": "YEARS", "channel": "NAME", "column": "NAME", "file": "PATTERN", "key": "NAME", "label": "TEXT",
}  # fmt: skip


@dataclass(frozen=True)
class Keep:
    """`words` are like `ecg` and `column:IQ`. Letter case counts only in file patterns."""

    words: tuple[str, ...] = ()

    def values(self, kind: str) -> list[str]:
        return [word.partition(":")[2] for word in self.words if word.startswith(f"{kind}:")]

    def has(self, kind: str, value: str | None = None) -> bool:
        if value is None:
            return kind in self.words
        return bool(self.words) and _loose(value) in map(_loose, self.values(kind))

    @property
    def age_band(self) -> int:
        return int(["10", *self.values("age")][-1])


def _loose(text: str) -> str:
    return "_".join(text.casefold().split())


def parse_keep(given: Sequence[str]) -> Keep:
    words, problems = [], []
    for word in (part for text in given for part in ([text] if ":" in text else text.split(","))):
        kind, colon, value = word.strip().partition(":")
        kind = kind.lower()
        known = kind in _WITH_VALUE and value if colon else kind in _PLAIN
        if not known or (kind == "age" and not re.fullmatch(r"[1-9]\d?", value)):
            choices = [*_PLAIN, *(f"{name}:{what}" for name, what in _WITH_VALUE.items())]
            problems.append(f"--keep {word}: is unknown; use {', '.join(choices)}.")
        words.append(kind + colon + value)
    if problems:
        raise InputError.listing(problems)
    return Keep(tuple(words))
