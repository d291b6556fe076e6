"""Identifiers that show by their form, wherever they stand."""

import re
from collections.abc import Iterator

from eeganon.scan.field import Hit
from eeganon.scan.vocabulary import (
    fold,
    is_diagnosis,
    is_listed_name,
    is_ordinary,
    is_plain_name,
    spans,
    word_list,
    words,
)

_EMAIL = re.compile(
    r"(?<![\w.%+-])[\w.%+-]{1,64}(?:@|\s?[\[(]at[\])]\s?)(?:[\w-]{1,63}\.){1,6}[^\W\d_]{2,24}\b"
)
_NO_MAILBOX = re.compile(
    r"^git@|no-?reply|@\dx\.|\.(?:png|jpe?g|svg|wav|js|css|mat|py|[tc]sv|json)$", re.IGNORECASE
)
_PHONE = re.compile(
    r"(?<![\w.+/-])(?:\+[1-9]\d{0,2}(?:[ .-]?\(?\d{1,5}\)?){2,6}"
    r"|(?:1[ -])?(?:\([2-9]\d\d\) ?|[2-9]\d\d-)\d{3}-\d{4}|[2-9]\d\d\.\d{3}\.\d{4}"
    r"|0[1-9](?:[ .]\d\d){4}|0[1-9]\d{1,3}[ /]\d{3,4} ?\d{3,4})(?![\w-]|[.,]\d)"
)
_COUNTING = re.compile(r"(?<![\d+])\d\d(?: \d\d){4,}(?!\d)")
_CALLED = re.compile(
    r"\b(?:tel|(?:tele|cell)?phone|telefono?|mobile?|fax|call)\b[a-z .:#]{0,12}(\+?\(?\d[\d ()./-]{5,18}\d)",
    re.IGNORECASE,
)
_HOME = re.compile(
    r"(?:(?<![\w.])(?:/\w+){0,3}/(?:home\d?|homes|Users)/"
    r"|(?i:[\\/]Documents and Settings[\\/]+|[a-z]:[\\/]+Users[\\/]+|\\Users\\+))"
    r"([^\W_][\w.-]{0,40}(?: [^\W_][\w.-]{0,40}(?=[\\/]))?)"
)
_NO_ACCOUNT = frozenset(
    {"user", "username", "you", "me", "name", "runner", "shared", "public", "jovyan", "xxx"}
)
_RECORD = re.compile(
    r"(?i:(?<![a-z])(?:mrn|ssn|nhs"
    r"|(?:medical record|hospital|insurance|chart)[ _-](?:number|no|id)|medical record))"
    r"(?i: number| no)?[ .:#=_-]{0,3}([A-Z]{0,4}-?\d[\d -]{3,14}\d)|(?<![\w-])(\d{3}-\d\d-\d{4})(?![\w-])"
)
_AGE = re.compile(
    r"(?<![\d.,])(\d{2,3})[ _-]?(?:y/?o|yrs?|(?:years?|yrs?)[ -]old|j[aä]hrige?[rn]?)(?![a-z])"
    r"|\baged?[ :=]{1,3}(\d{2,3})\b(?!\+| ?[dwm])",
    re.IGNORECASE,
)
_STREET = re.compile(
    r"\b\d{1,5}[A-Za-z]? (?:[A-Z][a-z]{2,20} ){1,3}(?:Street|Avenue|Road|Lane|Boulevard|Terrace|St|Ave|Rd)\b"
    r"|\b[A-ZÄÖÜ][a-zäöü]{2,20}(?:stra(?:ss|ß)e|str\.|gasse|straat) \d{1,4}\b"
)
_PROPER = r"[^\W\d_a-z][^\W\d_]{1,30}(?:['-][^\W\d_]{1,30})?"
_TITLED = re.compile(
    rf"\b(Mrs?|Ms|Miss|Herr|Frau|Mme|Sra?|Dr|Prof)\.? ((?:[A-Z]\. ?)?{_PROPER}(?: {_PROPER})?)"
)
_INTRODUCED = re.compile(
    rf"\b(?i:patient(?:in|e)?|participant|subject|proband|named|name is) ({_PROPER},? {_PROPER})"
)
_LINK = re.compile(r"\b(?:https?://|doi:|10\.\d{4,5}/)\S+")
_CHECKSUM = re.compile(r"\b(?=\d*[a-f])[0-9a-f]{8}(?:[0-9a-f]{24,120}|(?:-[0-9a-f]{4}){4}[0-9a-f]{8})\b")
_SHORTEST_CHECKSUM = 32
_RECORDING = re.compile(
    r"(?<![\w-])([\w-]{4,80})\.(?:[be]df|vhdr|eeg|cnt|fif|mff|xdf|set(?=['\"]))\b(?![.(])"
)
_ENGLISH = re.compile(r"\w{4,}(?:tions?|sions?|ments?|ings?|ity|ical|ness|ory|ive|ous|less|ogy|ance|ized)")
_BETWEEN_NAMES = ("", " ", "_", "-", ".", ",", ", ", "^")
_PHONE_DIGITS, _FEWEST_DIGITS = range(10, 16), 7
_PAIRS_OF_A_PHONE = 5
_FEWEST_LETTERS, _FEWEST_LETTERS_ALONE = 3, 4
_DIGITS = re.compile(r"\d\d")
OLDEST_AGE, OLDEST_PERSON = 89, 125


def without_links(text: str) -> str:
    """Web addresses, DOIs and checksums are full of digits that look like dates and phone numbers."""
    text = _CHECKSUM.sub(" ", text) if len(text) >= _SHORTEST_CHECKSUM else text
    return _LINK.sub(" ", text) if "/" in text else text


def home_folders(text: str) -> Iterator[Hit]:
    if "/" in text or "\\" in text:
        for match in _HOME.finditer(text):
            if match[1].lower() not in _NO_ACCOUNT:
                yield Hit("home-folder", match[1].rstrip("."))


def emails(text: str) -> Iterator[Hit]:
    if "@" in text or "at]" in text or "at)" in text:
        yield from (Hit("email", found) for found in _EMAIL.findall(text) if not _NO_MAILBOX.search(found))


def numbers(text: str) -> Iterator[Hit]:
    """Phone numbers, record numbers, addresses and ages."""
    if not _DIGITS.search(text):
        return
    shaped = _PHONE.findall(_COUNTING.sub(_without_count, text))
    phones = [found for found in shaped if digit_count(found) in _PHONE_DIGITS]
    phones += [found for found in _CALLED.findall(text) if digit_count(found) >= _FEWEST_DIGITS]
    yield from (Hit("phone", found) for found in phones if found.count(".") != 1)  # or it is a decimal number
    yield from (Hit("record-number", cued or bare) for cued, bare in _RECORD.findall(text))
    yield from (Hit("address", found) for found in _STREET.findall(text))
    for match in _AGE.finditer(text):
        if OLDEST_AGE < int(match[1] or match[2]) <= OLDEST_PERSON:
            yield Hit("age-over-89", match[0])


def _without_count(numbers: re.Match[str]) -> str:
    """`01 02 03 04 05` counts people, and so does a row too long for a phone number and its country."""
    pairs = list(map(int, numbers[0].split()))
    counts = len(pairs) > _PAIRS_OF_A_PHONE + 1 or pairs == list(range(pairs[0], pairs[-1] + 1))
    return " " if counts else numbers[0]


def may_be_record_number(text: str) -> bool:
    """Whether it is a whole number too long to turn up by chance."""
    return len(text) >= _FEWEST_DIGITS and text.removesuffix(".0").isdecimal()


def digit_count(text: str) -> int:
    return sum(map(str.isdigit, text))


def introduced_names(text: str) -> Iterator[Hit]:
    """`Mrs Okoye`, or `patient Chidi Okoye`."""
    for title, name in _TITLED.findall(text):
        if name[0].isupper() and not all(is_ordinary(fold(word)) for word in name.split()):
            yield Hit("staff" if title in ("Dr", "Prof") else "possible-name", name)
    for name in _INTRODUCED.findall(text):
        if name.istitle() and not any(map(_is_a_word, words(name))):
            yield Hit("possible-name", name)


def _is_a_word(word: str) -> bool:
    return (len(word) > 1 and is_ordinary(word)) or (
        bool(_ENGLISH.fullmatch(word)) and not is_listed_name(word)
    )


def listed_names(text: str, *, alone: bool = False, unlisted: bool = False) -> Iterator[Hit]:
    """Two neighbouring words that make a name.

    With `alone`, one common name is enough. With `unlisted`, so are any two unknown capitalised words.
    """
    found, index = spans(text), 0
    while index < len(found):
        start, stop = found[index]
        index += 1
        if index < len(found):
            after, end = found[index]
            joined = text[stop:after] in _BETWEEN_NAMES
            if joined and _is_full_name(text[start:stop], text[after:end], unlisted):
                yield Hit("possible-name", text[start:end])
                index += 1
                continue
        if alone and stop - start >= _FEWEST_LETTERS_ALONE and is_plain_name(fold(text[start:stop])):
            yield Hit("possible-name", text[start:stop])


def _is_full_name(one: str, other: str, unlisted: bool) -> bool:
    first, second = fold(one), fold(other)
    given, family = word_list("given"), word_list("family")
    if (first in given and second in family) or (first in family and second in given):
        return not (is_ordinary(first) and is_ordinary(second)) or (one.istitle() and other.istitle())
    if min(len(one), len(other)) < _FEWEST_LETTERS or is_ordinary(first) or is_ordinary(second):
        return False
    if not (one[0].isupper() and other[0].isupper()):
        return False
    if is_ordinary(first + second) or first + second in word_list("equipment"):
        return False
    if first in given or second in given or second in family:
        return True
    return unlisted and not any(_ENGLISH.fullmatch(w) or w in word_list("equipment") for w in (first, second))


def names_of_recordings(text: str) -> Iterator[Hit]:
    """A script that converts `Anna_rest.bdf` names whoever was recorded."""
    if "." in text:
        for stem in _RECORDING.findall(text):
            yield from listed_names(re.sub(r"task-[^_]*", "", stem), alone=True)


def diagnoses(text: str) -> Iterator[Hit]:
    for start, stop in spans(text):
        if is_diagnosis(fold(text[start:stop])):
            yield Hit("diagnosis", text[start:stop])
