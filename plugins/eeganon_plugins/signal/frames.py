"""What the methods that work in overlapping frames share: the cohort's sites, padding and the window."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eeganon import Channel, Person, Recording

_FARTHEST = 4.0  # from a person's mean, in natural logarithms of power


def sine_window(size: int) -> np.ndarray:
    """Applied before and after a transform, it lets frames that overlap by half add up to the signal."""
    return np.sin(np.pi * (np.arange(size, dtype=np.float32) + 0.5) / size)


@dataclass(frozen=True)
class Sites:
    """Every electrode of the cohort. Cohort-wide arrays have a row for each, so that montages can mix."""

    names: tuple[str, ...]

    @classmethod
    def of(cls, people: Sequence[Person]) -> "Sites":
        layouts = dict.fromkeys(r.channels for person in people for r in person.recordings)
        return cls(tuple(dict.fromkeys(name for layout in layouts for name in _names(layout))))

    def rows(self, recording: Recording) -> np.ndarray:
        return _rows(self.names, recording.channels)


def _names(channels: tuple[Channel, ...]) -> list[str]:
    sites = [channel.site for channel in channels]
    return [site + "#" * sites[:row].count(site) for row, site in enumerate(sites)]


@lru_cache(maxsize=64)
def _rows(names: tuple[str, ...], channels: tuple[Channel, ...]) -> np.ndarray:
    return np.array([names.index(name) for name in _names(channels)])


def padded(recording: Recording, start: int, stop: int) -> np.ndarray:
    """Read a range that may overhang the recording, which is mirrored at its ends."""
    before, after = max(-start, 0), max(stop - recording.samples, 0)
    if not before and not after:
        return recording.read(start, stop)
    first = max(min(start, recording.samples - after - 1), 0)
    data = np.pad(recording.read(first, max(stop, before + 1)), ((0, 0), (before, after)), "reflect")
    return data[:, start + before - first :][:, : stop - start]


def mean_known(values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The mean along the first axis of what is not NaN; NaN where nothing is known."""
    weights = np.ones(len(values), np.float32) if weights is None else weights.astype(np.float32)
    flat = values.reshape(len(values), -1).astype(np.float32, copy=False)
    mean = weights @ flat / weights.sum()
    if (gaps := np.isnan(mean)).any():
        known = ~np.isnan(flat[:, gaps])
        with np.errstate(invalid="ignore"):
            mean[gaps] = weights @ np.where(known, flat[:, gaps], 0) / (weights @ known)
    return mean.reshape(values.shape[1:])


def centred(values: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Differences from the mean, within bounds. What is unknown counts as no difference."""
    difference = (values - mean).clip(-_FARTHEST, _FARTHEST)
    difference[np.isnan(difference)] = 0
    return difference
