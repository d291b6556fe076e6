"""Decide which rules one field breaks."""

import re
from collections.abc import Iterator
from functools import lru_cache

from eeganon.bids.tables import number
from eeganon.scan import field, patterns
from eeganon.scan.dates import find_dates, is_clock_reading
from eeganon.scan.field import Hit
from eeganon.scan.headings import BARE_NAME, LABEL, meaning
from eeganon.scan.vocabulary import (
    fold,
    is_diagnosis,
    is_listed_name,
    is_ordinary,
    is_placeholder,
    is_plain_name,
    spans,
    words,
)

_ABOUT_A_PERSON = re.compile(
    r"\bsub-[a-z0-9]|\b(?:patient|participant|subject|proband|volunteer|recorded|tested|scanned|visit|session"
    r"|admitted|born|she|he|her|his|mrs?)(?:s|e|in|en)?\b",
    re.IGNORECASE,
)
_ABOUT_AN_AUTHOR = re.compile(
    r"\b(?:authors?|correspond\w+|maintainers?|copyright|investigator)\b", re.IGNORECASE
)
_BORN = re.compile(
    r"(?:\b(?:born|birth\w*|dob|d\.o\.b|geb(?:oren|urts\w+)?|n[ée]e? le|nacid[oa])|\*)[\w .:=]{0,8}$",
    re.IGNORECASE,
)
_PAIR = re.compile(
    r"([^\W\d][\w .'-]{0,40}?)[\"']?\s{0,20}[:=]\s{0,20}[\"']?([^:=;|\t\"]{1,80})(?=$|[;|\t\"]|[,.]? "
    r"\w+ ?[:=])"
)
_CODE = re.compile(r"[^\W_]+(?:[-/.][^\W_]+)*")
_SHORT_CODE = re.compile(r"(?<![^\W_])[A-Za-z]{1,4}[-_]?\d+[^\W_]*")
_GRAMMAR = frozenset({"a", "and", "the", "in", "of", "with", "their", "from", "for", "was", "is", "to"})
_SPREADSHEET_DAYS = range(9_500, 62_000)  # 1926 to 2069
_AS_FOUND = frozenset({"address", "serial-number", "institution", "head-size", "notes"})
_PIECE = 20_000


def judge(text: str, role: str) -> tuple[Hit, ...]:
    if len(text) <= _PIECE:
        return _judge(text, role)
    # Pieces overlap, so that no identifier is cut in two.
    pieces = (text[start : start + _PIECE] for start in range(0, len(text), _PIECE - 200))
    return tuple(dict.fromkeys(hit for piece in pieces for hit in _judge.__wrapped__(piece, role)))


@lru_cache(16384)
def _judge(text: str, role: str) -> tuple[Hit, ...]:
    if role == field.NUMBER:
        return ()
    if role in (field.CREDIT, field.OWN):
        return tuple(patterns.home_folders(text))
    hits = list(_by_role(text, role))
    if not (hits and role in ("name", "staff", "birth-date", "record-number", "phone", "institution")):
        hits += _by_form(text, role)
    # The first and most specific rule for a value stands.
    return tuple({hit.value: hit for hit in reversed(hits)}.values())[::-1]


def _by_role(text: str, role: str) -> Iterator[Hit]:
    if role in ("name", "staff"):
        if _may_be_name(text):
            yield Hit(role, text)
    elif role == "birth-date":
        dates = list(find_dates(text, short=True))
        if any(found.may_be_birth for found in dates) or (not dates and _is_number(text, digits=5)):
            yield Hit(role, text)
    elif role == "date":
        if _is_counted_date(text):
            yield Hit(role, text)
    elif role in ("record-number", "phone"):
        if _is_number(text, digits=6 if role == "phone" else 3):
            yield Hit(role, text)
    elif role == LABEL:
        yield from _label(text)
    elif role == field.AGE:
        yield from _age(text)
    elif role == field.PATIENT:
        yield from _patient(text)
    elif role in _AS_FOUND and not is_placeholder(text) and (role != "notes" or len(words(text)) > 2):
        yield Hit(role, text)


def _by_form(text: str, role: str) -> Iterator[Hit]:
    plain = patterns.without_links(text)
    yield from patterns.home_folders(plain)
    personal = role != field.PROSE or bool(_ABOUT_A_PERSON.search(plain))
    if personal or not _ABOUT_AN_AUTHOR.search(plain):
        yield from patterns.emails(text)
        yield from (
            hit for hit in patterns.numbers(plain) if personal or hit.rule in ("phone", "record-number")
        )
    if ":" in plain or "=" in plain:
        yield from (
            hit for hit in _pairs(plain) if personal or hit.rule in ("name", "birth-date", "record-number")
        )
    typed = role in (field.HEADER, field.FILE_NAME, field.PATIENT)
    for found in find_dates(plain, short=typed or role == "date"):
        at = plain.find(found.text)
        if found.may_be_birth and _BORN.search(plain[max(at - 24, 0) : at]):
            yield Hit("birth-date", found.text)
        elif found.is_real and personal:
            yield Hit("date", found.text)
    if personal:
        for email in patterns.emails(plain):
            plain = plain.replace(email.value, "@")
        yield from patterns.introduced_names(plain)
        yield from patterns.listed_names(
            plain, alone=typed or role == LABEL, unlisted=role == field.FILE_NAME
        )
    if typed:
        yield from diagnoses(plain)


def _pairs(text: str) -> Iterator[Hit]:
    """`Patient name: ...` in a comment means what the same heading does in a table."""
    for key, value in _PAIR.findall(text):
        tail = key.split()
        role = next(filter(None, (meaning(" ".join(tail[-count:])) for count in (3, 2, 1))), "")
        value = value.strip(" ,.'")
        if role in (BARE_NAME, LABEL, "name", "staff"):
            name = re.split(r"[(\d]|, (?=[a-z]|[A-Z]{3})", value)[0].strip(" ,.")
            stated = role in ("name", "staff") or (len(tail) == 1 and len(name.split()) > 1)
            if _is_written_as_name(name) and (stated or any(map(is_plain_name, words(name)))):
                yield Hit("staff" if role == "staff" else "name", name)
            elif role == LABEL:
                yield from _label(value.partition(" ")[0].strip(","))
        elif role in ("birth-date", "date"):
            dates = find_dates(value, short=True)
            yield from (Hit(role, d.text) for d in dates if (d.is_real if role == "date" else d.may_be_birth))
        elif role in ("record-number", "serial-number", "phone", field.AGE) and value[:6] != value[
            :6
        ].translate(_NO_DIGITS):
            yield from _by_role(value.partition(", ")[0], role)


_NO_DIGITS = str.maketrans("", "", "0123456789")


def _is_written_as_name(text: str) -> bool:
    parts = text.split()
    return (
        0 < len(parts) <= 4 and not (parts[0][0].islower() or parts[-1][0].islower()) and _may_be_name(text)
    )


def _may_be_name(text: str) -> bool:
    """Whether the text of a field for names is more than a placeholder or a code such as `S01`."""
    rest = words(_SHORT_CODE.sub(lambda code: code[0] if is_plain_name(words(code[0])[0]) else " ", text))
    if len(rest) > 1 and all(len(word) == 1 for word in rest):
        return (
            sum(word.isalpha() and word != "x" for word in rest) > 1
            and rest != ("n", "a")
            and len(set(rest) - {"n", "x"}) > 0
        )
    return any(not is_ordinary(word) or is_listed_name(word) for word in rest if word.strip("x"))


def _is_number(text: str, digits: int) -> bool:
    return patterns.digit_count(text) >= digits and not is_placeholder(text)


def _is_counted_date(text: str) -> bool:
    """Whether it is a date as Unix or a spreadsheet counts it."""
    value = number(text.replace(",", "."))
    return value is not None and (int(value) in _SPREADSHEET_DAYS or is_clock_reading(value))


def _label(text: str) -> Iterator[Hit]:
    """Studies count their people with up to six digits; hospitals need more."""
    if re.search(r"\d{7}", text.replace("-", "")) and not is_placeholder(text) and not any(find_dates(text)):
        yield Hit("record-number", text.removeprefix("sub-"))


def _age(text: str) -> Iterator[Hit]:
    match = re.fullmatch(r"0?(\d{1,3})(?:[.,](\d+))? ?(?:y[a-z ]*|jahre|ans)?", text.lower())
    if match and patterns.OLDEST_AGE < int(match[1]) <= patterns.OLDEST_PERSON:
        yield Hit("age-over-89", text)
    elif match and len((match[2] or "").rstrip("0")) > 1:
        yield Hit("exact-age", text)


def _patient(text: str) -> Iterator[Hit]:
    """Whatever is left of a patient's description, after dates, numbers and ordinary words, is a name."""
    for found in list(find_dates(text, short=True)):
        text = text.replace(found.text, "|")
        if found.may_be_birth:
            yield Hit("birth-date", found.text)
    for hit in [*patterns.emails(text), *patterns.numbers(text), *diagnoses(text)]:
        text = text.replace(hit.value, "|")
        yield hit
    for code in _CODE.findall(text):
        if _is_number(code, digits=5):
            text = text.replace(code, code.translate(_NO_DIGITS) if is_plain_name(words(code)[0]) else "|")
            yield Hit("record-number", code)
    text = _SHORT_CODE.sub(lambda code: code[0] if is_plain_name(words(code[0])[0]) else "|", text)
    sentence = len(_GRAMMAR.intersection(words(text))) > 1
    names = [
        (start, stop)
        for start, stop in spans(text)
        if (not is_ordinary(word := fold(text[start:stop])) or is_listed_name(word))
        and word.strip("x")
        and not (sentence and text[start].islower())
    ]
    if names:
        yield Hit("name", text[names[0][0] : names[-1][1]])


def diagnoses(text: str) -> Iterator[Hit]:
    for start, stop in spans(text):
        if is_diagnosis(fold(text[start:stop])):
            yield Hit("diagnosis", text[start:stop])
