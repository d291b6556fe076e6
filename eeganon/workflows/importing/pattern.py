"""Read subject, session, task and run from paths, by a pattern such as `{subject}/{task}_*`."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from eeganon.bids.formats.signal_file import decode_field
from eeganon.errors import InputError

FIELDS = ("subject", "session", "task", "run")
_TOKEN = re.compile(r"\{[^{}]*\}|\*\*/|\*+|[^{}*]+|[{}]")
_ANY_FOLDERS = "**/"
_MOST_TRIED = 8  # readings of a path, from either end

Values = dict[str, str]
_Reading = tuple[tuple[str, str], ...]


def plain_path(path: str) -> str:
    """One spelling for a path, whichever system stored it and whichever program typed it."""
    text = path.encode(errors="surrogateescape")
    return unicodedata.normalize("NFKC", decode_field(text)).replace("\\", "/").removeprefix("./")


class Pattern:
    """A field or `*` stays within one folder's or file's name, and `**/` stands for any folders."""

    def __init__(self, text: str) -> None:
        self._tokens = _TOKEN.findall(plain_path(text))
        known = [f"{{{field}}}" for field in FIELDS]
        if any(token[0] in "{}" and token not in known for token in self._tokens):
            raise InputError(f"--pattern: may hold only {', '.join(known)}, * and plain text.")
        if "{subject}" not in self._tokens:
            raise InputError('--pattern: needs {subject}, as in "{subject}_{task}".')

    def ends_with(self, extension: str) -> bool:
        return self._tokens[-1].lower().endswith(extension.lower())

    def readings(self, path: str) -> list[Values]:
        """Every way to read the path, the one with the shortest leading fields first."""
        text, tokens = plain_path(path), self._tokens

        @cache
        def read(index: int, start: int) -> list[_Reading]:
            if index == len(tokens):
                return [()] if start == len(text) else []
            found: list[_Reading] = []
            for stop in self._stops(index, text, start):
                own = ((tokens[index][1:-1], text[start:stop]),) if tokens[index][0] == "{" else ()
                found += [own + rest for rest in read(index + 1, stop)]
            return list(dict.fromkeys(found))

        return [dict(pairs) for pairs in read(0, 0) if len(dict(pairs)) == len(set(pairs))]

    def _stops(self, index: int, text: str, start: int) -> Iterator[int]:
        token, rest = self._tokens[index], text[start:]
        if token == _ANY_FOLDERS:
            yield from (start, *(start + slash.end() for slash in re.finditer("/", rest)))
        elif token[0] not in "{*":
            if rest[: len(token)].lower() == token.lower():
                yield start + len(token)
        else:
            is_open_ended = any(following[0] in "{*" for following in self._tokens[index + 1 : index + 2])
            for stop in range(start, start + len(rest.partition("/")[0]) + 1):
                if _may_be(token, text[start:stop]) and (not is_open_ended or _ends_a_word(text, stop)):
                    yield stop


def _may_be(token: str, value: str) -> bool:
    if token == "{run}":
        return value.isascii() and value.isdigit()
    return token[0] == "*" or any(map(str.isalnum, value))


def _ends_a_word(text: str, at: int) -> bool:
    pair = text[at - 1 : at + 1]
    return len(pair) < 2 or not (pair.isalpha() or pair.isdigit())


def likeliest(readings: Mapping[str, Sequence[Values]]) -> dict[str, Values]:
    """One reading for each path that has any, so that people and tasks make the smallest grid.

    So `{subject} {task}` reads both `P01 eyes open` and `Ann Lee rest` as a person would.
    """
    read = {path: ways for path, ways in readings.items() if ways}
    most = min(max(map(len, read.values()), default=0), _MOST_TRIED)
    # Each path is cut at the same place from its start or its end, or else where it shares most with others.
    choices = [
        {path: ways[max(-len(ways), min(index, len(ways) - 1))] for path, ways in read.items()}
        for index in (*range(most), *range(-most, 0))
    ]
    support = Counter(pair for ways in read.values() for pair in {p for way in ways for p in way.items()})
    sharing = {
        path: max(ways, key=lambda way: math.prod(support[pair] for pair in way.items()))
        for path, ways in read.items()
    }
    return min([*choices, sharing], key=lambda chosen: (_grid_size(chosen), _subjects_length(chosen)))


def _subjects_length(chosen: Mapping[str, Values]) -> int:
    return sum(len(values["subject"]) for values in chosen.values())


def _grid_size(chosen: Mapping[str, Values]) -> int:
    return math.prod(len({values.get(field) for values in chosen.values()}) for field in FIELDS)
