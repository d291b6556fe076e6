"""Remember the identifying values of an input, and look for them in its release."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from eeganon.bids.tables import number
from eeganon.scan.field import CREDIT, POSITIONS
from eeganon.scan.files import list_files
from eeganon.scan.finding import person_of, read_all, sightings_in
from eeganon.scan.rules import RULES
from eeganon.scan.vocabulary import is_ordinary, is_plain_name, words

_NAMES = ("name", "possible-name", "staff", "home-folder", "label")
_PERSONAL = (*_NAMES, "birth-date", "record-number", "email", "phone", "address", "serial-number")
_NEVER = ("key", "mapping")
_REFUSED = (*_NEVER, "birth-date", "record-number", "email", "phone", "home-folder", "date", "name")
_SHARED = 3  # people; what a header says of so many is the study's name, and no person's
_OWN_PROSE = ("README", "derivatives/eeganon/report.json")

Words = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Secrets:
    """Values as folded words, so that `John_Smith` is found in `JOHNSMITH01` and in `Smith, John`."""

    values: frozenset[Words] = field(default=frozenset(), repr=False)

    @cached_property
    def _lengths(self) -> list[int]:
        return sorted({len(value) for value in self.values})

    def found_in(self, text: str, *, fewest_words: int = 1) -> bool:
        own = words(text) if self.values else ()
        return any(
            own[start : start + length] in self.values
            for length in self._lengths
            if length >= fewest_words
            for start in range(len(own) - length + 1)
        )


@dataclass(frozen=True)
class Exempt:
    """What the steward chose to keep: whole `files` of the release, and `texts` wherever they stand."""

    files: Collection[str] = ()
    texts: Collection[str] = ()


def secrets_of(root: Path, files: Iterable[Path]) -> Secrets:
    relative = [path.relative_to(root).as_posix() for path in files if path.is_relative_to(root)]
    owners: dict[Words, set[str]] = defaultdict(set)
    for sighting in sightings_in(read_all(root, relative)):
        # A guess at a name in the study's own prose is as likely to be a task, a test or an author.
        about_study = not person_of(sighting.path) and not sighting.path.endswith(".tsv")
        if sighting.rule in _PERSONAL and not (about_study and sighting.rule == "possible-name"):
            for form in _forms(words(sighting.value), sighting.rule):
                owners[form].add(person_of(sighting.path))
    return Secrets(frozenset(form for form, who in owners.items() if len(who) < _SHARED or _is_sure(form)))


def _is_sure(form: Words) -> bool:
    return any(map(is_plain_name, form))


def _forms(value: Words, rule: str) -> Iterator[Words]:
    """Short numbers and everyday words turn up by chance, so they are not looked for."""
    whole = "".join(value)
    if len(whole) >= (7 if whole.isdigit() else 4) and (
        rule not in _NAMES or not all(map(is_ordinary, value))
    ):
        yield from (value, (whole,))
    if rule in _NAMES:
        yield from ((word,) for word in value if len(word) > 3 and not is_ordinary(word))


def find_leaks(root: Path, secrets: Secrets, exempt: Exempt) -> list[str]:
    """Scan a release, and search it for the input's values. The result quotes none of them."""
    files = list(read_all(root, list_files(root)))
    kept = "\n".join(exempt.texts)
    leaks = [
        f"{s.path}: {s.where}: {RULES[s.rule].summary.lower()}"
        for s in sightings_in(files)
        if s.rule in _NEVER or (s.rule in _REFUSED and s.path not in exempt.files and s.value not in kept)
    ]
    checked: dict[str, bool] = {}
    for path, fields in (file for file in files if secrets.values and file[0] not in exempt.files):
        # eeganon's own sentences may hold a word that is also somebody's name.
        fewest = 2 if path in _OWN_PROSE else 1
        if path == _OWN_PROSE[1] and secrets.found_in(_texts(root / path), fewest_words=2):
            leaks.append(f"{path}: a value that identifies someone in the input")
        for item in fields:
            if item.role not in (CREDIT, POSITIONS) and item.text not in checked:
                plain = all(
                    part in exempt.texts or not secrets.found_in(part) for part in item.text.split(" | ")
                ) or (number(item.text) is not None and "." in item.text)
                checked[item.text] = not plain and secrets.found_in(item.text, fewest_words=fewest)
            if item.role != CREDIT and checked.get(item.text):
                leaks.append(f"{path}: {item.where}: a value that identifies someone in the input")
    return list(dict.fromkeys(leaks))


def _texts(report: Path) -> str:
    return json.dumps(json.loads(report.read_bytes(), parse_float=lambda _: None), ensure_ascii=False)
