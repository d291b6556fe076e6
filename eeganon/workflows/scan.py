"""Scan a dataset, and describe the findings in a form that is safe for a public log."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from eeganon.engine.workers import Progress
from eeganon.errors import InputError
from eeganon.scan.authors import authors_of
from eeganon.scan.files import list_files, read_all
from eeganon.scan.finding import Sighting, sightings_in
from eeganon.scan.folding import Place, fold
from eeganon.scan.ignore import IGNORE_FILE, Accepted, read_accepted
from eeganon.scan.masking import Mask, NoMask
from eeganon.scan.recurrence import Recurrences
from eeganon.scan.rules import RULES, SEVERITIES


def scan_dataset(
    dataset: str | PathLike[str],
    *,
    ignore_file: str | PathLike[str] | None = None,
    show_values: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Return what `eeganon scan --json` prints. Unless asked for, values are masked, in paths too."""
    root = Path(dataset)
    if not root.is_dir():
        raise InputError(f"{root}: is not a folder. Give the root of a dataset.")
    result = scan_files(
        root, list_files(root), ignore_file=ignore_file, show_values=show_values, progress=progress
    )
    if not result["files"]:
        raise InputError(f"{root}: holds no files, so there is nothing to scan.")
    return result


def scan_files(
    root: Path,
    names: Iterable[str],
    *,
    ignore_file: str | PathLike[str] | None = None,
    show_values: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Scan only these files of a dataset, named by their paths within `root` with `/` between the parts."""
    accepted = read_accepted(root, Path(ignore_file) if ignore_file else None)
    files = sorted(set(names) - {IGNORE_FILE})
    sightings = _sightings(root, files, accepted, progress)
    places: dict[tuple[str, str, str], list[Sighting]] = defaultdict(list)
    for sighting in sightings:
        places[sighting.path, sighting.rule, sighting.where].append(sighting)
    open_places = [
        p for (path, rule, where), p in sorted(places.items()) if not accepted.covers(rule, path, where)
    ]
    mask = NoMask() if show_values else Mask(sightings)
    findings = [_finding(repeats, mask) for repeats in fold(open_places)]
    findings.sort(key=lambda finding: -SEVERITIES.index(finding["severity"]))
    return {
        "schema": 1,
        "files": len(files),
        "accepted": len(places) - len(open_places),
        "findings": findings,
        "unread": [mask.path(path) for path in sorted({s.path for s in sightings if s.is_unread})],
    }


def fails(findings: Iterable[Mapping[str, Any]], fail_on: str) -> bool:
    """Whether a finding is at least as severe as `fail_on`."""
    return any(SEVERITIES.index(finding["severity"]) >= SEVERITIES.index(fail_on) for finding in findings)


def masked_path(path: str) -> str:
    """The path without whatever in it looks like an identifier."""
    return Mask().path(path)


def _sightings(
    root: Path, files: Sequence[str], accepted: Accepted, progress: Progress | None
) -> list[Sighting]:
    """The files are read again only if there is a value to follow, since their text may not fit in memory."""
    found = sightings_in(root, read_all(root, _counted(files, "Scanning", progress)))
    sources = (s for s in found if not accepted.covers(s.rule, s.path, s.where))
    if recurrences := Recurrences(sources, found, authors_of(root)):
        found += recurrences.sightings_in(read_all(root, _counted(files, "Following names", progress)))
    return found


def _counted(files: Sequence[str], title: str, progress: Progress | None) -> Iterator[str]:
    for done, file in enumerate(files):
        if progress:
            progress(title, done, len(files))
        yield file


def _finding(repeats: Sequence[Place], mask: Mask) -> dict[str, Any]:
    first = min(repeats[0], key=lambda sighting: sighting.line)
    rule, paths = RULES[first.rule], [mask.path(place[0].path) for place in repeats]
    return {
        "rule": rule.name,
        "severity": rule.severity,
        "summary": rule.summary,
        "path": paths[0],
        "place": mask.text(first.where),
        "line": first.line or None,
        "count": len({sighting.value for sighting in repeats[0]}),
        "value": mask.value(first.value),
        "remedy": rule.remedy,
        "paths": paths,
    }
