"""The annotations that a released file will be read with, known before it is written."""

from eeganon.bids.formats.brainvision.writer import _on_samples
from eeganon.bids.formats.edf.reader import EdfFile
from eeganon.bids.formats.edf.writer import _with_boundaries
from eeganon.bids.formats.signal_file import Contents, SignalFile
from eeganon.bids.formats.write_plan import storable_events
from eeganon.data.recording import Event


def released_annotations(original: SignalFile, contents: Contents) -> tuple[Event, ...]:
    if isinstance(original, EdfFile):
        events = _with_boundaries(original, contents)
        return tuple(Event(round(e.onset, 7), round(e.duration, 7), e.label) for e in events)
    rate = original.channels[0].rate
    return tuple(_on_samples(event, rate) for event in storable_events(contents.annotations))
