"""Judge files, and say where each identifier is."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from eeganon.scan import field
from eeganon.scan.detect import judge
from eeganon.scan.field import Field, Hit
from eeganon.scan.names import name_hits, person_of

# Readers name these rules themselves, since no value needs judging.
_STATED = frozenset(
    [
        "old-label",
        "head-shape",
        "ica",
        "trailing-bytes",
        "mapping",
        "key",
        "unreadable",
        "unchecked",
        "photo",
        "picture",
        "physio",
        "history",
    ]
)
_UNSEEN = ("unchecked", "photo", "picture", "head-shape", "physio", "history")


@dataclass(frozen=True)
class Sighting:
    """One value in one place. `path` and `value` may identify someone."""

    rule: str
    path: str
    where: str
    line: int
    value: str

    @property
    def is_unread(self) -> bool:
        """Whether it stands for a file whose content the scan did not see, or not all of it."""
        return self.rule == "unreadable" or (
            self.where in (field.FILE, field.FOLDER) and self.rule in _UNSEEN
        )


def sightings_in(files: Iterable[tuple[str, tuple[Field, ...]]]) -> list[Sighting]:
    found: list[Sighting] = []
    named: set[str] = set()
    positions: dict[str, list[Sighting]] = defaultdict(list)
    for relative, fields in files:
        found += _in_path(relative, named)
        for item in fields:
            if item.role == field.POSITIONS:
                positions[item.text].append(Sighting("head-shape", relative, item.where, 0, ""))
            else:
                found += (Sighting(h.rule, relative, item.where, item.line, h.value) for h in _hits(item))
    return found + _measured(positions)


def _hits(item: Field) -> tuple[Hit, ...]:
    return (Hit(item.role, item.text),) if item.role in _STATED else judge(item.text, item.role)


def _in_path(relative: str, named: set[str]) -> Iterator[Sighting]:
    """A value is reported at the first folder or file that shows it, and not for all that lie below."""
    parts, above = relative.split("/"), set[Hit]()
    for depth, part in enumerate(parts, 1):
        path, hits = "/".join(parts[:depth]), name_hits(part)
        if path not in named:
            named.add(path)
            yield from (Sighting(hit.rule, path, "name", 0, hit.value) for hit in hits if hit not in above)
        above.update(hits)


def _measured(positions: dict[str, list[Sighting]]) -> list[Sighting]:
    """Positions that differ from person to person were measured. Shared ones come from a template."""
    owners = {text: {person_of(place.path) for place in places} for text, places in positions.items()}
    if len(set().union(*owners.values())) < 2:
        return []
    return [place for text, places in positions.items() if len(owners[text] - {""}) == 1 for place in places]
