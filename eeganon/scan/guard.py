"""The last look at a release: scan it, and search it for the identifying values of its input."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from eeganon.scan.field import CREDIT, OWN, POSITIONS, Field
from eeganon.scan.files import list_files, read_all
from eeganon.scan.finding import Sighting, sightings_in
from eeganon.scan.known import Secrets, secrets_of
from eeganon.scan.rules import RULES

__all__ = ["Exempt", "Secrets", "find_leaks", "secrets_of"]

_NEVER = ("key", "mapping")
_REFUSED = ("birth-date", "record-number", "email", "phone", "home-folder", "date", "name")


@dataclass(frozen=True)
class Exempt:
    """What the steward chose to keep: whole `files` of the release, and `texts` wherever they stand.

    `within` maps a pattern for paths to texts that are excused in those files only.
    """

    files: Collection[str] = ()
    texts: Collection[str] = ()
    within: Mapping[str, Collection[str]] = field(default_factory=dict)

    def texts_in(self, path: str) -> list[Collection[str]]:
        here = (
            texts for pattern, texts in self.within.items() if pattern == path or fnmatchcase(path, pattern)
        )
        return [self.texts, *here]


def find_leaks(root: Path, secrets: Secrets, exempt: Exempt) -> list[str]:
    """Say where the release holds an identifier. The result quotes none."""
    files = list(read_all(root, list_files(root)))
    leaks = [
        f"{sighting.path}: {sighting.where}: {RULES[sighting.rule].summary.lower()}"
        for sighting in sightings_in(root, files)
        if _is_refused(sighting, exempt)
    ]
    if secrets.values:
        leaks += _known_values([file for file in files if file[0] not in exempt.files], secrets, exempt)
    return list(dict.fromkeys(leaks))


def _is_refused(sighting: Sighting, exempt: Exempt) -> bool:
    if sighting.rule not in _REFUSED or sighting.path in exempt.files:
        return sighting.rule in _NEVER
    excused = exempt.texts_in(sighting.path)
    if any(sighting.value in texts for texts in excused):
        return False
    return not any(sighting.value in text for texts in excused for text in texts)


def _known_values(
    files: Sequence[tuple[str, tuple[Field, ...]]], secrets: Secrets, exempt: Exempt
) -> Iterator[str]:
    # Any real date is refused as such. eeganon's own sentences may hold a word that is also a name.
    in_data, in_own_prose = cache(secrets.without_days().found_in), secrets.without_lone_words().found_in
    for path, fields in files:
        for item in fields:
            holds = in_own_prose if item.role == OWN or path == "README" else in_data
            if item.role not in (CREDIT, POSITIONS) and holds(item.text):
                excused = exempt.texts_in(path)
                parts = [] if any(item.text in texts for texts in excused) else item.text.split(" | ")
                if any(holds(part) and not any(part in texts for texts in excused) for part in parts):
                    yield f"{path}: {item.where}: a value that identifies someone in the input"
