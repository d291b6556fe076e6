"""The manifest of a release: the checksum of each file, and the figures that the audit gave for them.

It is published, so it holds nothing about the originals. Its own checksum shows an accidental edit. It is no
signature, since anybody can compute it again.
"""

import hashlib
import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from eeganon.bids.layout import Name
from eeganon.bids.tables import read_table
from eeganon.bids.text import read_text
from eeganon.errors import InputError
from eeganon.storage.figures import Figures
from eeganon.storage.record import checksum

VERSION = 1
REPORT_FOLDER = "derivatives/eeganon"
MANIFEST = f"{REPORT_FOLDER}/manifest.json"
REPORTS = (f"{REPORT_FOLDER}/report.json", f"{REPORT_FOLDER}/report.html")

_KEY_COLUMNS = {"participants": "participant_id", "channels": "name", "events": "onset"}
_REMARKS = ("description", "status_description", "hed")  # columns that no attack or check reads

Role = Literal["signal", "table", "report", "other"]


class Listed(BaseModel):
    """One file. A `table` is one that the audit read, and `cells` is the checksum of what it says.

    `rescan` marks a file in which the scan found something when it was listed.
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


def list_file(root: Path, name: str, signals: Collection[str], sha256: str | None = None) -> Listed:
    """`signals` names the signal files that were audited."""
    path, role = root / name, role_of(name, signals)
    return Listed(
        sha256=sha256 or checksum(path),
        size=path.stat().st_size,
        role=role,
        cells=cells_checksum(path, name) if role == "table" else None,
    )


def list_release(root: Path, signals: Mapping[str, str]) -> dict[str, Listed]:
    """Every file of a release that was just written. `signals` has the signal files' checksums."""
    names = (path.relative_to(root).as_posix() for path in root.rglob("*") if path.is_file())
    return {name: list_file(root, name, signals, signals.get(name)) for name in names if name != MANIFEST}


def role_of(name: str, signals: Collection[str] = ()) -> Role:
    if name in signals:
        return "signal"
    if name in REPORTS:
        return "report"
    parsed = Name.parse(name)
    if parsed.suffix == "participants":
        is_read = not parsed.folder
    else:
        is_read = parsed.suffix in _KEY_COLUMNS and (not parsed.folder or name.lower().startswith("sub-"))
    return "table" if is_read and parsed.extension == ".tsv" else "other"


def cells_checksum(path: Path, name: str) -> str | None:
    """The same for a table that an editor or a spreadsheet saved again. None if it cannot be read."""
    kind = Name.parse(name).suffix
    try:
        rows = read_table(path, _KEY_COLUMNS[kind]).rows()
    except InputError:
        return None
    if kind == "participants":
        return _checksum_of(sorted(rows, key=lambda row: row["participant_id"]))
    return _checksum_of([{key: cell for key, cell in row.items() if key not in _REMARKS} for row in rows])


def manifest_bytes(manifest: Manifest) -> bytes:
    files = {
        name: listed.model_dump(exclude_defaults=True) for name, listed in sorted(manifest.files.items())
    }
    content = {"version": VERSION, **manifest.model_dump(exclude={"files"}), "files": files}
    return f"{json.dumps(content | {'checksum': _checksum_of(content)}, indent=1)}\n".encode()


def read_manifest(root: Path) -> Manifest:
    path = root / MANIFEST
    damaged = InputError(f"{path}: was edited or is damaged. Restore it.")
    try:
        content = json.loads(read_text(path))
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
