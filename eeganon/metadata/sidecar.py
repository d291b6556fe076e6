"""JSON files: the technical keys of `_eeg.json`, the description, and what tables say of their columns."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

from eeganon.bids.dataset import Entry
from eeganon.bids.tables import MISSING, number
from eeganon.metadata.ledger import Ledger, is_technical

BIDS_VERSION = "1.10.0"
_TEXTS = (
    "EEGReference", "EEGGround", "EEGPlacementScheme", "Manufacturer", "ManufacturersModelName",
    "CapManufacturer", "CapManufacturersModelName",
)  # fmt: skip
_FILTERS = ("SoftwareFilters", "HardwareFilters")
_COUNTS = {"EEG": "EEG", "EOG": "EOG", "ECG": "ECG", "EMG": "EMG", "MISC": "MISC", "TRIG": "Trigger"}
_DESCRIBING = ("TaskDescription", "Instructions", "CogAtlasID", "CogPOID")
_CREDITS = ("Authors", "Funding", "License")
_SOURCES = ("Name", "DatasetDOI", "ReferencesAndLinks", "SourceDatasets", "HowToAcknowledge")


class RecordingSidecars:
    def __init__(self, entries: Sequence[Entry], ledger: Ledger) -> None:
        self._ledger = ledger
        self._owners: dict[str, set[str]] = defaultdict(set)
        for entry in entries:
            for key in _TEXTS:
                self._owners[str(entry.sidecar.get(key))].add(entry.subject)

    def of(self, entry: Entry, task: str, rows: Sequence[int], types: Sequence[str]) -> dict[str, Any]:
        given, ledger = entry.sidecar, self._ledger
        channels = [entry.file.channels[row] for row in rows]
        main = max(
            (c for c, kind in zip(channels, types, strict=True) if kind == "EEG" or "EEG" not in types),
            key=lambda channel: channel.rate,
        )
        line = number(str(given.get("PowerLineFrequency")))
        epoched = given.get("RecordingType") == "epoched"
        sidecar: dict[str, Any] = {
            "TaskName": task,
            "SamplingFrequency": _whole(main.rate),
            "PowerLineFrequency": _whole(line) if line and 0 < line < 1000 else MISSING,
            "EEGReference": MISSING,
            "SoftwareFilters": MISSING,
            "RecordingDuration": _whole(main.samples / main.rate),
            "RecordingType": "epoched"
            if epoched
            else "discontinuous"
            if entry.file.stretches[1:]
            else "continuous",
            **{
                f"{name}ChannelCount": sum(kind.endswith(end) for kind in types)
                for end, name in _COUNTS.items()
            },
        }
        named = str(given.get("TaskName", ""))
        if "".join(filter(str.isalnum, named)) == task and not ledger.identifies(named):
            sidecar["TaskName"] = named
        if epoched:
            sidecar["EpochLength"] = entry.file.stretches[0].duration
        computed = {*sidecar, "MiscChannelCount", "EpochLength"} - {*_TEXTS, *_FILTERS}
        for key, value in given.items():
            if key in computed:
                continue
            if ledger.asked("key", key) or (key in _DESCRIBING and ledger.keep.has("descriptions")):
                sidecar[key] = as_asked(value, key, ledger)
            elif key in _TEXTS and isinstance(value, str) and self._is_safe(value):
                sidecar[key] = value
            elif key in _FILTERS and (filters := _filters(value, ledger)):
                sidecar[key] = filters
            elif value != MISSING:
                ledger.leave_out(f"eeg.json: {key}", "Not a technical key, or free text", "key:NAME")
        return sidecar

    def _is_safe(self, text: str) -> bool:
        people = len(self._owners[text])
        shared = len(text) <= 120 and self._ledger.recurs(people)
        return (shared or is_technical(text)) and not self._ledger.identifies(text, people=people)


def _whole(value: float) -> float:
    return int(value) if float(value).is_integer() else value


def _filters(given: Any, ledger: Ledger) -> dict[str, Any]:
    """BIDS gives each filter a name and an object of settings.

    Names that are not technical become numbers.
    """

    def plain(value: Any) -> bool:
        if isinstance(value, list):
            return all(map(plain, value))
        if isinstance(value, str):
            return is_technical(value) and not ledger.identifies(value)
        return isinstance(value, int | float) and abs(value) < 1e6

    filters = {}
    for position, (name, settings) in enumerate(given.items() if isinstance(given, dict) else (), 1):
        kept = {k: v for k, v in settings.items() if plain([k, v])} if isinstance(settings, dict) else {}
        if kept != settings:
            ledger.leave_out("eeg.json: text in the filters", "Not a technical key, or free text", "key:NAME")
        if kept:
            filters[name if plain(name) else f"Filter {position}"] = kept
    return filters


def as_asked(value: Any, key: str, ledger: Ledger) -> Any:
    ledger.exempt.add(key)
    if isinstance(value, dict):
        return {ledger.as_asked(inner): as_asked(item, inner, ledger) for inner, item in value.items()}
    if isinstance(value, list):
        return [as_asked(item, key, ledger) for item in value]
    ledger.exempt.add(str(value))
    return ledger.as_asked(value) if isinstance(value, str) else value


def described_columns(given: Mapping[str, Any], columns: Sequence[str], ledger: Ledger) -> dict[str, Any]:
    """What a table's sidecar says of the released columns: their units, and the rest only on request."""
    released, described = {name.casefold(): name for name in columns}, {}
    for key, entry in given.items():
        name = released.get(key.casefold())
        if not name or not isinstance(entry, dict):
            continue
        if ledger.keep.has("descriptions") or ledger.keep.has("column", key):
            described[name] = as_asked({k: v for k, v in entry.items() if k != "HED"}, name, ledger)
            continue
        if isinstance(units := entry.get("Units"), str) and is_technical(units):
            described[name] = {"Units": units}
        if entry.keys() - {"Units"}:
            ledger.leave_out(f"description of the column {key}", "Free text", "descriptions")
    return described


def description(given: Mapping[str, Any], ledger: Ledger) -> dict[str, Any]:
    made = {
        "Name": "EEG processed for sharing",
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "eeganon", "Version": version("eeganon")}],
    }
    for key, value in given.items():
        if key in _CREDITS:
            texts = [
                text for text in (value if isinstance(value, list) else [value]) if isinstance(text, str)
            ]
            if texts := [ledger.as_asked(text) for text in texts]:
                made[key] = " ".join(texts) if key == "License" else texts
        elif ledger.asked("key", key) or (key in _SOURCES and ledger.keep.has("source-links")):
            made[key] = as_asked(value, key, ledger)
        elif key in _SOURCES:
            ledger.leave_out(
                f"dataset_description.json: {key}", "It may lead to the original", "source-links"
            )
        elif key not in ("BIDSVersion", "DatasetType"):
            ledger.leave_out(
                f"dataset_description.json: {key}", "Not a technical key, or free text", "key:NAME"
            )
    return made
