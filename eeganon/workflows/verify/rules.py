"""What `verify` finds besides identifiers. None of these can be accepted by path."""

from typing import Any

from eeganon.scan.rules import Rule

AUDIT_AGAIN = "Where the original is at hand, run `eeganon audit DATASET --original IN --write-manifest`."

RULES = {
    name: Rule(name, "high", summary, remedy)
    for name, summary, remedy in (
        (
            "no-manifest",
            "No record of what was audited",
            f"Give the root of a release, or make one with `eeganon release`. {AUDIT_AGAIN}",
        ),
        ("changed", "A file that differs from the one audited", f"Restore it. {AUDIT_AGAIN}"),
        (
            "missing",
            "A file of the release that is gone",
            "Restore it. To take a person out, run `eeganon withdraw`.",
        ),
        (
            "added-eeg",
            "EEG that was not audited",
            "Remove it, from the history too if it was committed. Recordings join by a new release.",
        ),
        ("added-table", "A table that changes what the audit measured", f"Remove it. {AUDIT_AGAIN}"),
        (
            "may-be-eeg",
            "A file that may hold EEG",
            "Remove it. If you know that it holds none, add the line shown to .eeganonignore.",
        ),
        (
            "cannot-tell",
            "A file that could not be checked",
            "Fetch it with `datalad get`, `git annex get` or `git lfs pull`, or put the file itself there.",
        ),
        ("not-audited", "A release that was never audited, and so passes no gate", AUDIT_AGAIN),
        ("stale-figures", "Figures of a cohort that too many have left", AUDIT_AGAIN),
        ("gate", "A gate that did not pass", "See the report, and release again with other settings."),
    )
}


def finding(rule: str, path: str, place: str = "") -> dict[str, Any]:
    """In the shape of the scan's findings."""
    about = RULES[rule]
    return {
        "rule": rule,
        "severity": about.severity,
        "summary": about.summary,
        "path": path,
        "place": place,
        "line": None,
        "count": 1,
        "value": "",
        "remedy": about.remedy,
        "paths": [path],
    }
