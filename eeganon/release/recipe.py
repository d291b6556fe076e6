"""All that a release's bytes depend on, so that `--resume` can tell whether anything changed."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from eeganon.release.record import checksum
from eeganon.workers import Workers

if TYPE_CHECKING:
    from eeganon.release.plan import Plan

_FILES_A_TASK = 32


@dataclass(frozen=True)
class Recipe:
    """`key` is a fingerprint of the key. `inputs` maps each input file to its checksum."""

    software: str
    key: str
    settings: dict[str, object]
    inputs: dict[str, str]
    version: int = 1

    def difference(self, now: "Recipe") -> str | None:
        settings = [name for name, value in self.settings.items() if now.settings.get(name) != value]
        files = sorted({name for name, _ in self.inputs.items() ^ now.inputs.items()})
        if self.key != now.key:
            return "the key changed"
        if settings:
            return f"the settings changed ({', '.join(settings)})"
        if files:
            return f"the input changed ({files[0]}{f' and {len(files) - 1} more' if files[1:] else ''})"
        return None


def recipe_of(plan: "Plan", workers: Workers) -> Recipe:
    files = plan.dataset.files
    batches = [files[start : start + _FILES_A_TASK] for start in range(0, len(files), _FILES_A_TASK)]
    checksums = [sha for batch in workers.map(_checksums, batches, "Reading the dataset") for sha in batch]
    names = (os.path.relpath(path, plan.dataset.root) for path in files)
    recordings = "\n".join(entry.name for entry in plan.dataset.entries)
    return Recipe(
        software=" ".join(version(package) for package in ("eeganon", "numpy", "scipy")),
        key=plan.key.derive("fingerprint").secret.hex(),
        settings=plan.policy.model_dump(mode="json", exclude={"options"})
        | {
            # Options as the methods see them, so that spelling out a default is no change.
            "method options": [method.model_dump(mode="json") for method in plan.methods],
            "recordings chosen": hashlib.sha256(recordings.encode(errors="replace")).hexdigest(),
        },
        inputs=dict(zip(names, checksums, strict=True)),
    )


def _checksums(files: Sequence[Path]) -> list[str]:
    return [checksum(path) for path in files]
