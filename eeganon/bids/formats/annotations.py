"""The annotations that a released file will be read with, known before it is written."""

from dataclasses import replace

from eeganon.bids.formats.brainvision.writer import marker_annotations
from eeganon.bids.formats.edf.reader import EdfFile
from eeganon.bids.formats.edf.writer import edf_annotations
from eeganon.bids.formats.eeglab.writer import set_annotations
from eeganon.bids.formats.signal_file import Contents, SignalFile
from eeganon.data.recording import Event


def released_annotations(original: SignalFile, contents: Contents) -> tuple[Event, ...]:
    if isinstance(original, EdfFile):
        events = edf_annotations(original, contents)
        return tuple(replace(e, onset=round(e.onset, 7), duration=round(e.duration, 7)) for e in events)
    if original.released_extension == ".set":
        return tuple(set_annotations(contents))
    return tuple(marker_annotations(original, contents))
