"""The identifying values that an input holds, so that they can be found wherever else they stand."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

from eeganon.scan.dates import find_dates
from eeganon.scan.files import read_all
from eeganon.scan.finding import Sighting, sightings_in
from eeganon.scan.folders import person_of
from eeganon.scan.patterns import digit_count
from eeganon.scan.vocabulary import fold, is_listed_name, is_ordinary, is_plain_name, spans, words

_PARTICIPANTS = ("name", "possible-name", "label")
_STAFF = ("staff", "home-folder")
_OTHER_VALUES = ("birth-date", "record-number", "email", "phone", "address", "serial-number")
_DATES = ("date", "birth-date")
_SHARED = 3  # people; what a header calls so many is the study's name, and no person's
# Anything shorter turns up by chance.
_FEWEST_LETTERS, _FEWEST_DIGITS, _FEWEST_DIGITS_IN_A_CODE = 4, 7, 5
_BETWEEN_NAMES = re.compile(r"[ _,^-]{0,2}")
_MAY_HOLD_DATE = re.compile(r"\d\d")

Words = tuple[str, ...]
Span = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Secrets:
    """`values` are folded words, so that `John_Smith` is found in `JOHNSMITH01` and in `Smith, John`.

    `lone_names` are those of them that are one word of a participant's name. `days` are visits and births.
    """

    values: frozenset[Words] = field(default=frozenset(), repr=False)
    lone_names: frozenset[Words] = field(default=frozenset(), repr=False)
    days: frozenset[date] = field(default=frozenset(), repr=False)

    def found_in(self, text: str, *, fewest_words: int = 1) -> bool:
        """With `fewest_words=2`, one word of a participant's name is taken for chance.

        That suits a text that most people have. A technician's name, a number or a date counts there too.
        """
        values = (value for _, value in self._values_in(text))
        return any(fewest_words < 2 or v not in self.lone_names for v in values) or any(self._days_in(text))

    def redact(self, text: str, by: str = "n/a") -> str:
        """Replace every known value. Neighbouring words of a name are replaced as one."""
        pieces, done = [], 0
        for start, stop in sorted([*(span for span, _ in self._values_in(text)), *self._days_in(text)]):
            if not pieces or (start > done and not _BETWEEN_NAMES.fullmatch(text, done, start)):
                pieces += [text[done:start], by]
            done = max(done, stop)
        return "".join([*pieces, text[done:]])

    def without_days(self) -> "Secrets":
        return Secrets(self.values, self.lone_names)

    def without_lone_words(self) -> "Secrets":
        return Secrets(frozenset(value for value in self.values if value[1:] or not value[0].isalpha()))

    @cached_property
    def _lengths(self) -> dict[str, set[int]]:
        """For each word that begins a value, the numbers of words in those values."""
        lengths = defaultdict(set)
        for value in self.values:
            lengths[value[0]].add(len(value))
        return dict(lengths)

    def _values_in(self, text: str) -> Iterator[tuple[Span, Words]]:
        places = spans(text) if self.values else []
        own = tuple(fold(text[start:stop]) for start, stop in places)
        for first, word in enumerate(own):
            for length in self._lengths.get(word, ()):
                value, start = own[first : first + length], places[first][0]
                if len(value) == length and value in self.values and not _are_decimals(text, start):
                    yield (start, places[first + length - 1][1]), value

    def _days_in(self, text: str) -> Iterator[Span]:
        if self.days and _MAY_HOLD_DATE.search(text):
            dates = find_dates(text, short=True)
            yield from (found.span for found in dates if not self.days.isdisjoint(found.readings))


def secrets_of(root: Path, files: Iterable[Path]) -> Secrets:
    depth = len(root.parts)
    relative = ["/".join(path.parts[depth:]) for path in files if path.parts[:depth] == root.parts]
    sightings = sightings_in(root, read_all(root, relative))
    owners: dict[Words, set[str]] = defaultdict(set)
    certain: set[Words] = set()
    for sighting in filter(_is_secret, sightings):
        for form in _forms(words(sighting.value), is_name=sighting.rule not in _OTHER_VALUES):
            owners[form].add(person_of(sighting.path))
            if sighting.rule in _STAFF or (sighting.rule in _OTHER_VALUES and _is_code(form)):
                certain.add(form)
    values = certain | {
        f for f, people in owners.items() if len(people) < _SHARED or any(map(is_plain_name, f))
    }
    dated = {sighting.value for sighting in sightings if sighting.rule in _DATES}
    days = {found.day for text in dated for found in find_dates(text, short=True) if found.is_real}
    lone = {value for value in values - certain if len(value) == 1}
    return Secrets(frozenset(values), frozenset(lone), frozenset(days))


def _is_secret(sighting: Sighting) -> bool:
    """A guess at a name in the study's own prose is as likely to be a task, a test or an author."""
    if sighting.rule == "possible-name":
        return bool(person_of(sighting.path)) or sighting.path.endswith(".tsv")
    return sighting.rule in (*_PARTICIPANTS, *_STAFF, *_OTHER_VALUES)


def _is_code(form: Words) -> bool:
    return digit_count("".join(form)) >= _FEWEST_DIGITS_IN_A_CODE


def _forms(value: Words, *, is_name: bool) -> Iterator[Words]:
    """Short numbers and everyday words turn up by chance, so they are not looked for."""
    whole = "".join(value)
    full_name = is_name and len(value) > 1 and all(map(is_listed_name, value))
    telling = full_name or not (is_name and all(map(is_ordinary, value)))
    if telling and len(whole) >= (_FEWEST_DIGITS if whole.isdigit() else _FEWEST_LETTERS):
        yield from (value, (whole,))
    if full_name:
        yield value[::-1]
    for word in value if is_name else ():
        if is_plain_name(word) + len(word) >= _FEWEST_LETTERS and not is_ordinary(word):
            yield (word,)


def _are_decimals(text: str, start: int) -> bool:
    return start > 1 and text[start - 1] == "." and text[start - 2].isdigit() and text[start].isdigit()
