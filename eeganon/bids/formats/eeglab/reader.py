"""Read EEGLAB sets, whose samples are in the .set itself or in a .fdt beside it."""

import math
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from eeganon.bids.formats import limits
from eeganon.bids.formats.companions import find_companion
from eeganon.bids.formats.eeglab.events import BOUNDARY, read_events
from eeganon.bids.formats.eeglab.mat import read_mat, within_eeg
from eeganon.bids.formats.eeglab.values import Array, Fields, Place, Value, as_number, as_text, elements
from eeganon.bids.formats.matrix_file import BinaryNumbers, MatrixFile, Numbers, stretches_between
from eeganon.bids.formats.signal_file import StoredChannel, UnreadableError, first_sample_after

AVERAGE = "average"  # the reference, as EEGLAB names it
_FIELDS = {"data", "EEGDATA", "nbchan", "pnts", "trials", "srate", "xmin", "ref", "chanlocs", "event"}
_CHANNEL_FIELDS = ("labels", "type", "ref")
_OMITTED = "EEGLAB's electrode positions, ICA, rejection marks, comments and history"


@dataclass(frozen=True)
class EeglabFile(MatrixFile):
    first_time: float  # of each epoch, in seconds from its time zero

    @property
    def released_extension(self) -> str:
        return ".set" if self.epoch_samples else ".vhdr"


def open_eeglab(path: Path, root: Path) -> EeglabFile:
    """Epochs are laid end to end, one stretch each, which is also how EEGLAB counts event times."""
    fields, notes = _fields(path), list[str]()
    rate = as_number(fields.get("srate"))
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
    channels = _channels(fields, count, rate, each * epochs)
    found = read_events(fields.get("event"), rate, [channel.name for channel in channels])
    if found.untimed:
        notes.append("events without a usable latency are left out")
    boundaries = [first_sample_after(event.onset, rate) for event in found.events if event.label == BOUNDARY]
    first_time = xmin if abs(xmin := as_number(fields.get("xmin"))) <= limits.SECONDS else 0.0
    return EeglabFile(
        path=path,
        parts=tuple(parts),
        channels=channels,
        stretches=stretches_between([*range(0, each * epochs, each), *boundaries], each * epochs, rate),
        annotations=tuple(event for event in found.events if event.label != BOUNDARY),
        started=None,
        notes=tuple(dict.fromkeys(notes)),
        omitted=(_OMITTED, *found.omitted),
        epoch_samples=each if epochs > 1 or first_time < 0 else 0,
        numbers=numbers,
        multiplexed=parts[-1].suffix.lower() != ".dat",
        resolutions=(1.0,) * count,
        stored_units=("uV",) * count,
        first_time=first_time,
        event_columns=found.columns,
    )


def _wanted(place: Place) -> bool:
    place = within_eeg(place)
    if len(place) == 2:
        return place[0] == "event" or (place[0] == "chanlocs" and place[1] in _CHANNEL_FIELDS)
    return not place or (len(place) == 1 and place[0] in _FIELDS)


def _fields(path: Path) -> Fields:
    fields = read_mat(path, _wanted).variables
    while isinstance(inner := fields.pop("EEG", None), dict):
        fields |= inner
    if "data" not in fields or "srate" not in fields:
        raise UnreadableError(
            "it does not hold one EEGLAB dataset, with `data` and `srate`; save each with pop_saveset"
        )
    return fields


def _count(fields: Fields, name: str) -> int:
    value = as_number(fields.get(name, 1.0 if name == "trials" else None))
    if not (value >= 1 and value.is_integer()):
        raise UnreadableError(f"its `{name}` is missing or not a whole number above zero")
    return int(value)


def _shape_of(data: Array, fields: Fields) -> tuple[int, int, int]:
    """Channels, samples in an epoch, and epochs. As in EEGLAB, the array outranks `pnts` and `trials`."""
    count, each, *rest = (*data.shape, 1)
    if as_number(fields.get("nbchan", float(count))) != count:
        if as_number(fields.get("nbchan")) != 1 or data.size != count:
            raise UnreadableError("its `data` does not have one row for each of its `nbchan` channels")
        count, each = 1, count
    stated = as_number(fields.get("pnts")), as_number(fields.get("trials"))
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
            "its data file is cut short or belongs to another recording: "
            f"it holds {present} samples of each channel, and the .set claims {samples:.15g}. "
            "Copy both again"
        )
    if present > samples:
        notes.append("its data file holds more samples than it claims, and those are left out")
    return BinaryNumbers(path, "<f4")


def _channels(fields: Fields, count: int, rate: float, samples: int) -> tuple[StoredChannel, ...]:
    entries = elements(fields.get("chanlocs")) or [{}] * count
    common = AVERAGE if as_text(fields.get("ref")).lower() in (AVERAGE, "averef") else ""
    if len(entries) != count:
        raise UnreadableError(f"it has {count} channels, but its `chanlocs` describes {len(entries)}")
    return tuple(
        StoredChannel(
            as_text(entry.get("labels")) or f"EEG {row:03}",
            "uV",
            rate,
            samples,
            kind=as_text(entry.get("type")).lower(),
            unit_stated=False,
            reference=as_text(entry.get("ref")) or common,
        )
        for row, entry in enumerate(entries)
    )
