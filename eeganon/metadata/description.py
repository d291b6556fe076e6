"""dataset_description.json, and the README and licence beside it."""

import re
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from eeganon.bids.text import read_text
from eeganon.errors import InputError
from eeganon.metadata.kept_values import kept_value
from eeganon.metadata.ledger import Ledger
from eeganon.scan.field import CREDIT

BIDS_VERSION = "1.10.0"
DESCRIPTION = "dataset_description.json"
_CREDITS = ("Authors", "Funding", "License")
_SOURCES = ("Name", "DatasetDOI", "ReferencesAndLinks", "SourceDatasets", "HowToAcknowledge")
_HED_VERSION = re.compile(r"([a-z]{1,10}:)?([a-z]{1,20}_)?\d{1,2}\.\d{1,2}\.\d{1,2}")


def has_hed_version(given: Mapping[str, Any]) -> bool:
    value = given.get("HEDVersion")
    parts = value if isinstance(value, list) else [value]
    return bool(parts) and all(isinstance(part, str) and _HED_VERSION.fullmatch(part) for part in parts)


def description(given: Mapping[str, Any], ledger: Ledger) -> dict[str, Any]:
    made: dict[str, Any] = {
        "Name": "EEG processed for sharing",
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": "raw",
    }
    for key, value in given.items():
        if key in ("BIDSVersion", "DatasetType"):
            continue
        if key in _CREDITS:
            texts = [
                text for text in (value if isinstance(value, list) else [value]) if isinstance(text, str)
            ]
            if texts := [ledger.verbatim(" ".join(text.split()), DESCRIPTION) for text in texts]:
                made[key] = " ".join(texts) if key == "License" else texts
        elif key == "HEDVersion" and has_hed_version(given):
            made[key] = value
        elif ledger.asked("key", key) or (key in _SOURCES and ledger.keep.has("source-links")):
            made[key] = kept_value(value, key, ledger, DESCRIPTION)
        elif key in _SOURCES:
            ledger.leave_out(f"{DESCRIPTION}: {key}", "It may lead to the original", "source-links")
        else:
            ledger.leave_out(f"{DESCRIPTION}: {key}", "Not a technical key, or free text", "key:NAME")
    earlier = made.pop("GeneratedBy", None)
    own = {"Name": "eeganon", "Version": version("eeganon")}
    return made | {"GeneratedBy": [own, *(earlier if isinstance(earlier, list) else ())]}


def old_readme(path: Path, ledger: Ledger) -> str:
    """What follows the new README."""
    text = "\n".join(ledger.as_asked(line, "README") for line in read_text(path).split("\n"))
    return f"\n## The original dataset's README\n\nIt describes the data before it was processed.\n\n{text}"


def licence(path: Path, ledger: Ledger) -> str:
    """Its text, unless that identifies someone or cannot be read."""
    try:
        lines = read_text(path).split("\n")
    except InputError:
        return ""
    return "" if any(ledger.identifies(line, CREDIT) for line in lines) else "\n".join(lines)
