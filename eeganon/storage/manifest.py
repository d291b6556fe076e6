"""The manifest of a release: the checksum of each file, and the figures that the audit gave for them.

It is published, so it holds nothing about the originals. Its own checksum shows an accidental edit. It is no
signature, since anybody can compute it again.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from eeganon.bids.layout import Name
from eeganon.bids.tables import parse_table
from eeganon.bids.text import MAX_TEXT_BYTES, decode_text, read_text
from eeganon.errors import InputError
from eeganon.storage.checksums import checksum
from eeganon.storage.figures import Figures
from eeganon.storage.writing import replace_public

VERSION = 1
REPORT_FOLDER = "derivatives/eeganon"
MANIFEST = f"{REPORT_FOLDER}/manifest.json"
REPORTS = (f"{REPORT_FOLDER}/report.json", f"{REPORT_FOLDER}/report.html")

_LARGEST = 2**30  # bytes
_KEY_COLUMNS = {"participants": "participant_id", "channels": "name", "events": "onset"}
_REMARKS = ("description", "status_description", "hed")  # columns that no attack or check reads
_TEXT = (".vhdr", ".vmrk", ".json", ".tsv", "README", "LICENSE")

Role = Literal["signal", "table", "report", "other"]


class Listed(BaseModel):
    """One file. A `table` is one that the audit read, and `cells` is the checksum of what it says.

    `rescan` marks a file that may hold EEG or an identifier, so that its checksum does not clear it.
    """

    model_config = ConfigDict(frozen=True)

    sha256: str
    size: int
    role: Role = "other"
    cells: str | None = None
    rescan: bool = False


class Manifest(BaseModel):
    """`figures` is None if the audit was off. They are about `people`, of whom `withdrawn` have left."""

    model_config = ConfigDict(frozen=True)

    people: int = Field(ge=0)
    withdrawn: int = Field(0, ge=0)
    figures: Figures | None
    files: dict[str, Listed]


def list_files(root: Path, names: Iterable[str], signals: Mapping[str, str]) -> dict[str, Listed]:
    """`signals` has the checksums of the signal files that were audited."""
    files: dict[str, Listed] = {}
    cells: dict[str, str | None] = {}  # most people have the same channels
    for name in sorted(set(names) - {MANIFEST}):
        path, role = root / name, "signal" if name in signals else role_of(name)
        sha256 = signals.get(name) or checksum(path)
        if role == "table" and sha256 not in cells:
            cells[sha256] = cells_checksum(path.read_bytes(), name)
        said = cells[sha256] if role == "table" else None
        files[name] = Listed(sha256=sha256, size=path.stat().st_size, role=role, cells=said)
    return files


def is_same(path: Path, name: str, listed: Listed) -> bool:
    """Whether a file has the listed content, but for the line ends that git may change in text."""
    if checksum(path) == listed.sha256:
        return True
    is_text = listed.role in ("table", "report") or name.endswith(_TEXT)
    if not is_text or path.stat().st_size > 2 * listed.size:
        return False
    unix = path.read_bytes().replace(b"\r\n", b"\n")
    return listed.sha256 in {
        hashlib.sha256(text).hexdigest() for text in (unix, unix.replace(b"\n", b"\r\n"))
    }


def says_the_same(path: Path, name: str, listed: Listed) -> bool:
    """Whether a table that was saved again still has the listed cells."""
    is_table = listed.cells is not None and path.stat().st_size <= MAX_TEXT_BYTES
    return is_table and listed.cells == cells_checksum(path.read_bytes(), name)


def relisted(listed: Listed, name: str, content: bytes) -> Listed:
    """The entry of a file that is about to get new content."""
    cells = cells_checksum(content, name) if listed.role == "table" else None
    sha256 = hashlib.sha256(content).hexdigest()
    return listed.model_copy(update={"sha256": sha256, "size": len(content), "cells": cells})


def role_of(name: str) -> Role:
    """The role of a file that holds no signals."""
    if name in REPORTS:
        return "report"
    parsed = Name.parse(name)
    if parsed.suffix == "participants":
        is_read = not parsed.folder
    else:
        is_read = parsed.suffix in _KEY_COLUMNS and (not parsed.folder or name.lower().startswith("sub-"))
    return "table" if is_read and parsed.extension == ".tsv" else "other"


def cells_checksum(content: bytes, name: str) -> str | None:
    """The same for a table that an editor or a spreadsheet saved again. None if it cannot be read."""
    kind = Name.parse(name).suffix
    try:
        rows = parse_table(decode_text(content, Path(name)), Path(name), _KEY_COLUMNS[kind]).rows()
    except InputError:
        return None
    if kind == "participants":
        return _checksum_of(sorted(rows, key=lambda row: row["participant_id"]))
    return _checksum_of([{key: cell for key, cell in row.items() if key not in _REMARKS} for row in rows])


def write_manifest(root: Path, manifest: Manifest) -> None:
    files = {
        name: listed.model_dump(exclude_defaults=True) for name, listed in sorted(manifest.files.items())
    }
    content = {"version": VERSION, **manifest.model_dump(exclude={"files"}), "files": files}
    text = json.dumps(content | {"checksum": _checksum_of(content)}, indent=1)
    (root / REPORT_FOLDER).mkdir(parents=True, exist_ok=True)
    replace_public(root / MANIFEST, f"{text}\n".encode())


def read_manifest(root: Path) -> Manifest:
    path = root / MANIFEST
    damaged = InputError(f"{path}: was edited or is damaged. Restore it.")
    try:
        content = json.loads(read_text(path, limit=_LARGEST))
    except (ValueError, RecursionError):
        raise damaged from None
    if not isinstance(content, dict):
        raise damaged
    if isinstance(content.get("version"), int) and content["version"] > VERSION:
        raise InputError(f"{path}: a later eeganon wrote this manifest. Upgrade eeganon to use it.")
    stated = content.pop("checksum", None)
    if stated != _checksum_of(content):
        raise damaged
    try:
        return Manifest.model_validate(content)
    except ValidationError:
        raise damaged from None


def _checksum_of(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
