"""Identifiers in the names of files and folders."""

import re
from collections.abc import Iterator
from functools import lru_cache

from eeganon.scan import field
from eeganon.scan.detect import judge
from eeganon.scan.field import Hit
from eeganon.scan.headings import LABEL
from eeganon.scan.vocabulary import is_diagnosis, is_ordinary, words

_ENTITY = re.compile(r"([a-z]{2,9})-(.+)")


def person_of(path: str) -> str:
    """The label in a path, such as `sub-01`; empty for a file that is about the whole study."""
    return next((part.partition("_")[0] for part in path.split("/") if part.startswith("sub-")), "")


def name_hits(part: str) -> tuple[Hit, ...]:
    """`part` is the name of one file or folder."""
    stem = part.partition(".")[0] if part.startswith("sub-") else part.rpartition(".")[0] or part
    if not _ENTITY.match(stem):
        return judge(stem, field.FILE_NAME)
    return tuple(hit for piece in stem.split("_") for hit in _piece_hits(piece))


@lru_cache(8192)
def _piece_hits(piece: str) -> tuple[Hit, ...]:
    entity = _ENTITY.fullmatch(piece)
    key, value = entity.groups() if entity else ("", piece)
    if key == "sub":
        return tuple(_label_hits(value))
    if key == "task":  # tasks are named after their inventors, and after what they study
        return judge(value, field.TEXT)
    hits = judge(value, field.HEADER)
    if key == "ses" and not hits and re.fullmatch(r"\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])", value):
        return (Hit("date", value),)
    return hits


def _label_hits(label: str) -> Iterator[Hit]:
    hits = dict.fromkeys((*judge(label, LABEL), *judge(label, field.FILE_NAME)))
    yield from hits
    letters = [word for word in words(label) if word.isalpha()]
    if not hits and label.isalpha() and not all(is_ordinary(w) or is_diagnosis(w) for w in letters):
        yield Hit("label", label)
