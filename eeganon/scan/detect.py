"""Decide which rules one field breaks."""

import re
from collections.abc import Iterator
from functools import lru_cache

from eeganon.scan import context, field, patterns
from eeganon.scan.dates import find_dates
from eeganon.scan.field import Hit
from eeganon.scan.headings import BARE_NAME, LABEL, meaning
from eeganon.scan.values import by_role, may_be_name
from eeganon.scan.vocabulary import is_plain_name, words

_PAIR = re.compile(
    r"([^\W\d][\w .'-]{0,40}?)[\"']?\s{0,20}[:=]\s{0,20}[\"']?([^:=;|\t\"]{1,80})"
    r"(?=$|[;|\t\"]|[,.]? \w+ ?[:=])"
)
_FILE = re.compile(r".*\.(?:[be]df|vhdr|eeg|set|fif|cnt|mat|[tc]sv|txt|json|log)", re.IGNORECASE)
_LETTERS_OF_NAMES = re.compile(r"[^\W\d_](?:[^\W\d]|[ ,.^'’/\u0300-\u036f-])*")
_TEMPLATE_HEAD = re.compile("colin27", re.IGNORECASE)
_WHOLE_VALUES = ("name", "staff", "birth-date", "record-number", "phone", "institution")
_TYPED = (field.HEADER, field.FILE_NAME, field.PATIENT)
_CERTAIN = ("name", "birth-date", "record-number")
_PIECE, _OVERLAP = 20_000, 200  # characters
_MOST_WORDS_IN_A_NAME, _MOST_WORDS_IN_A_KEY = 4, 3
_EARLY_DIGIT = re.compile(r"\D{0,5}\d")  # `ID: see the list of 2019` gives no number


def judge(text: str, role: str) -> tuple[Hit, ...]:
    if len(text) <= _PIECE:
        return _judge(text, role)
    # Pieces overlap, so that no identifier is cut in two.
    pieces = (text[start : start + _PIECE] for start in range(0, len(text), _PIECE - _OVERLAP))
    return tuple(dict.fromkeys(hit for piece in pieces for hit in _judge.__wrapped__(piece, role)))


@lru_cache(16384)
def _judge(text: str, role: str) -> tuple[Hit, ...]:
    if role == field.NUMBER:
        return ()
    if role in (field.CREDIT, field.OWN):
        return tuple(patterns.home_folders(text))
    if role == "name" and _FILE.fullmatch(text):  # `fname` is a first name, or a file's
        role = field.FILE_NAME
    hits = list(by_role(text, role))
    if not (hits and role in _WHOLE_VALUES):
        hits += _by_form(text, role)
    # The first and most specific rule for a value stands.
    return tuple({hit.value: hit for hit in reversed(hits)}.values())[::-1]


def _by_form(text: str, role: str) -> Iterator[Hit]:
    plain = patterns.without_links(text)
    yield from patterns.home_folders(plain)
    personal = role not in field.ABOUT_THE_STUDY or context.speaks_of_people(plain)
    if personal or not context.speaks_of_an_author(plain):
        yield from patterns.emails(text)
        yield from (hit for hit in patterns.numbers(plain) if personal or hit.rule in ("phone", *_CERTAIN))
    if ":" in plain or "=" in plain:
        yield from (hit for hit in _pairs(plain, role) if personal or hit.rule in _CERTAIN)
    for found in find_dates(plain, short=role in (*_TYPED, "date")):
        if context.is_birth(plain, found):
            yield Hit("birth-date", found.text)
        elif found.is_real and personal and not context.dates_a_document(plain, found, role):
            yield Hit("date", found.text)
    if personal:
        yield from _names(plain, role)
    yield from patterns.names_of_recordings(plain)
    if role in _TYPED:
        yield from patterns.diagnoses(plain)


def _names(text: str, role: str) -> Iterator[Hit]:
    for email in patterns.emails(text):
        text = text.replace(email.value, "@")
    text = _TEMPLATE_HEAD.sub("@", text)
    listed = patterns.listed_names(text, alone=role in (*_TYPED, LABEL), unlisted=role == field.FILE_NAME)
    hits = dict.fromkeys((*patterns.introduced_names(text), *listed))
    return (hit for hit in hits if not context.gives_credit(text, hit.value, role))


def _pairs(text: str, around: str) -> Iterator[Hit]:
    """`Patient name: ...` in a comment means what the same heading does in a table."""
    for key, written in _PAIR.findall(text):
        tail, value = key.split(), written.strip(" ,.'")
        meanings = (meaning(" ".join(tail[-count:])) for count in range(_MOST_WORDS_IN_A_KEY, 0, -1))
        role = next(filter(None, meanings), "")
        if role in (BARE_NAME, LABEL, "name", "staff"):
            name = re.split(r"[(\d]|, (?=[a-z]|[A-Z]{3})", value)[0].strip(" ,.")
            alone = len(tail) == 1 and len(name.split()) > 1 and around != field.PROGRAM
            stated = (role in ("name", "staff") and tail[-1] != "fname") or alone
            if _is_written_as_name(name) and (stated or any(map(is_plain_name, words(name)))):
                is_contact = around in field.ABOUT_THE_STUDY and [key.lower() for key in tail] == ["contact"]
                yield Hit("staff" if role == "staff" or is_contact else "name", name)
            elif role == LABEL:
                yield from by_role(value.partition(" ")[0].strip(","), LABEL)
        elif role in ("birth-date", "date"):
            dates = find_dates(value, short=True)
            yield from (Hit(role, d.text) for d in dates if (d.is_real if role == "date" else d.may_be_birth))
        elif role in ("record-number", "serial-number", "phone", field.AGE) and _EARLY_DIGIT.match(value):
            yield from by_role(value.partition(", ")[0], role)


def _is_written_as_name(text: str) -> bool:
    parts = text.split()
    capitalised = bool(_LETTERS_OF_NAMES.fullmatch(text)) and not (
        parts[0][0].islower() or parts[-1][0].islower()
    )
    return capitalised and len(parts) <= _MOST_WORDS_IN_A_NAME and may_be_name(text)
