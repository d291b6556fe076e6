"""Learn from a dataset which values identify its people."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from eeganon.bids.formats.signal_file import UnreadableError
from eeganon.bids.raw_eeg import as_text
from eeganon.scan.dates import find_dates
from eeganon.scan.field import Field
from eeganon.scan.files import fields_of, list_files, read_all
from eeganon.scan.finding import Sighting, sightings_in
from eeganon.scan.folders import Purpose, person_of, purpose_of
from eeganon.scan.headings import BARE_NAME, meaning
from eeganon.scan.known import Secrets, Words
from eeganon.scan.patterns import digit_count
from eeganon.scan.read_headers import edf_header_fields
from eeganon.scan.vocabulary import is_listed_name, is_ordinary, is_plain_name, words

_PARTICIPANTS = ("name", "possible-name", "label")
_STAFF = ("staff", "home-folder")
_OTHER_VALUES = ("birth-date", "record-number", "email", "phone", "address", "serial-number")
_DATES = ("date", "birth-date")
_SHARED = 3  # people; what a header calls so many is the study's name, and no person's
# Anything shorter turns up by chance.
_FEWEST_LETTERS, _FEWEST_DIGITS, _FEWEST_DIGITS_IN_A_CODE = 4, 7, 5

_CERTAIN = ("name", "staff", "birth-date", "record-number", "email", "phone")
_NOT_ABOUT_PEOPLE = ("stimuli", "derivatives")
_HEAD, _LARGEST_SIDECAR = 2**11, 2**16  # bytes
_BETWEEN_CELLS = re.compile(r"[\t\n,;|]")


def secrets_of(root: Path, files: Iterable[Path]) -> Secrets:
    """All that these files show, and what the other tables, sidecars and headers state plainly."""
    depth = len(root.parts)
    used = ["/".join(path.parts[depth:]) for path in files if path.parts[:depth] == root.parts]
    others = sightings_in(root, _other_files(root, set(used)))
    sightings = sightings_in(root, read_all(root, used)) + list(filter(_is_certain, others))
    return replace(secrets_in(sightings), labels=frozenset(map(person_of, used)) - {""})


def secrets_in(sightings: Sequence[Sighting]) -> Secrets:
    owners: dict[Words, set[str]] = defaultdict(set)
    certain: set[Words] = set()
    for sighting in filter(_is_secret, sightings):
        for form in forms_of(sighting):
            owners[form].add(person_of(sighting.path))
            if sighting.rule in _STAFF or (sighting.rule in _OTHER_VALUES and _is_code(form)):
                certain.add(form)
    values = certain | {
        form for form, people in owners.items() if len(people) < _SHARED or any(map(is_plain_name, form))
    }
    dated = {sighting.value for sighting in sightings if sighting.rule in _DATES}
    days = {found.day for text in dated for found in find_dates(text, short=True) if found.is_real}
    lone = {value for value in values - certain if len(value) == 1}
    return Secrets(frozenset(values), frozenset(lone), frozenset(days))


def forms_of(sighting: Sighting) -> Iterator[Words]:
    """How its value may be written elsewhere. Short numbers and everyday words turn up by chance."""
    value, is_name = words(sighting.value), sighting.rule not in _OTHER_VALUES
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


def _is_secret(sighting: Sighting) -> bool:
    """A guess at a name in the study's own prose is as likely to be a task, a test or an author."""
    if sighting.rule == "possible-name":
        return _may_be_someones(sighting.path) or sighting.path.endswith(".tsv")
    return sighting.rule in (*_PARTICIPANTS, *_STAFF, *_OTHER_VALUES)


def _is_certain(sighting: Sighting) -> bool:
    """A wrong guess may cost the release a label, so more is asked of files that it does not use."""
    if sighting.rule in _CERTAIN:
        return True
    named = words(sighting.value)
    is_full_name = sighting.rule == "possible-name" and len(named) > 1 and all(map(is_listed_name, named))
    return _may_be_someones(sighting.path) and (is_full_name or sighting.rule == "date")


def _may_be_someones(path: str) -> bool:
    return purpose_of(path) in (Purpose.PERSON, Purpose.SOURCE)


def _is_code(form: Words) -> bool:
    return digit_count("".join(form)) >= _FEWEST_DIGITS_IN_A_CODE


def _other_files(root: Path, used: Collection[str]) -> Iterator[tuple[str, tuple[Field, ...]]]:
    """A lab's list of its people, or the recordings as they came. There may be many, so little is read."""
    for relative in list_files(root, enter=lambda top: top not in _NOT_ABOUT_PEOPLE and top[0] != "."):
        with suppress(UnreadableError, OSError):
            if relative not in used and (root / relative).is_file():
                yield relative, tuple(_telling_fields(root, relative))


def _telling_fields(root: Path, relative: str) -> Iterable[Field]:
    path = root / relative
    match path.suffix.lower():
        case ".edf" | ".bdf":
            return edf_header_fields(path)
        case ".tsv" | ".csv" if _has_identifying_heading(path):
            return fields_of(root, relative)
        case ".vhdr" | ".json" if _may_be_someones(relative):
            return fields_of(root, relative) if path.stat().st_size < _LARGEST_SIDECAR else ()
    return ()


def _has_identifying_heading(path: Path) -> bool:
    with path.open("rb") as file:
        cells = _BETWEEN_CELLS.split(as_text(file.read(_HEAD)) or "")
    return any(meaning(cell) in (*_CERTAIN, BARE_NAME) for cell in set(cells) if not cell[-1:].isdigit())
