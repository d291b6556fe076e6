"""Read EEGLAB sets, whose samples are in the .set itself or in a .fdt beside it."""

import math
import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from eeganon.bids.formats import limits
from eeganon.bids.formats.companions import find_companion
from eeganon.bids.formats.eeglab.mat import read_mat, within_eeg
from eeganon.bids.formats.eeglab.values import Array, Place, Value
from eeganon.bids.formats.matrix_file import BinaryNumbers, MatrixFile, Numbers, stretches_between
from eeganon.bids.formats.signal_file import StoredChannel, UnreadableError, first_sample_after
from eeganon.data.recording import Event

Fields = dict[str, Value]

_FIELDS = {"data", "EEGDATA", "nbchan", "pnts", "trials", "srate", "chanlocs", "event"}
_INNER_FIELDS = {"labels", "type", "latency", "duration"}
_KINDS = {"eeg", "eog", "heog", "veog", "emg", "ecg", "ekg", "resp", "temp", "gsr", "ppg", "pupil", "eyegaze",
          "audio", "trig", "trigger", "stim", "ref", "misc"}  # fmt: skip


def open_eeglab(path: Path, root: Path) -> MatrixFile:
    """Epochs are laid end to end, one stretch each, which is also how EEGLAB counts event times."""
    fields, notes = _fields(path), list[str]()
    rate = _number(fields.get("srate"))
    limits.check_rate(rate)
    data = fields["data"]
    if isinstance(data, str) and isinstance(fields.get(data), Array):
        data = fields[data]  # old sets name the variable that holds their samples
    if isinstance(data, Array):
        count, each, epochs = _shape_of(data, fields)
        numbers, parts = data.numbers, [path]
    else:
        count, each, epochs = (_count(fields, name) for name in ("nbchan", "pnts", "trials"))
        companion = _data_file(path, root, data)
        numbers, parts = _file_numbers(companion, count, each * epochs, notes), [path, companion]
    limits.at_most(count, limits.CHANNELS, "channels")
    limits.at_most(epochs, limits.STRETCHES, "epochs")
    events = list(_events(fields.get("event"), rate, notes))
    boundaries = [first_sample_after(event.onset, rate) for event in events if event.label == "boundary"]
    return MatrixFile(
        path=path,
        parts=tuple(parts),
        channels=_channels(fields.get("chanlocs"), count, rate, each * epochs),
        stretches=stretches_between([*range(0, each * epochs, each), *boundaries], each * epochs, rate),
        annotations=tuple(event for event in events if event.label != "boundary"),
        started=None,
        notes=tuple(dict.fromkeys(notes)),
        numbers=numbers,
        multiplexed=parts[-1].suffix.lower() != ".dat",
        resolutions=(1.0,) * count,
        stored_units=("uV",) * count,
    )


def _wanted(place: Place) -> bool:
    place = within_eeg(place)
    return not place or (place[0] in _FIELDS and _INNER_FIELDS.issuperset(place[1:]))


def _fields(path: Path) -> Fields:
    fields = read_mat(path, _wanted).variables
    while isinstance(inner := fields.pop("EEG", None), dict):
        fields |= inner
    if "data" not in fields or "srate" not in fields:
        raise UnreadableError(
            "it does not hold one EEGLAB dataset, with `data` and `srate`; save each with pop_saveset"
        )
    return fields


def _number(value: Value) -> float:
    return value if isinstance(value, float) else math.nan


def _count(fields: Fields, name: str) -> int:
    value = _number(fields.get(name, 1.0 if name == "trials" else None))
    if not (value >= 1 and value.is_integer()):
        raise UnreadableError(f"its `{name}` is missing or not a whole number above zero")
    return int(value)


def _shape_of(data: Array, fields: Fields) -> tuple[int, int, int]:
    """Channels, samples in an epoch, and epochs. As in EEGLAB, the array outranks `pnts` and `trials`."""
    count, each, *rest = (*data.shape, 1)
    if _number(fields.get("nbchan", float(count))) != count:
        if _number(fields.get("nbchan")) != 1 or data.size != count:
            raise UnreadableError("its `data` does not have one row for each of its `nbchan` channels")
        count, each = 1, count
    stated = _number(fields.get("pnts")), _number(fields.get("trials"))
    if math.prod(rest) == 1 and math.prod(stated) == each:
        return count, _count(fields, "pnts"), _count(fields, "trials")
    return count, each, math.prod(rest)


def _data_file(path: Path, root: Path, named: Value) -> Path:
    """EEGLAB looks beside the .set, whatever folder the name includes."""
    name = PureWindowsPath(named).name.strip(".") if isinstance(named, str) else ""
    found = find_companion(path, root, name, (".fdt", ".dat"), "data file")
    if found is None:
        raise UnreadableError(
            "it holds no samples, and its data file (.fdt) is missing; put that beside it, with the same stem"
        )
    return found


def _file_numbers(path: Path, channels: int, samples: int, notes: list[str]) -> Numbers:
    present, rest = divmod(path.stat().st_size, 4 * channels)
    if present < samples or rest or (present > samples and path.suffix.lower() == ".dat"):
        raise UnreadableError(
            f"its data file is cut short or belongs to another recording: it holds {present} samples of "
            f"each channel, and the .set claims {samples:.15g}. Copy both again"
        )
    if present > samples:
        notes.append("its data file holds more samples than it claims, and those are left out")
    return BinaryNumbers(path, "<f4")


def _elements(value: Value) -> list[Fields]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]


def _text(value: Value) -> str:
    while isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}"
    return value.strip(" \0") if isinstance(value, str) else ""


def _channels(chanlocs: Value, count: int, rate: float, samples: int) -> tuple[StoredChannel, ...]:
    entries = _elements(chanlocs) or [{}] * count
    if len(entries) != count:
        raise UnreadableError(f"it has {count} channels, but its `chanlocs` describes {len(entries)}")
    names = [_text(entry.get("labels")) or f"EEG {row:03}" for row, entry in enumerate(entries)]
    kinds = [_text(entry.get("type")).lower() for entry in entries]
    return tuple(
        StoredChannel(name, "uV", rate, samples, kind if kind in _KINDS else "")
        for name, kind in zip(names, kinds, strict=True)
    )


def _events(value: Value, rate: float, notes: list[str]) -> Iterator[Event]:
    """Latencies count samples from 1, and may fall between two."""
    for entry in _elements(value):
        onset, duration = (_number(entry.get("latency")) - 1) / rate, _number(entry.get("duration")) / rate
        if not abs(onset) <= limits.SECONDS:
            notes.append("events without a usable latency are left out")
            continue
        label = _text(entry.get("type")) or "n/a"
        # Where types are numbers, EEGLAB writes -99 for a boundary.
        if entry.get("type") == -99 or re.fullmatch("boundary", label, re.IGNORECASE):
            label = "boundary"
        yield Event(onset, duration if 0 < duration <= limits.SECONDS else 0.0, label)
