"""Copy a recording that is in a BIDS format already, and describe it from its header.

MNE-BIDS is not used for these: it rewrites EEGLAB sets, refuses BrainVision files that were renamed, and
would describe an EDF file as MNE resamples it, with every channel typed as EEG.
"""

import re
import shutil
from collections import Counter
from pathlib import Path

from eeganon.bids.channels import describe_channels
from eeganon.bids.formats.brainvision.writer import write_markers
from eeganon.bids.formats.matrix_file import MatrixFile
from eeganon.bids.formats.signal_file import SignalFile
from eeganon.bids.kinds import BIDS_TYPES
from eeganon.bids.tables import MISSING, number_text, table_bytes
from eeganon.bids.text import json_bytes
from eeganon.errors import InputError

_COUNTED = {"EEG": "EEG", "EOG": "EOG", "ECG": "ECG", "EMG": "EMG", "MISC": "MISC", "TRIG": "Trigger"}


def copy_recording(file: SignalFile, name: str, stem: Path, task: str) -> Path:
    """Return the new header or signal file. `name` is the original's, for messages."""
    extension = file.path.suffix.lower()
    target = stem.with_name(f"{stem.name}_eeg{extension}")
    for part in file.parts:
        kind = part.suffix.lower()
        if kind in (".vhdr", ".vmrk"):
            target.with_suffix(kind).write_bytes(_renamed(part.read_bytes(), target.stem))
        elif kind == ".dat" and extension == ".set":
            raise InputError(f"{name}: BIDS does not allow its data file (.dat). Save it again in EEGLAB.")
        else:
            shutil.copyfile(part, target.with_suffix(".eeg" if kind == ".dat" else kind))
    if extension == ".vhdr" and isinstance(file, MatrixFile) and not target.with_suffix(".vmrk").exists():
        write_markers(target, file, [])
    _describe(file, stem, task)
    return target


def _renamed(content: bytes, stem: str) -> bytes:
    """BrainVision's files name each other. All else keeps its bytes, whatever the code page."""
    for key, extension in (("DataFile", "eeg"), ("MarkerFile", "vmrk")):
        line = rf"(?im)^([ \t]*{key}[ \t]*=)[^\r\n]*".encode()
        content = re.sub(line, rf"\g<1>{stem}.{extension}".encode(), content)
    return content


def _describe(file: SignalFile, stem: Path, task: str) -> None:
    kinds = [channel.kind.upper() for channel in describe_channels(file, None).channels]
    types = [kind if kind in BIDS_TYPES else "MISC" for kind in kinds]
    rows = [
        (channel.name, kind, file.stored_unit(row), number_text(channel.rate))
        for row, (channel, kind) in enumerate(zip(file.channels, types, strict=True))
    ]
    # BIDS wants each name once, and the table is optional.
    if len({channel.name for channel in file.channels}) == len(rows):
        table = table_bytes(("name", "type", "units", "sampling_frequency"), rows)
        stem.with_name(f"{stem.name}_channels.tsv").write_bytes(table)
    rates = Counter(c.rate for c, kind in zip(file.channels, types, strict=True) if kind == "EEG")
    sidecar = {
        "TaskName": task,
        "SamplingFrequency": max(rates, key=rates.__getitem__, default=file.channels[0].rate),
        **dict.fromkeys(("EEGReference", "PowerLineFrequency", "SoftwareFilters"), MISSING),
        "RecordingDuration": sum(stretch.duration for stretch in file.stretches),
        **{f"{name}ChannelCount": types.count(kind) for kind, name in _COUNTED.items()},
    }
    stem.with_name(f"{stem.name}_eeg.json").write_bytes(json_bytes(sidecar))
