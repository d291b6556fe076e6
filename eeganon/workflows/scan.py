"""Scan a dataset, and describe the findings in a form that is safe for a public log."""

import re
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path
from typing import Any

from eeganon.bids.text import read_text
from eeganon.errors import InputError
from eeganon.scan.files import list_files
from eeganon.scan.finding import Sighting, read_all, sightings_in
from eeganon.scan.names import name_hits
from eeganon.scan.rules import RULES, SEVERITIES

IGNORE_FILE = ".eeganonignore"
MASK = "***"


def scan_dataset(
    dataset: str | PathLike[str], *, ignore_file: str | PathLike[str] | None = None, show_values: bool = False
) -> dict[str, Any]:
    """Return what `eeganon scan --json` prints. Unless asked for, values are masked, in paths too."""
    root = Path(dataset)
    if not root.is_dir():
        raise InputError(f"{root}: is not a folder. Give the root of a dataset.")
    accepted = _accepted(Path(ignore_file) if ignore_file else root / IGNORE_FILE, required=bool(ignore_file))
    files = [name for name in list_files(root) if name != IGNORE_FILE]
    if not files:
        raise InputError(f"{root}: holds no files, so there is nothing to scan.")
    sightings = sightings_in(read_all(root, files))
    places: dict[tuple[str, str, str], list[Sighting]] = defaultdict(list)
    for sighting in sightings:
        places[sighting.path, sighting.rule, sighting.where].append(sighting)
    hide = None if show_values else _in_paths(sightings)
    findings = [
        _finding(alike, hide)
        for (path, rule, where), alike in sorted(places.items())
        if not any(r in (rule, "*") and _matches(path, where, pattern) for r, pattern in accepted)
    ]
    findings.sort(key=lambda finding: -SEVERITIES.index(finding["severity"]))
    return {"schema": 1, "files": len(files), "accepted": len(places) - len(findings), "findings": findings}


def _finding(alike: Sequence[Sighting], hide: re.Pattern[str] | None) -> dict[str, Any]:
    first, rule = min(alike, key=lambda sighting: sighting.line), RULES[alike[0].rule]
    return {
        "rule": rule.name,
        "severity": rule.severity,
        "summary": rule.summary,
        "path": _masked(first.path, hide) if hide else first.path,
        "place": hide.sub(MASK, first.where) if hide else first.where,
        "line": first.line or None,
        "count": len({sighting.value for sighting in alike}),
        "value": MASK if hide and first.value else first.value,
        "remedy": rule.remedy,
    }


def _in_paths(sightings: Sequence[Sighting]) -> re.Pattern[str]:
    """A name found in a header may stand in a path too, where no rule would have known it."""
    names = {s.value for s in sightings if s.rule in ("name", "possible-name", "staff", "record-number")}
    parts = {part for name in names for part in re.findall(r"[^\W_]{4,}", name)}
    return re.compile("|".join(map(re.escape, sorted(parts, key=len, reverse=True))) or "(?!)", re.IGNORECASE)


def _masked(path: str, hide: re.Pattern[str]) -> str:
    values = {hit.value for part in path.split("/") for hit in name_hits(part)}
    for value in sorted(values, key=len, reverse=True):
        path = path.replace(value, MASK)
    return hide.sub(MASK, path)


def _matches(path: str, where: str, pattern: str) -> bool:
    return fnmatchcase(path, pattern) or fnmatchcase(f"{path}: {where}", pattern)


def _accepted(path: Path, *, required: bool) -> list[tuple[str, str]]:
    """Format 1: each line is a rule and a pattern for paths, which may end in `: PLACE`."""
    if not required and not path.exists():
        return []
    entries = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        rule, *pattern = line.split(None, 1)
        if (rule not in RULES and rule != "*") or not pattern:
            raise InputError(
                f"{path}, line {number}: write a rule and a path, like `date sub-*/*_scans.tsv`. "
                f"The rules are {', '.join(RULES)}."
            )
        entries.append((rule, pattern[0].strip().replace("\\", "/")))
    return entries
