"""What a release or an audit returns."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Outcome:
    """`report` is the content of the shared report.json.

    `passed` says that every gate passed, and so that a release was published. With no gate it is true
    whatever the verdict. `warnings` may name the original's files, so keep them private.
    """

    report: dict[str, Any]
    passed: bool
    warnings: tuple[str, ...] = ()
