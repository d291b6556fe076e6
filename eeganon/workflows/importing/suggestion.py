"""Guess a pattern from the paths in a folder."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from eeganon.workflows.importing.pattern import Pattern, likeliest

_BREAK = re.compile(r"([/ _.,()+{}*-]+|(?<=\d)(?=[^\W\d_]))")
_SESSION = re.compile(r"(?i)(ses\w*|visit|day|night|week|[tv])?\d+|pre|post|baseline|follow\w*")
_RUN_WORD = re.compile(r"(?i)(r|run|block|part)?")
_SESSION_WORD = re.compile(r"(?i).*(ses|session|visit)[ _-]*")
_DATE = re.compile(r"(19|20)\d{6}")
_SHAPES_TRIED = 5

Column = tuple[str, ...]


def suggest_pattern(stems: Sequence[str]) -> str:
    """`stems` are paths without extensions. The best pattern gives most of them a name of their own."""
    shapes = defaultdict(list)
    for stem in stems:
        pieces = _BREAK.split(stem)
        shapes[tuple(pieces[1::2])].append(pieces[::2])
    commonest = sorted(shapes, key=lambda breaks: (-len(shapes[breaks]), len(breaks)))[:_SHAPES_TRIED]
    guesses = [_guess(breaks, list(zip(*shapes[breaks], strict=True))) for breaks in commonest]
    return max([*guesses, "**/{subject}"], key=lambda guess: count_named(guess, stems))


def count_named(guess: str, stems: Sequence[str]) -> int:
    """How many paths get a name of their own."""
    pattern = Pattern(guess)
    read = likeliest({stem: pattern.readings(stem) for stem in stems})
    names = Counter(tuple(sorted(read[stem].items())) for stem in stems if stem in read)
    return sum(count == 1 for count in names.values())


def _guess(breaks: Sequence[str], columns: Sequence[Column]) -> str:
    """A column holds the words at one position of the paths."""
    subject = max(columns, key=lambda words: (not all(map(_DATE.fullmatch, words)), len(set(words))))
    pattern = ""
    for words, before in zip(columns, ("", *breaks), strict=True):
        pattern += re.sub(r"[{}]", "*", before)
        if words == subject:
            pattern += "{subject}"
        elif len(set(words)) == 1:
            pattern += words[0]
        elif len(set(zip(subject, words, strict=True))) == len(set(subject)):  # one value for each person
            pattern += "{surname}" if before == " " and pattern.endswith("{subject} ") else "*"
        else:
            pattern += _field(words, pattern)
    pattern = re.sub(r"( \{surname\})+", "", pattern)
    return re.sub(r"(\{task\}|\{session\})([ _.-]+\{more\})+", r"\1", pattern).replace("{more}", "*")


def _field(words: Column, pattern: str) -> str:
    prefix = words[0].rstrip("0123456789")
    is_count = all(re.fullmatch(rf"{re.escape(prefix)}\d{{1,3}}", word) for word in words)
    is_session = all(map(_SESSION.fullmatch, words))
    if is_count and _RUN_WORD.fullmatch(prefix) and not _SESSION_WORD.fullmatch(pattern):
        field = "{run}"
    else:
        field, prefix = "{session}" if is_session or _SESSION_WORD.fullmatch(pattern) else "{task}", ""
    return "{more}" if field in pattern else prefix + field
