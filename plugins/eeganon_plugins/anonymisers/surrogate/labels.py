"""Read from a recording's events what goes on in each part of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from eeganon import Event, Recording
from eeganon_plugins.signal.conditions import Span, eye_spans, eye_state, labelled_events, stage_spans

# All in seconds.
SHORTEST = 0.9  # a shorter span has no spectrum of its own
LONGEST_TRIAL = 20.0
_AFTER_MARKER = 4.5
_LONGEST_PAUSE = 10.0  # between trials; after a longer one, the marker is taken to have opened a block

_MARKERS_A_TRIAL = 4  # more in quick succession are a stream of stimuli


def events_of(recording: Recording, columns: Sequence[str]) -> list[Event]:
    """The labelled events in order, with their cells in `columns` added to the label."""
    events = [
        replace(event, label=" ".join([event.label, *cells]).removeprefix("n/a").strip())
        if (cells := [f"{c}={event.columns[c]}" for c in columns if event.columns.get(c, "n/a") != "n/a"])
        else event
        for event in recording.events
    ]
    return sorted(labelled_events(replace(recording, events=tuple(events))), key=lambda event: event.onset)


def spans_of(recording: Recording, events: Sequence[Event]) -> list[Span]:
    """Sleep stages, states of the eyes, blocks and trials. They may overlap."""
    stages = stage_spans(recording)
    scored = {span.start for span in stages}
    events = [event for event in events if event.onset not in scored]
    markers = [event for event in events if not event.duration >= SHORTEST]
    blocks = [Span(e.onset, e.onset + e.duration, e.label) for e in events if e.duration >= SHORTEST]
    if eyes := tuple(event for event in markers if eye_state(event.label)):
        blocks += eye_spans(replace(recording, events=eyes))
    trials = _trials([event for event in markers if not eye_state(event.label)], blocks, recording.seconds)
    return [*stages, *blocks, *trials]


def _trials(markers: Sequence[Event], blocks: Sequence[Span], end: float) -> Iterator[Span]:
    """Markers in quick succession, such as a cue and a response, make one trial."""
    groups: list[list[Event]] = []
    for marker in markers:
        if groups and marker.onset - groups[-1][-1].onset < SHORTEST:
            groups[-1].append(marker)
        else:
            groups.append([marker])
    starts = np.sort([*(group[0].onset for group in groups), *(block.start for block in blocks), np.inf])
    for group in groups:
        label = " + ".join(sorted({marker.label for marker in group}))
        label = label if len(group) <= _MARKERS_A_TRIAL else "stream of events"
        following = min(starts[np.searchsorted(starts, group[-1].onset + SHORTEST)], end)
        stop = min(following, group[-1].onset + _AFTER_MARKER)
        yield Span(group[0].onset, stop, label)
        if following - stop > _LONGEST_PAUSE and not blocks:
            yield Span(stop, following, f"after {label}")


def timeline(
    recording: Recording, spans: Sequence[Span], rename: Callable[[str], str]
) -> list[tuple[int, int, tuple[str, ...]]]:
    """Cut the recording's samples into stretches, each with the labels of all the spans that cover it."""
    times = np.array([span[:2] for span in spans]).reshape(-1, 2) * recording.rate
    ends = times.round().clip(0, recording.samples).astype(int)
    edges = np.unique([0, *ends.ravel(), recording.samples])
    labels: list[set[str]] = [set() for _ in edges[1:]]
    for span, (first, last) in zip(spans, np.searchsorted(edges, ends), strict=True):
        for covered in labels[first:last]:
            covered.add(rename(span.label))
    stretches: list[tuple[int, int, tuple[str, ...]]] = []
    for (start, stop), covered in zip(pairwise(edges.tolist()), labels, strict=True):
        own = tuple(sorted(covered))
        too_short = stop - start < np.floor(SHORTEST * recording.rate) - 1
        if stretches and (too_short or not (own or stretches[-1][2])):
            stretches[-1] = stretches[-1][0], stop, stretches[-1][2]
        else:
            stretches.append((start, stop, own))
    return stretches
