"""Identifiers in the names of files and folders."""

import re
from collections.abc import Iterator
from functools import lru_cache

from eeganon.bids.raw_eeg import has_eeg_name
from eeganon.scan import field
from eeganon.scan.context import speaks_of_people
from eeganon.scan.detect import judge
from eeganon.scan.field import Hit
from eeganon.scan.folders import Purpose, purpose_of
from eeganon.scan.headings import LABEL
from eeganon.scan.kinds import Kind, kind_of
from eeganon.scan.vocabulary import fold, is_diagnosis, is_ordinary, word_list, words

_ENTITY = re.compile(r"([a-z]{2,9})-(.+)")
_SHORT_DATE = re.compile(r"\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])")
_TWO_NAMES = re.compile(r"(?<![A-Za-z])[A-Z][a-z]+[_ -][A-Z][a-z]+(?![A-Za-z])")
# These are named after their inventors, and after what they study.
_EPONYMOUS = ("task", "space", "atlas", "tpl", "seg", "tracksys")


def name_hits(path: str) -> tuple[Hit, ...]:
    """What the last part of a path shows, be it a file's name or a folder's."""
    folder, _, part = path.rpartition("/")
    stem = part.partition(".")[0] if part.startswith("sub-") else part.rpartition(".")[0] or part
    if _ENTITY.match(stem):
        return tuple(hit for piece in stem.split("_") for hit in _piece_hits(piece))
    purpose = purpose_of(path)
    if purpose is Purpose.STIMULI:
        return _stimulus_hits(stem)
    if folder == "phenotype":
        return judge(stem, field.TEXT)
    if purpose is Purpose.CODE or folder == "derivatives":
        return _code_hits(part, stem)
    return judge(stem, field.FILE_NAME)


def _code_hits(file_name: str, stem: str) -> tuple[Hit, ...]:
    """Programs and equipment have made-up names, and methods have their inventors' family names."""
    is_program = kind_of(file_name) is Kind.PROGRAM
    may_be_personal = has_eeg_name(file_name) or (not is_program and _TWO_NAMES.search(stem))
    hits = judge(stem, field.FILE_NAME if may_be_personal else field.HEADER)
    return tuple(
        hit for hit in hits if hit.rule != "diagnosis" and not (is_program and _is_family_name(hit.value))
    )


def _is_family_name(text: str) -> bool:
    return fold(text) in word_list("family") and fold(text) not in word_list("given")


def _stimulus_hits(stem: str) -> tuple[Hit, ...]:
    """A face is named after its actor, so a name counts only beside a word such as `patient`."""
    return judge(stem, field.TEXT if speaks_of_people(" ".join(words(stem))) else field.PROSE)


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
