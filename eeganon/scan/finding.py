"""Judge files, and say where each identifier is."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from eeganon.scan import field
from eeganon.scan.authors import Authors, authors_of
from eeganon.scan.context import may_be_a_participant
from eeganon.scan.detect import judge
from eeganon.scan.field import Field, Hit
from eeganon.scan.folders import person_of
from eeganon.scan.names import name_hits
from eeganon.scan.positions import measured

_UNSEEN = frozenset({"unchecked", "photo", "picture", "head-shape", "physio", "history", "unreadable"})
# Readers name these rules themselves, since no value needs judging.
STATED = _UNSEEN | {"old-label", "ica", "trailing-bytes", "mapping", "key"}
_MAY_BE_AN_AUTHORS = ("possible-name", "staff", "email")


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
        return self.rule in _UNSEEN and not self.value


def sightings_in(root: Path, files: Iterable[tuple[str, tuple[Field, ...]]]) -> list[Sighting]:
    """Positions and the names of stimuli are judged last, by whether people share them."""
    authors, found, shown, positions = authors_of(root), list[Sighting](), list[Sighting](), []
    in_paths: dict[str, frozenset[Hit]] = {"": frozenset()}
    for relative, fields in files:
        found += _in_path(relative, in_paths)
        for item in fields:
            if item.role == field.POSITIONS:
                positions.append((relative, item))
            elif item.role in STATED:
                found.append(Sighting(item.role, relative, item.where, item.line, item.text))
            elif hits := judge(item.text, item.role):
                unasked = (hit for hit in hits if not _is_an_authors(hit, item, authors))
                (shown if item.role == field.STIMULUS else found).extend(
                    Sighting(hit.rule, relative, item.where, item.line, hit.value) for hit in unasked
                )
    shapes = [Sighting("head-shape", path, item.where, 0, "positions") for path, item in measured(positions)]
    return found + _without_actors(shown) + shapes


def _without_actors(shown: list[Sighting]) -> list[Sighting]:
    """A name that several people were shown is an actor's. What only one heard may be their own."""
    audience = defaultdict(set)
    for sighting in shown:
        audience[sighting.value].add(person_of(sighting.path))
    return [s for s in shown if s.rule != "possible-name" or len(audience[s.value]) == 1]


def _is_an_authors(hit: Hit, item: Field, authors: Authors) -> bool:
    return (
        item.role in field.MAY_GIVE_CREDIT
        and hit.rule in _MAY_BE_AN_AUTHORS
        and authors.include(hit.value)
        and not may_be_a_participant(item.text, hit.value)
    )


def _in_path(path: str, seen: dict[str, frozenset[Hit]]) -> Iterator[Sighting]:
    """A value is reported at the first folder or file that shows it, and not for all that lie below.

    `seen` has the hits along each path so far.
    """
    if path not in seen:
        folder, hits = path.rpartition("/")[0], name_hits(path)
        yield from _in_path(folder, seen)
        yield from (
            Sighting(h.rule, path, field.NAME_OF_FILE, 0, h.value) for h in hits if h not in seen[folder]
        )
        seen[path] = seen[folder].union(hits)
