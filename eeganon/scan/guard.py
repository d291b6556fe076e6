"""The last look at a release: scan it, and search it for the identifying values of its input."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache, partial
from pathlib import Path

from eeganon.engine.workers import Workers
from eeganon.scan.field import CREDIT, GZIP_HEADER, NAME_OF_FILE, POSITIONS, Field
from eeganon.scan.files import fields_of, list_files, read_all
from eeganon.scan.finding import Sighting, sightings_in
from eeganon.scan.known import Secrets
from eeganon.scan.masking import MASK, Mask
from eeganon.scan.rules import RULES
from eeganon.storage.manifest import REPORT_FOLDER

_NEVER = ("key", "mapping")
_REFUSED = ("birth-date", "record-number", "email", "phone", "home-folder", "date", "name")
_KNOWN = "a value that identifies someone in the input"
_OLD_LABEL = "a participant's original label"
_FILES_IN_A_TASK = 48


@dataclass(frozen=True)
class Exempt:
    """What the steward chose to keep.

    `files` of the release may hold anything but what the input shows to be an identifier, and `unchecked`
    files may hold that too. `texts` pass wherever they stand. `within` maps a pattern for paths to texts
    that pass in those files only. `spared` texts were said to be no identifiers, also inside other text.
    """

    files: Collection[str] = ()
    texts: Collection[str] = ()
    within: Mapping[str, Collection[str]] = field(default_factory=dict)
    unchecked: Collection[str] = ()
    spared: Collection[str] = ()

    def texts_in(self, path: str) -> list[Collection[str]]:
        here = (
            texts for pattern, texts in self.within.items() if pattern == path or fnmatchcase(path, pattern)
        )
        return [self.texts, *here]


def find_leaks(root: Path, secrets: Secrets, exempt: Exempt, workers: Workers | None = None) -> list[str]:
    """Say where the release holds an identifier. The result quotes none."""
    files = list_files(root)
    search = partial(_leaks_in, root, secrets.without(exempt.spared), exempt)
    tasks = [files[start : start + _FILES_IN_A_TASK] for start in range(0, len(files), _FILES_IN_A_TASK)]
    found = workers.map(search, tasks, "Looking for identifiers") if workers else map(search, tasks)
    return list(dict.fromkeys(leak for leaks in found for leak in leaks))


def holds_known(root: Path, relative: str, secrets: Secrets) -> bool:
    """Whether the guard would find one of the secrets in a copy of this file, under a clean gzip header."""
    fields = [item for item in fields_of(root, relative) if item.where != GZIP_HEADER]
    return any(any(_places_with(holds, fields, list)) for holds in (secrets.found_in, secrets.label_in))


def _leaks_in(root: Path, secrets: Secrets, exempt: Exempt, names: Sequence[str]) -> list[str]:
    files = list(read_all(root, names))
    leaks = [
        (sighting.path, sighting.where, RULES[sighting.rule].summary.lower())
        for sighting in sightings_in(root, files)
        if _is_refused(sighting, exempt)
    ]
    leaks += _known_values((file for file in files if file[0] not in exempt.unchecked), secrets, exempt)
    return [f"{_masked(path, secrets)}: {where}: {what}" for path, where, what in leaks]


def _masked(path: str, secrets: Secrets) -> str:
    for label in sorted(secrets.labels, reverse=True):
        path = re.sub(rf"{re.escape(label)}(?![^\W_])", f"sub-{MASK}", path)
    return secrets.redact(Mask().path(path), MASK)


def _is_refused(sighting: Sighting, exempt: Exempt) -> bool:
    # Nobody who asks for a packed file means to publish when it was packed, or what it was called then.
    if sighting.rule in _NEVER or sighting.where == GZIP_HEADER:
        return True
    if sighting.rule not in _REFUSED or _is_kept(sighting.path, exempt):
        return False
    excused = exempt.texts_in(sighting.path)
    if any(sighting.value in texts for texts in excused):
        return False
    return not any(sighting.value in text for texts in excused for text in texts)


def _is_kept(path: str, exempt: Exempt) -> bool:
    """Whether it is a kept file, or a folder that holds one."""
    return path in exempt.files or any(kept.startswith(f"{path}/") for kept in exempt.files)


def _known_values(
    files: Iterable[tuple[str, tuple[Field, ...]]], secrets: Secrets, exempt: Exempt
) -> Iterator[tuple[str, str, str]]:
    # Outside kept files any real date is refused as such. eeganon's own words may also be someone's name.
    in_kept, in_data = cache(secrets.found_in), cache(secrets.without_days().found_in)
    in_own_words = secrets.without_lone_words().found_in
    for path, fields in files:
        excused, named = partial(exempt.texts_in, path), [Field(NAME_OF_FILE, path), *fields]
        if path in exempt.files:
            places = _places_with(in_kept, named, excused)
        else:
            is_own = path == "README" or path.startswith(f"{REPORT_FOLDER}/")
            places = _places_with(in_own_words if is_own else in_data, fields, excused)
        yield from ((path, where, _KNOWN) for where in places)
        yield from ((path, where, _OLD_LABEL) for where in _places_with(secrets.label_in, named, excused))


def _places_with(
    holds: Callable[[str], bool], fields: Iterable[Field], excused: Callable[[], list[Collection[str]]]
) -> Iterator[str]:
    for item in fields:
        if item.role not in (CREDIT, POSITIONS) and holds(item.text):
            passing = excused()
            parts = [] if any(item.text in texts for texts in passing) else item.text.split(" | ")
            if any(holds(part) and not any(part in texts for texts in passing) for part in parts):
                yield item.where
