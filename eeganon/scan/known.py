"""Values that are known to identify someone, and how to find them again in other text."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from eeganon.scan.dates import find_dates
from eeganon.scan.vocabulary import fold, spans, squash

_BETWEEN_NAMES = re.compile(r"[ _,^-]{0,2}")
_MAY_HOLD_DATE = re.compile(r"\d\d")
_LABEL = re.compile(r"(?<![^\W_])sub-[^\W_]+")

Words = tuple[str, ...]
Span = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Secrets:
    """`values` are folded words, so that `John_Smith` is found in `JOHNSMITH01` and in `Smith, John`.

    `lone_names` are those of them that are one word of a participant's name. `days` are visits and births.
    `labels` are the original ones, like `sub-01`, which only `label_in` looks for.
    """

    values: frozenset[Words] = field(default=frozenset(), repr=False)
    lone_names: frozenset[Words] = field(default=frozenset(), repr=False)
    days: frozenset[date] = field(default=frozenset(), repr=False)
    labels: frozenset[str] = field(default=frozenset(), repr=False)

    def found_in(self, text: str, *, fewest_words: int = 1) -> bool:
        """With `fewest_words=2`, one word of a participant's name is taken for chance.

        That suits a text that most people have. A technician's name, a number or a date counts there too.
        """
        values = (value for _, value in self.values_in(text))
        return any(fewest_words < 2 or v not in self.lone_names for v in values) or any(self._days_in(text))

    def label_in(self, text: str) -> bool:
        return "sub-" in text and not self.labels.isdisjoint(_LABEL.findall(text))

    def redact(self, text: str, by: str = "n/a") -> str:
        """Replace every known value. Neighbouring words of a name are replaced as one."""
        pieces, done = list[str](), 0
        for start, stop in sorted([*(span for span, _ in self.values_in(text)), *self._days_in(text)]):
            if not pieces or (start > done and not _BETWEEN_NAMES.fullmatch(text, done, start)):
                pieces += [text[done:start], by]
            done = max(done, stop)
        return "".join([*pieces, text[done:]])

    def values_in(self, text: str) -> Iterator[tuple[Span, Words]]:
        places = spans(text) if self.values else []
        own = tuple(fold(text[start:stop]) for start, stop in places)
        for first, word in enumerate(own):
            for length in self._lengths.get(word, ()):
                value, start = own[first : first + length], places[first][0]
                if len(value) == length and value in self.values and not _are_decimals(text, start):
                    yield (start, places[first + length - 1][1]), value

    def without(self, texts: Iterable[str]) -> "Secrets":
        spared = set(map(squash, texts))
        return replace(self, values=frozenset(value for value in self.values if "".join(value) not in spared))

    def without_days(self) -> "Secrets":
        return replace(self, days=frozenset())

    def without_lone_words(self) -> "Secrets":
        return Secrets(frozenset(value for value in self.values if value[1:] or not value[0].isalpha()))

    @cached_property
    def _lengths(self) -> dict[str, set[int]]:
        """For each word that begins a value, the numbers of words in those values."""
        lengths = defaultdict(set)
        for value in self.values:
            lengths[value[0]].add(len(value))
        return dict(lengths)

    def _days_in(self, text: str) -> Iterator[Span]:
        if self.days and _MAY_HOLD_DATE.search(text):
            dates = find_dates(text, short=True)
            yield from (found.span for found in dates if not self.days.isdisjoint(found.readings))


def _are_decimals(text: str, start: int) -> bool:
    return start > 1 and text[start - 1] == "." and text[start - 2].isdigit() and text[start].isdigit()
