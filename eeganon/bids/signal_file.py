"""What every signal format offers, and what every writer takes."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np

from eeganon.recording import Event, Source

_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
_VOLTAGE_NAMES = {1e6: "V", 1e3: "mV", 1.0: "uV", 1e-3: "nV"}
# The micro sign as Unicode, and as Shift JIS, DOS and twice-encoded UTF-8 look when read as latin-1.
_MICRO = re.compile("Âµ|\x83Ê|[µμæ]")


class UnreadableError(Exception):
    """The cause alone, with no text from the file. Whoever opened the file adds its name."""


@lru_cache(256)
def microvolts(unit: str) -> float | None:
    """How many microvolts one `unit` is, or None if it is no voltage."""
    short = re.sub("volts?$", "v", _MICRO.sub("u", unit).strip().lower())
    return _MICROVOLTS.get(short.replace("micro", "u").replace("milli", "m"))


def plain_unit(unit: str) -> str:
    """One ASCII spelling for each voltage; other units as they are."""
    factor = microvolts(unit)
    return unit if factor is None else _VOLTAGE_NAMES[factor]


def decode_field(raw: bytes) -> str:
    """Headers ought to be ASCII or UTF-8, but many are latin-1."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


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
    """An unbroken span, in seconds. `start` counts stored samples; `onset` counts gaps too, as events do."""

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

    @property
    def may_hold_nan(self) -> bool:
        return False

    @abstractmethod
    def read(self, rows: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Return rows x (stop - start), float32, for channels of one rate. Samples may be NaN."""

    @abstractmethod
    def read_stored(self, rows: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Like `read`, but the numbers as the file stores them, before any scaling."""


@dataclass(frozen=True)
class Replacement:
    """New samples for the channels at `rows`, which share a rate, over their whole stored length.

    They are finite, and in the unit of `SignalFile.read`.
    """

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
