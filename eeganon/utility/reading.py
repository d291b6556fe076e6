"""Let all the checks of one person share a single reading of their files."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eeganon.data.recording import Person, Recording

_MOST_VALUES = 2**24  # 64 MB of float32


@dataclass(frozen=True, eq=False)
class _Remembered:
    recording: Recording

    @cached_property
    def _data(self) -> np.ndarray:
        return self.recording.read()

    def read(self, start: int, stop: int) -> np.ndarray:
        return self._data[:, start:stop].copy()


def read_once(person: Person) -> Person:
    """Recordings stay in memory after their first use, as far as they fit. The others still stream."""
    room, recordings = _MOST_VALUES, []
    for recording in person.recordings:
        size = recording.samples * len(recording.channels)
        fits = size <= room
        room -= size * fits
        recordings.append(replace(recording, source=_Remembered(recording)) if fits else recording)
    return replace(person, recordings=tuple(recordings))
