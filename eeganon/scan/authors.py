"""The people whom a dataset names on purpose."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from eeganon.bids.text import read_json, read_text
from eeganon.errors import InputError
from eeganon.scan.vocabulary import fold, spans, words

_CITED_PERSON = re.compile(r"^\s*-\s", re.MULTILINE)
_CITED_NAME = re.compile(r"(?:family|given)-names:(.*)")
_MOST_INITIALS = 3


@dataclass(frozen=True)
class _Author:
    names: frozenset[str]
    initials: frozenset[str]

    def is_called(self, called: tuple[str, ...]) -> bool:
        """`Smith, J.` is `John Smith`, `J. Smith` and `jsmith`, but not `Anna Smith`."""
        firsts = self.initials | {name[0] for name in self.names}
        full = [w for w in called if w in self.names or (w[0] in firsts and w[1:] in self.names)]
        short = [w for w in called if w not in full and w[0] in (firsts if len(w) == 1 else self.initials)]
        return bool(full) and len(full) + len(short) == len(called)


@dataclass(frozen=True)
class Authors:
    people: tuple[_Author, ...] = ()

    def include(self, name_or_email: str) -> bool:
        called = tuple(word for word in words(name_or_email.partition("@")[0]) if not word.isdigit())
        return any(author.is_called(called) for author in self.people)


def authors_of(root: Path) -> Authors:
    """From `dataset_description.json` and `CITATION.cff`. A file that cannot be read names nobody."""
    written: list[str] = []
    with suppress(InputError):
        listed = read_json(root / "dataset_description.json").get("Authors", [])
        entries = listed if isinstance(listed, list) else [listed]
        written += [name for e in entries if isinstance(e, str) for name in re.split(r";|&| and ", e)]
    with suppress(InputError):
        entries = _CITED_PERSON.split(read_text(root / "CITATION.cff"))
        written += [" ".join(_CITED_NAME.findall(entry)) for entry in entries]
    return Authors(tuple(map(_author, written)))


def _author(written: str) -> _Author:
    parts = [written[start:stop] for start, stop in spans(written)]
    short = [part for part in parts if part.isupper() and len(part) <= _MOST_INITIALS]
    names = frozenset(fold(part) for part in parts if part not in short and len(part) > 1)
    return _Author(names - {""}, frozenset(fold("".join(short))))
