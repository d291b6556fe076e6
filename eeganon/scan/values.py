"""Judge a value by what its heading, key or header field says that it is."""

import re
from collections.abc import Iterator

from eeganon.bids.tables import number
from eeganon.scan import field, patterns
from eeganon.scan.dates import find_dates, is_clock_reading
from eeganon.scan.field import Hit
from eeganon.scan.headings import LABEL
from eeganon.scan.vocabulary import (
    fold,
    is_listed_name,
    is_ordinary,
    is_placeholder,
    is_plain_name,
    spans,
    words,
)

_CODE = re.compile(r"[^\W_]+(?:[-/.][^\W_]+)*")
_SHORT_CODE = re.compile(r"(?<![^\W_])[A-Za-z]{1,4}[-_]?\d+[^\W_]*")
_THOUSANDS = re.compile(r"\d{1,3}([,.' \xa0\u202f])\d{3}(?:\1\d{3})+")
_GRAMMAR = frozenset({"a", "and", "the", "in", "of", "with", "their", "from", "for", "was", "is", "to"})
_SPREADSHEET_DAYS = range(9_500, 62_000)  # 1926 to 2069
_AS_FOUND = frozenset({"address", "serial-number", "institution", "head-size"})
_FEWEST_DIGITS = {"record-number": 3, "phone": 6}
_DIGITS_OF_A_CODE = 5  # fewer are a year, an age or a count
_FEWEST_WORDS_IN_A_NOTE = 3
_NO_DIGITS = str.maketrans("", "", "0123456789")


def by_role(text: str, role: str) -> Iterator[Hit]:
    if role == LABEL:
        yield from _label(text)
    elif role == field.AGE:
        yield from _age(text)
    elif role == field.PATIENT:
        yield from _patient(text)
    elif _is_real(text, role):
        yield Hit(role, text)


def _is_real(text: str, role: str) -> bool:
    """Whether the text is what its place is for, and no placeholder."""
    if role in ("name", "staff"):
        return may_be_name(text)
    if role == "birth-date":
        dates = list(find_dates(text, short=True))
        return any(found.may_be_birth for found in dates) if dates else _is_number(text, _DIGITS_OF_A_CODE)
    if role == "date":
        return _is_counted_date(text)
    if role in _FEWEST_DIGITS:
        return _is_number(text, _FEWEST_DIGITS[role])
    if role == "notes":
        return len(words(text)) >= _FEWEST_WORDS_IN_A_NOTE and not is_placeholder(text)
    return role in _AS_FOUND and not is_placeholder(text)


def may_be_name(text: str) -> bool:
    """Whether the text of a field for names is more than a placeholder or a code such as `S01`."""
    rest = words(_without_short_codes(text, " "))
    if len(rest) > 1 and all(len(word) == 1 for word in rest):
        initials = [word for word in rest if word.isalpha() and word != "x"]
        return len(initials) > 1 and rest != ("n", "a") and not set(rest) <= {"n", "x"}
    return any(not is_ordinary(word) or is_listed_name(word) for word in rest if word.strip("x"))


def _without_short_codes(text: str, gap: str) -> str:
    return _SHORT_CODE.sub(lambda code: code[0] if is_plain_name(words(code[0])[0]) else gap, text)


def _is_number(text: str, digits: int) -> bool:
    return patterns.digit_count(text) >= digits and not is_placeholder(text)


def typed_number(text: str) -> float | None:
    """A number as spreadsheets write it, with a decimal comma or with marks between thousands."""
    if grouped := _THOUSANDS.match(text):
        text = grouped[0].replace(grouped[1], "") + text[grouped.end() :]
    return number(text.replace(",", "."))


def _is_counted_date(text: str) -> bool:
    """Whether it is a date as Unix or a spreadsheet counts it."""
    value = typed_number(text)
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
    for hit in [*patterns.emails(text), *patterns.numbers(text), *patterns.diagnoses(text)]:
        text = text.replace(hit.value, "|")
        yield hit
    for code in _CODE.findall(text):
        if _is_number(code, _DIGITS_OF_A_CODE):
            text = text.replace(code, code.translate(_NO_DIGITS) if is_plain_name(words(code)[0]) else "|")
            yield Hit("record-number", code)
    text = _without_short_codes(text, "|")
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
