"""The SHA-256 of files."""

import hashlib
from collections.abc import Mapping
from pathlib import Path


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def intact(root: Path, checksums: Mapping[str, str]) -> bool:
    return all((root / name).is_file() and checksum(root / name) == sha for name, sha in checksums.items())
