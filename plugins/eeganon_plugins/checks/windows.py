"""Pick a bounded number of labelled windows from a person, and describe them on both sides."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eeganon import Check, Person, Recording, Segments, read_segments
from eeganon_plugins.signal.conditions import Span
from eeganon_plugins.signal.montages import Montage, eeg_sites, evenly, shared_montage

FEWEST_PEOPLE = 3
FLOOR = 1e-12  # µV²/Hz; keeps the logarithm of a flat channel finite
_MOST_CLASSES = 12
_COHORT_VALUES = 25_000_000  # features of all windows, on one side
_BATCH_VALUES = 2**21
_SLACK = 0.1  # seconds by which a span may fall short of a window

Labeller = Callable[[Person, Recording], list[Span]]


@dataclass(frozen=True)
class Contrast:
    """Classes to tell apart, from windows of `seconds`; a person gives at most `per_class` of each."""

    labeller: Labeller
    classes: tuple[str, ...]
    montage: Montage
    seconds: float
    per_class: int
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Examples:
    """One person's windows. Features are windows x sites x values, and labels index the classes."""

    original: np.ndarray
    released: np.ndarray
    labels: np.ndarray


def plan_contrast(
    people: Sequence[Person],
    labeller: Labeller,
    absent: str,
    *,
    seconds: float = 2,
    most: int = 240,
    for_decoder: bool = True,
) -> Contrast:
    """Keep the classes that a quarter of the people have; `absent` is the reason if there are too few.

    A person gives `most` windows at most. A decoder needs two classes, each in three people.
    """
    fewest = 2 if for_decoder else 1
    found = [
        (index, recording, labels)
        for index, person in enumerate(people)
        for recording in person.recordings
        if eeg_sites(recording)
        and (labels := {s.label for s in labeller(person, recording) if _count(s, recording, seconds)})
    ]
    present = set().union(*(labels for *_, labels in found))
    if len(present) < fewest:
        raise Check.NotApplicable(absent)
    montage = shared_montage([recording for _, recording, _ in found])
    owned = {
        (index, label) for index, recording, labels in found if montage.rows(recording) for label in labels
    }
    count = len({index for index, _ in owned})
    needed = max(FEWEST_PEOPLE if for_decoder else min(FEWEST_PEOPLE, count), math.ceil(count / 4))
    owners = Counter(label for _, label in sorted(owned))
    classes = sorted(label for label, number in owners.most_common(_MOST_CLASSES) if number >= needed)
    if len(classes) < fewest:
        raise Check.NotApplicable(
            f"Too few labels recur in {needed} people or more, as a test on unseen people needs."
        )
    notes = []
    if len(present) > len(classes):
        notes.append(f"Rarer labels were left out: {len(present) - len(classes)} of {len(present)}.")
    if lacking := sum(not montage.rows(recording) for _, recording, _ in found):
        notes.append(f"Recordings without the usual channels were left out: {lacking} of {len(found)}.")
    if not montage.sites:
        notes.append("The recordings share no channels, so each one's channels were averaged.")
    affordable = _COHORT_VALUES // (count * max(1, len(montage.sites)) * montage.top)
    per_class = max(4, min(most, affordable) // len(classes))
    return Contrast(labeller, tuple(classes), montage, seconds, per_class, tuple(notes))


def _count(span: Span, recording: Recording, seconds: float) -> int:
    """How many windows fit in the span."""
    room = min(span.stop + _SLACK, recording.seconds + 1e-6) - span.start
    return max(0, int(room // seconds)) if span.start >= 0 else 0


def log_spectrum(segments: Segments, top: int) -> np.ndarray:
    """Welch power at 1, 2, ... `top` Hz in decibels: windows x channels x frequencies."""
    size = round(segments.rate)
    frames = np.lib.stride_tricks.sliding_window_view(segments.data, size, -1)[:, :, :: size // 2]
    fourier = Segments(frames, segments.rate, segments.channels, segments.labels, segments.onsets).fourier
    return 10 * np.log10((np.abs(fourier[..., 1 : top + 1]) ** 2).mean(2) + FLOOR)


def read_examples(
    original: Person,
    released: Person,
    contrast: Contrast,
    describe: Callable[[Segments, int], np.ndarray] = log_spectrum,
) -> Examples | None:
    before, after, labels = [], [], []
    for first, second in paired_windows(original, released, contrast):
        before.append(describe(first, contrast.montage.top))
        after.append(describe(second, contrast.montage.top))
        labels.append(first.labels)
    if not labels:
        return None
    if not contrast.montage.sites:
        before, after = ([part.mean(1, keepdims=True) for part in side] for side in (before, after))
    sides = (np.concatenate(side, dtype=np.float32) for side in (before, after))
    return Examples(next(sides), next(sides), np.concatenate(labels))


def paired_windows(
    original: Person, released: Person, contrast: Contrast
) -> Iterator[tuple[Segments, Segments]]:
    """The same windows of both sides, in batches of bounded size."""
    homes, onsets, labels = _chosen(original, contrast)
    for index in np.unique(homes):
        recording, here = original.recordings[index], homes == index
        rows, size = contrast.montage.rows(recording), int(contrast.seconds * recording.rate)
        starts = np.round(onsets[here] * recording.rate).astype(int).clip(0, recording.samples - size)
        before, after = recording.pick(rows), released.recordings[index].pick(rows)
        step = max(1, _BATCH_VALUES // (size * len(rows)))
        for at in range(0, len(starts), step):
            batch = starts[at : at + step], size, labels[here][at : at + step]
            yield read_segments(before, *batch), read_segments(after, *batch)


def _chosen(person: Person, contrast: Contrast) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The recording, onset and class of each window, in order of time."""
    classes = {label: number for number, label in enumerate(contrast.classes)}
    windows = [
        (index, span.start + step * contrast.seconds, classes[span.label])
        for index, recording in enumerate(person.recordings)
        if contrast.montage.rows(recording)
        for span in contrast.labeller(person, recording)
        if span.label in classes
        for step in range(_count(span, recording, contrast.seconds))
    ]
    table = np.array(sorted(windows)).reshape(-1, 3)
    members = [np.flatnonzero(table[:, 2] == number) for number in classes.values()]
    kept = table[np.sort(np.concatenate([m[evenly(len(m), contrast.per_class)] for m in members]))]
    return kept[:, 0].astype(int), kept[:, 1], kept[:, 2].astype(int)
