"""The findings that a steward has accepted.

Format 1 of `.eeganonignore`: each line is a rule and a pattern for paths, which may end in `: PLACE`.
"""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from eeganon.bids.text import read_text
from eeganon.errors import InputError
from eeganon.scan.rules import RULES

IGNORE_FILE = ".eeganonignore"
# Context decides between these rules, so whoever accepted the graver one has judged the other too.
_ALSO_ACCEPTED_AS = {"picture": ("photo", "physio", "head-shape"), "staff": ("possible-name",)}


@dataclass(frozen=True)
class Accepted:
    entries: tuple[tuple[str, str], ...] = ()

    def covers(self, rule: str, path: str, where: str) -> bool:
        return any(
            named in (rule, "*", *_ALSO_ACCEPTED_AS.get(rule, ()))
            and (fnmatchcase(path, pattern) or fnmatchcase(f"{path}: {where}", pattern))
            for named, pattern in self.entries
        )


def read_accepted(root: Path, ignore_file: Path | None) -> Accepted:
    """A file that is named must exist; the dataset's own need not."""
    path = ignore_file or root / IGNORE_FILE
    if not ignore_file and not path.exists():
        return Accepted()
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
    return Accepted(tuple(entries))
