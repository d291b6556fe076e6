"""A scan's result as text and as SARIF 2.1.0."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any
from urllib.parse import quote

from eeganon.scan.rules import RULES, SEVERITIES
from eeganon.workflows.scan import IGNORE_FILE, MASK

_LEVELS = {"high": "error", "medium": "warning", "low": "note"}
_MOST_LISTED = 20


def as_lines(result: dict[str, Any]) -> Iterator[str]:
    by_rule = defaultdict(list)
    for finding in result["findings"]:
        by_rule[finding["rule"]].append(finding)
    for name, findings in by_rule.items():
        rule = RULES[name]
        yield f"{rule.severity.upper()} {name}: {rule.summary}. {rule.remedy}"
        yield from (f"  {_place(finding)}" for finding in findings[:_MOST_LISTED])
        if len(findings) > _MOST_LISTED:
            yield f"  and {len(findings) - _MOST_LISTED} more; --json lists them all"
        yield ""
    counts = Counter(finding["severity"] for finding in result["findings"])
    found = ", ".join(f"{counts[level]} {level}" for level in reversed(SEVERITIES) if counts[level])
    accepted = f" {result['accepted']} accepted." if result["accepted"] else ""
    yield f"Scanned {result['files']} files. Findings: {found or 'none'}.{accepted}"
    if found:
        yield f"To accept one, add its rule and path to {IGNORE_FILE}. --show-values shows what is masked."
    yield "The signals themselves identify people, and were not scanned: run `eeganon audit`."


def _place(finding: dict[str, Any]) -> str:
    line = f", line {finding['line']}" if finding["line"] else ""
    value = f": {finding['value']}" if finding["value"] not in ("", MASK) else ""
    more = f" ({finding['count']} values)" if finding["count"] > 1 else ""
    return f"{finding['path']}: {finding['place']}{line}{value}{more}"


def as_sarif(result: dict[str, Any], folder: str) -> dict[str, Any]:
    """`folder` leads from the repository's root to the dataset, and is empty or ends in `/`."""
    rules = [
        {
            "id": rule.name,
            "shortDescription": {"text": rule.summary},
            "help": {"text": rule.remedy},
            "defaultConfiguration": {"level": _LEVELS[rule.severity]},
        }
        for rule in RULES.values()
    ]
    driver = {"name": "eeganon", "version": version("eeganon"), "rules": rules}
    results = [_result(finding, folder) for finding in result["findings"]]
    return {
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{"tool": {"driver": driver}, "results": results}],
    }


def _result(finding: dict[str, Any], folder: str) -> dict[str, Any]:
    location = {
        "artifactLocation": {"uri": quote(folder + finding["path"], errors="replace")},
        "region": {"startLine": finding["line"] or 1},
    }
    text = f"{finding['summary']} in {_place(finding)}. {finding['remedy']}"
    return {
        "ruleId": finding["rule"],
        "level": _LEVELS[finding["severity"]],
        "message": {"text": text.replace("[", "\\[").replace("]", "\\]")},  # brackets would make a link
        "locations": [{"physicalLocation": location}],
    }
