"""date_shifts.json in the private folder, which keeps each person's shift the same from release to release.

It maps a keyed hash of each person's label to a number of days.
"""

import json
from collections.abc import Mapping
from pathlib import Path

from eeganon.errors import InputError
from eeganon.storage.private import write_whole

_FILE = "date_shifts.json"
_VERSION = 1


def read_date_shifts(folder: Path) -> dict[str, int]:
    path = folder / _FILE
    if not path.exists():
        return {}
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] != _VERSION:
            raise InputError(f"{path}: a later eeganon wrote it. Upgrade eeganon to use it.")
        return {person: int(days) for person, days in stored["days"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{path}: is damaged. Restore it, or delete it and let some dates move.") from None


def write_date_shifts(folder: Path, shifts: Mapping[str, int]) -> None:
    """Those of people who are not in this release stay."""
    if shifts:
        days = dict(sorted({**read_date_shifts(folder), **shifts}.items()))
        write_whole(folder / _FILE, json.dumps({"version": _VERSION, "days": days}, indent=1).encode())
