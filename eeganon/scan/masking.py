"""Hide identifiers in what is printed, so that it can go in a public log."""

import re
from collections.abc import Sequence

from eeganon.scan.field import NAME_OF_FILE
from eeganon.scan.finding import Sighting
from eeganon.scan.names import name_hits, paths_along

MASK = "***"
_MAY_STAND_IN_A_PATH = ("name", "possible-name", "staff", "record-number")
_TELLING_PART = re.compile(r"[^\W_]{4,}")


class Mask:
    """A name that was sighted in a header may stand in a path too, where no rule would have known it."""

    def __init__(self, sightings: Sequence[Sighting] = ()) -> None:
        named = [sighting for sighting in sightings if sighting.rule in _MAY_STAND_IN_A_PATH]
        parts = {part for sighting in named for part in _TELLING_PART.findall(sighting.value)}
        short = {s.value for s in named if s.where == NAME_OF_FILE and not _TELLING_PART.search(s.value)}
        forms = [re.escape(part) for part in sorted(parts, key=lambda part: (-len(part), part))]
        forms += [f"(?<![a-z]){re.escape(value)}(?![a-z])" for value in sorted(short)]
        self._known = re.compile("|".join(forms) or "(?!)", re.IGNORECASE)

    def value(self, value: str) -> str:
        return MASK if value else value

    def text(self, text: str) -> str:
        return self._known.sub(MASK, text)

    def path(self, path: str) -> str:
        values = {hit.value for along in paths_along(path) for hit in name_hits(along)}
        for value in sorted(values, key=lambda value: (-len(value), value)):
            path = path.replace(value, MASK)
        return self.text(path)


class NoMask(Mask):
    def value(self, value: str) -> str:
        return value

    def path(self, path: str) -> str:
        return path
