"""Identifiers in the names of files and folders."""

import re
from collections.abc import Iterator
from functools import lru_cache

from eeganon.scan import field
from eeganon.scan.detect import judge
from eeganon.scan.field import Hit
from eeganon.scan.folders import Purpose, purpose_of
from eeganon.scan.headings import LABEL
from eeganon.scan.vocabulary import is_diagnosis, is_ordinary, words

_ENTITY = re.compile(r"([a-z]{2,9})-(.+)")
_SHORT_DATE = re.compile(r"\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])")
# These are named after their inventors, and after what they study.
_EPONYMOUS = ("task", "space", "atlas", "tpl", "seg", "tracksys")


def name_hits(path: str) -> tuple[Hit, ...]:
    """What the last part of a path shows, be it a file's name or a folder's."""
    folder, _, part = path.rpartition("/")
    stem = part.partition(".")[0] if part.startswith("sub-") else part.rpartition(".")[0] or part
    if _ENTITY.match(stem):
        return tuple(hit for piece in stem.split("_") for hit in _piece_hits(piece))
    purpose = purpose_of(path)
    if purpose is Purpose.STIMULI or folder == "phenotype":
        return judge(stem, field.TEXT)
    if purpose is Purpose.CODE or folder == "derivatives":
        return tuple(hit for hit in judge(stem, field.HEADER) if hit.rule != "diagnosis")
    return judge(stem, field.FILE_NAME)


def paths_along(path: str) -> Iterator[str]:
    """`a`, `a/b` and `a/b/c` for `a/b/c`."""
    parts = path.split("/")
    return ("/".join(parts[:depth]) for depth in range(1, len(parts) + 1))


@lru_cache(8192)
def _piece_hits(piece: str) -> tuple[Hit, ...]:
    entity = _ENTITY.fullmatch(piece)
    key, value = entity.groups() if entity else ("", piece)
    if key == "sub":
        return tuple(_label_hits(value))
    hits = judge(value, field.TEXT if key in _EPONYMOUS else field.HEADER)
    if key == "ses" and not hits and _SHORT_DATE.fullmatch(value):
        return (Hit("date", value),)
    return hits


def _label_hits(label: str) -> Iterator[Hit]:
    hits = dict.fromkeys((*judge(label, LABEL), *judge(label, field.FILE_NAME)))
    yield from hits
    letters = [word for word in words(label) if word.isalpha()]
    if not hits and label.isalpha() and not all(is_ordinary(w) or is_diagnosis(w) for w in letters):
        yield Hit("label", label)
