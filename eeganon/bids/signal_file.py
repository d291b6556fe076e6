"""What every signal format offers, and what every writer takes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from eeganon.recording import Event, Source


@dataclass(frozen=True)
class StoredChannel:
    """`unit` is that of `SignalFile.read`: `uV` for every voltage, else the file's own text.

    `kind` is the BIDS type in lower case where the file itself gives one, else empty.
    """

    name: str
    unit: str
    rate: float
    samples: int
    kind: str = ""


@dataclass(frozen=True)
class Stretch:
    """An unbroken span, in seconds. `start` counts stored samples only; `onset` counts gaps too, as events do."""

    start: float
    duration: float
    onset: float


@dataclass(frozen=True)
class SignalFile(ABC):
    """The parsed header of an EEG file. It pickles small, and holds no open file.

    `parts` lists every file that makes up the recording, `path` among them. `annotations` are the events
    in the file, without the marks of time-keeping and of gaps. `notes` say what was odd but readable.
    """

    path: Path
    parts: tuple[Path, ...]
    channels: tuple[StoredChannel, ...]
    stretches: tuple[Stretch, ...]
    annotations: tuple[Event, ...]
    started: datetime | None
    notes: tuple[str, ...]

    @property
    @abstractmethod
    def released_extension(self) -> str:
        """`.edf`, `.bdf` or `.vhdr`."""

    @abstractmethod
    def read(self, rows: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Return rows x (stop - start), float32, for channels of one rate. Samples may be NaN."""


@dataclass(frozen=True)
class Replacement:
    """New samples for the channels at `rows`, which share a rate, over their whole stored length."""

    rows: tuple[int, ...]
    source: Source


@dataclass(frozen=True)
class Contents:
    """All that a written file may hold besides samples and timing.

    `names` and `units` map the position of each channel to write, in order, to its released name and unit.
    """

    names: dict[int, str]
    units: dict[int, str]
    annotations: tuple[Event, ...]
