"""Split text into words, and tell names from ordinary words."""

import re
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files

_RUN = re.compile(r"(?:[^\W\d_]|[\u0300-\u036f])+|\d+")
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
_SHORTEST_NAME, _LONGEST_NAME, _SHORTEST_AFTER_INITIAL = 3, 12, 5  # letters, where words run together
_DIAGNOSIS = re.compile(
    "epilep|seizure|schizo|psychosis|psychotic|depress|bipolardis|alzheim|dement[iz]|demenz|parkinson|autis[mt]"
    "|dyslexi|insomnia|narcolep|apno?ea|migrain|tumou?r|glioma|glioblast|cancer|encephal[oi][pt]|sclerosis"
    "|alcoholi|addict|anorexi|tinnitus|concussion|huntington|tourette|delirium|meningitis|aphasi"
)
_SHORT_DIAGNOSES = frozenset({"adhd", "asd", "mdd", "mci", "ptsd", "ocd", "tbi", "hiv", "ftd", "tle", "scz"})
_WHOLE_DIAGNOSES = _SHORT_DIAGNOSES | {"stroke", "coma", "anxiety"}


@cache
def word_list(name: str) -> frozenset[str]:
    lines = (files("eeganon.scan") / "words" / f"{name}.txt").read_text("utf-8").splitlines()
    return frozenset(word for line in lines if not line.startswith("#") for word in line.split())


def fold(text: str) -> str:
    """Lower case without accents, so that `Müller` and `MULLER` compare equal."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def spans(text: str) -> list[tuple[int, int]]:
    """Where each word and each run of digits lies. `JohnSmith` and `EEGData` are two words each."""
    found = []
    for match in _RUN.finditer(text):
        start, run = match.start(), match[0]
        if not (run.islower() or run.isupper() or run.istitle() or run.isdigit()):
            for index in range(1, len(run)):
                if run[index].isupper() and (
                    run[index - 1].islower() or run[index + 1 : index + 2].islower()
                ):
                    found.append((start, match.start() + index))
                    start = match.start() + index
        found.append((start, match.end()))
    return found


@lru_cache(16384)
def words(text: str) -> tuple[str, ...]:
    return tuple(fold(text[start:stop]) for start, stop in spans(text))


def squash(text: str) -> str:
    return "".join(words(text))


def is_ordinary(word: str) -> bool:
    """Whether a folded word says nothing about a person. One Chinese character may be a family name."""
    return word.isdigit() or (len(word) == 1 and word < "\u2e80") or word in word_list("ordinary")


def is_listed_name(word: str) -> bool:
    return word in word_list("given") or word in word_list("family")


def is_plain_name(word: str) -> bool:
    """Whether a folded word is a common name and nothing else: `jsmith` is, `green` is not."""
    if is_ordinary(word):
        return False
    given, family = word_list("given"), word_list("family")
    after_initial = word[1:] if len(word) > _SHORTEST_AFTER_INITIAL else ""
    if is_listed_name(word) or (after_initial in family and not is_ordinary(after_initial)):
        return True
    last_cut = min(len(word) - _SHORTEST_NAME, _LONGEST_NAME)
    cuts = ((word[:cut], word[cut:]) for cut in range(_SHORTEST_NAME, last_cut + 1))
    return any((a in given and b in family) or (a in family and b in given) for a, b in cuts)


def is_diagnosis(word: str) -> bool:
    return word in _WHOLE_DIAGNOSES or bool(_DIAGNOSIS.search(word))


def is_placeholder(text: str) -> bool:
    """Whether the text stands for no value: `n/a`, `X`, `unknown`, `0000`, `-1`."""
    return all(is_ordinary(word) and not (word.isdigit() and _counts(word)) for word in words(text))


def _counts(digits: str) -> bool:
    return digits.strip("0") not in ("", "1") and bool(digits.strip("9"))
