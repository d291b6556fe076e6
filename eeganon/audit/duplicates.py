"""Find recordings that are filed under two people, whatever their gain, offset or format."""

from collections.abc import Sequence

import numpy as np

from eeganon.audit.result import Duplicate
from eeganon.data.recording import Person, Recording
from eeganon.engine.workers import Workers

_SAMPLES, _CHANNELS = 96, 3
_SAME = 0.995
_BLOCK = 2000


def find_duplicates(people: Sequence[Person], workers: Workers) -> tuple[Duplicate, ...]:
    marks = [
        (person.label, name, mark)
        for person, found in zip(people, workers.map(_marks, people, "Looking for duplicates"), strict=True)
        for name, mark in found.items()
    ]
    vectors = np.array([mark for *_, mark in marks], np.float32)
    groups: dict[int, list[int]] = {}
    for start in range(0, len(marks), _BLOCK):
        firsts = (abs(vectors[start : start + _BLOCK] @ vectors.T) > _SAME).argmax(1)
        for index, first in enumerate(firsts.tolist(), start):
            groups.setdefault(first, []).append(index)
    found = (
        Duplicate(tuple(dict.fromkeys(marks[i][0] for i in group)), tuple(marks[i][1] for i in group))
        for group in groups.values()
    )
    return tuple(duplicate for duplicate in found if len(duplicate.people) > 1)


def _marks(person: Person) -> dict[str, np.ndarray]:
    marks: dict[str, np.ndarray] = {}
    for recording in person.recordings:
        if recording.name not in marks and (mark := _mark(recording)) is not None:
            marks[recording.name] = mark
    return marks


def _mark(recording: Recording) -> np.ndarray | None:
    """The slopes of a few channels, a little after the start, where calibration signals have ended."""
    start = round(next((s for s in (12, 3) if recording.seconds > s + 2), 0) * recording.rate)
    slopes = np.diff(recording.read(start, start + _SAMPLES + 1).astype(float))
    lively = slopes[np.count_nonzero(slopes, axis=1) > _SAMPLES / 2][:_CHANNELS]
    if not len(lively):
        return None
    mark = np.zeros((_CHANNELS, _SAMPLES))
    mark[: len(lively), : lively.shape[1]] = lively / np.linalg.norm(lively, axis=1, keepdims=True)
    return mark.ravel() / np.linalg.norm(mark)
