"""Scan a dataset, and describe the findings in a form that is safe for a public log."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from eeganon.errors import InputError
from eeganon.scan.files import list_files, read_all
from eeganon.scan.finding import Sighting, sightings_in
from eeganon.scan.folding import Place, fold
from eeganon.scan.ignore import IGNORE_FILE, read_accepted
from eeganon.scan.names import name_hits, paths_along
from eeganon.scan.rules import RULES, SEVERITIES

MASK = "***"


def scan_dataset(
    dataset: str | PathLike[str], *, ignore_file: str | PathLike[str] | None = None, show_values: bool = False
) -> dict[str, Any]:
    """Return what `eeganon scan --json` prints. Unless asked for, values are masked, in paths too."""
    root = Path(dataset)
    if not root.is_dir():
        raise InputError(f"{root}: is not a folder. Give the root of a dataset.")
    result = scan_files(root, list_files(root), ignore_file=ignore_file, show_values=show_values)
    if not result["files"]:
        raise InputError(f"{root}: holds no files, so there is nothing to scan.")
    return result


def scan_files(
    root: Path,
    names: Iterable[str],
    *,
    ignore_file: str | PathLike[str] | None = None,
    show_values: bool = False,
) -> dict[str, Any]:
    """Scan only these files of a dataset, named by their paths within `root` with `/` between the parts."""
    accepted = read_accepted(root, Path(ignore_file) if ignore_file else None)
    files = sorted(set(names) - {IGNORE_FILE})
    sightings = sightings_in(root, read_all(root, files))
    places: dict[tuple[str, str, str], list[Sighting]] = defaultdict(list)
    for sighting in sightings:
        places[sighting.path, sighting.rule, sighting.where].append(sighting)
    open_places = [
        p for (path, rule, where), p in sorted(places.items()) if not accepted.covers(rule, path, where)
    ]
    mask = _Mask(None if show_values else sightings)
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
    return _Mask([]).path(path)


class _Mask:
    """Hides what was sighted, or nothing if there are no `sightings`.

    A name found in a header may stand in a path too, where no rule would have known it.
    """

    def __init__(self, sightings: Sequence[Sighting] | None) -> None:
        self._hides = sightings is not None
        rules = ("name", "possible-name", "staff", "record-number")
        names = {sighting.value for sighting in sightings or () if sighting.rule in rules}
        parts = sorted({part for name in names for part in re.findall(r"[^\W_]{4,}", name)}, key=len)
        self._known = re.compile("|".join(map(re.escape, reversed(parts))) or "(?!)", re.IGNORECASE)

    def value(self, value: str) -> str:
        return MASK if self._hides and value else value

    def text(self, text: str) -> str:
        return self._known.sub(MASK, text)

    def path(self, path: str) -> str:
        values = {hit.value for along in paths_along(path) for hit in name_hits(along)} if self._hides else ()
        for value in sorted(values, key=len, reverse=True):
            path = path.replace(value, MASK)
        return self.text(path)


def _finding(repeats: Sequence[Place], mask: _Mask) -> dict[str, Any]:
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
