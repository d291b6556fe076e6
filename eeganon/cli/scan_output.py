"""A scan's result as text."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from eeganon.scan.folding import FEWEST_FOLDED, covering_pattern, kind_of_file
from eeganon.scan.ignore import IGNORE_FILE
from eeganon.scan.masking import MASK
from eeganon.scan.rules import RULES, SEVERITIES

Finding = Mapping[str, Any]
_MOST_LISTED = 20
_WITHIN_A_RECORDING = re.compile(r"(\.(?:mff|mefd|ds|zarr))/.*", re.IGNORECASE)
_NAMED_IN_FULL = ("unreadable", "unchecked")


def as_lines(result: Mapping[str, Any]) -> Iterator[str]:
    yield from finding_lines(result["findings"])
    counts = Counter(finding["severity"] for finding in result["findings"])
    found = ", ".join(f"{counts[level]} {level}" for level in reversed(SEVERITIES) if counts[level])
    accepted = f" {result['accepted']} accepted." if result["accepted"] else ""
    yield f"Scanned {result['files']} files. Findings: {found or 'none'}.{accepted}"
    if result["unread"]:
        yield f"Not looked into: {len(result['unread'])} of them. --json lists each under `unread`."
    if found:
        yield f"To accept one, add its rule and path to {IGNORE_FILE}. --show-values shows what is masked."
    yield "The signals themselves identify people, and were not scanned: run `eeganon audit`."


def finding_lines(findings: Iterable[Finding]) -> Iterator[str]:
    """A paragraph for each rule. One line stands for the same place in many files of a kind."""
    by_rule = defaultdict(list)
    for finding in findings:
        by_rule[finding["rule"]].append(finding)
    for name, alike in by_rule.items():
        rule = RULES[name]
        yield f"{rule.severity.upper()} {name}: {rule.summary}. {rule.remedy}"
        if name in _NAMED_IN_FULL:
            yield from (f"  {line}" for line in _every_file(alike))
        else:
            lines = list(_folded_lines(alike))
            yield from (f"  {line}" for line in lines[:_MOST_LISTED])
            if len(lines) > _MOST_LISTED:
                yield f"  and {len(lines) - _MOST_LISTED} more; --json lists them all"
        yield ""


def _every_file(findings: Sequence[Finding]) -> Iterator[str]:
    """A recording that is a folder is named once."""
    wholes = Counter(
        (_WITHIN_A_RECORDING.sub(r"\1/", path), finding["place"])
        for finding in findings
        for path in finding["paths"]
    )
    for (path, place), files in wholes.items():
        yield f"{path}: {place}" + (f" ({files} files)" if files > 1 else "")


def _folded_lines(findings: Sequence[Finding]) -> Iterator[str]:
    groups = defaultdict(list)
    for finding in findings:
        groups[kind_of_file(finding["path"]), finding["place"], _shown(finding)].append(finding)
    for group in groups.values():
        paths = [path for finding in group for path in finding["paths"]]
        if len(paths) < FEWEST_FOLDED:
            yield from map(place_of, group)
        else:
            yield f"{covering_pattern(paths)}: {group[0]['place']}{_shown(group[0])} ({len(paths)} files)"


def place_of(finding: Finding) -> str:
    place = f": {finding['place']}" if finding.get("place") else ""
    line = f", line {finding['line']}" if finding.get("line") else ""
    values = f" ({finding['count']} values)" if finding.get("count", 1) > 1 else ""
    others = len(finding.get("paths", ())) - 1
    files = f", and in {others} more files" if others > 0 else ""
    return f"{finding['path']}{place}{line}{_shown(finding)}{values}{files}"


def _shown(finding: Finding) -> str:
    return f": {finding['value']}" if finding.get("value", "") not in ("", MASK) else ""
