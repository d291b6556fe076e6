"""Cut a person's time into blocks, within which their condition is taken to stay the same."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eeganon import Person, Recording
from eeganon_plugins.signal.conditions import MARKER_SECONDS, labelled_events, spans_of
from eeganon_plugins.signal.frames import SLOWEST, frame_at, frame_count

BETWEEN = "(between events)"  # the label of the time that no event covers
# Conditions are read three times: of each recording, of events against the time between, and of each event.
FACTORS = ("task", "activity", "event")
_FEWEST_FRAMES = 3


class Block(NamedTuple):
    """Frames `first` up to `last`."""

    first: int
    last: int
    label: str


def stateful(person: Person) -> list[Recording]:
    return [recording for recording in person.recordings if recording.rate >= SLOWEST]


def recording_labels(recordings: Sequence[Recording]) -> list[str]:
    """Task and acquisition; or the session, for someone who did the same throughout."""
    labels = [f"{recording.task}/{recording.acquisition}" for recording in recordings]
    return labels if len(set(labels)) > 1 else [f"session {recording.session}" for recording in recordings]


def labels_for(factor: str, events: Sequence[str]) -> np.ndarray:
    """Blocks' labels in the factor `activity` or `event`. A block with an empty one takes no part."""
    between = np.array(events) == BETWEEN
    return np.where(between, BETWEEN, "during") if factor == "activity" else np.where(between, "", events)


def event_blocks(recording: Recording) -> list[Block]:
    """Blocks that cover every frame once: events that last, and the time between them."""
    events, count = labelled_events(recording), frame_count(recording)
    markers = sorted({event.onset for event in events if event.duration < MARKER_SECONDS})
    # Markers far apart open stretches, as sleep stages do. Nearer ones open trials of a few seconds.
    apart = len(markers) > 1 and np.median(np.diff(markers)) >= 19
    spans = spans_of(events, recording.seconds, delay=0 if apart else 0.5, longest=np.inf if apart else 4)
    owners = np.full(count, -1)
    for index in sorted(range(len(spans)), key=lambda index: spans[index].start - spans[index].stop):
        span = spans[index]
        first = frame_at(span.start, recording)
        last = count if span.stop >= recording.seconds else frame_at(span.stop, recording)
        if last - first >= _FEWEST_FRAMES:
            owners[first:last] = index  # a short event says more than a long one round it
    edges = [0, *(np.flatnonzero(np.diff(owners)) + 1).tolist(), count]
    return [
        Block(first, last, spans[owners[first]].label if owners[first] >= 0 else BETWEEN)
        for first, last in pairwise(edges)
    ]
