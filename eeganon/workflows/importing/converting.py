"""Convert a recording to BrainVision, with MNE-BIDS."""

import tempfile
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from eeganon.bids.formats.brainvision.writer import marker_annotations, write_markers
from eeganon.bids.formats.files import open_signal_file
from eeganon.bids.formats.matrix_file import MatrixFile
from eeganon.bids.formats.signal_file import Contents
from eeganon.bids.wording import counted
from eeganon.data.recording import Event
from eeganon.workflows.importing.names import Target
from eeganon.workflows.importing.sources import through_mne

if TYPE_CHECKING:
    from mne.io import BaseRaw

# MNE's types of channel that BIDS allows in an EEG recording.
_KEPT = (
    "eeg",
    "eog",
    "ecg",
    "emg",
    "stim",
    "misc",
    "bio",
    "resp",
    "gsr",
    "temperature",
    "seeg",
    "ecog",
    "dbs",
)


def events_in(raw: "BaseRaw") -> tuple[Event, ...]:
    notes = raw.annotations
    return tuple(
        Event(float(onset - raw.first_time), float(duration), str(label))
        for onset, duration, label in zip(notes.onset, notes.duration, notes.description, strict=True)
    )


def convert_recording(raw: "BaseRaw", name: str, root: Path, target: Target, notes: list[str]) -> Path:
    """Return the new header. `name` is the original's, for messages."""
    events = events_in(raw)
    with through_mne(name, "could not be converted"):
        raw = _writable(raw, name, notes)
        try:
            _write(raw, root, target)
        except (ValueError, RuntimeError):
            if not raw.info["dig"]:
                raise
            _write(raw.set_montage(None), root, target)
            notes.append(f"{name}: its electrode positions could not be written as BIDS, and were left out.")
    header = root / f"{target.stem}_eeg.vhdr"
    file = open_signal_file(header, root)
    assert isinstance(file, MatrixFile)
    # MNE-BIDS would replace each label by a number, and by another one in the next file.
    write_markers(header, file, marker_annotations(file, Contents({}, {}, events)))
    return header


def _writable(raw: "BaseRaw", name: str, notes: list[str]) -> "BaseRaw":
    from mne.io.constants import FIFF

    types = raw.get_channel_types()
    raw = raw.copy().set_annotations(None)
    if others := [kind for kind in types if kind not in _KEPT]:
        notes.append(
            f"{name}: left out {counted(len(others), 'channel')} of {', '.join(sorted(set(others)))}."
        )
        raw.pick([row for row, kind in enumerate(types) if kind in _KEPT], verbose="error")
    for channel, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True):
        if kind == "stim":  # as volts, its codes would be multiplied by a million
            channel["unit"] = FIFF.FIFF_UNIT_NONE
    return raw


def _write(raw: "BaseRaw", root: Path, target: Target) -> None:
    """MNE-BIDS gets a dataset of its own, so that a failure leaves nothing behind."""
    from mne_bids import BIDSPath, write_raw_bids

    with tempfile.TemporaryDirectory(dir=root.parent) as scratch, warnings.catch_warnings(action="ignore"):
        path = BIDSPath(**target._asdict(), datatype="eeg", root=scratch)
        write_raw_bids(raw, path, format="BrainVision", allow_preload=True, overwrite=True, verbose="error")
        for file in path.directory.glob("sub-*"):
            if file.suffix != ".lock":
                file.replace((root / target.stem).with_name(file.name))
