"""Power in frames of one second that overlap by half. Frame `t` is centred on sample `t * hop`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eeganon import Channel, Person, Recording

BINS = 65  # 0 to 64 Hz
EDGES = (0, 2, 4, 6, 8, 10, 13, 16, 20, 25, 30, 38, 46)
BAND_OF_BIN = np.searchsorted(EDGES, np.arange(BINS), "right") - 1
SLOWEST = 16  # hertz; slower channels are made from the template alone
_CHUNK_VALUES = 2**19
_FARTHEST = 4.0  # from a person's mean, in natural logarithms of power


def frame_size(rate: float) -> int:
    return 2 * max(4, round(rate / 2))


def frame_count(recording: Recording) -> int:
    return -(-recording.samples // (frame_size(recording.rate) // 2)) + 1


def frame_at(seconds: float, recording: Recording) -> int:
    """The first frame whose centre is not before this time."""
    return max(0, int(np.ceil(seconds * recording.rate / (frame_size(recording.rate) // 2) - 1e-6)))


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
    first = min(max(start, 0), recording.samples - 1)
    data = recording.read(first, max(stop, first + 1))
    before, after = max(first - start, 0), max(stop - first - data.shape[1], 0)
    if before or after:
        data = np.pad(data, ((0, 0), (before, after)), "symmetric")
    return data[:, max(start - first, 0) :][:, : stop - start]


def fourier(data: np.ndarray, size: int, hop: int, rate: float) -> np.ndarray:
    """Channels x windows x frequencies, with squares in µV²/Hz. A flat window gives zeros."""
    from scipy import fft

    taper = np.hanning(size + 1)[:-1]
    taper = (taper * np.sqrt(2 / (rate * (taper**2).sum()))).astype(np.float32)
    windows = np.lib.stride_tricks.sliding_window_view(data, size, 1)[:, ::hop]
    centred = windows - windows[..., :1]
    centred -= centred.mean(-1, keepdims=True)
    centred *= taper
    return fft.rfft(centred, overwrite_x=True)


@dataclass(frozen=True, eq=False)
class Levels:
    """Log power over 2 s: `fine` is frames x channels x `BINS`, and `bands` the same by band.

    NaN stands for a flat stretch, and for frequencies that the rate does not reach.
    """

    fine: np.ndarray
    bands: np.ndarray


def read_levels(recording: Recording, first: int, last: int) -> Levels:
    size = frame_size(recording.rate)
    hop, reach = size // 2, min(BINS, size // 2)
    data = padded(recording, (first - 2) * hop, (last + 1) * hop)
    power = np.square(np.abs(fourier(data, size, hop, recording.rate)[..., :reach])).swapaxes(0, 1)
    alive = power[..., 1] > 0
    smooth = power[:-2] + power[1:-1] + power[2:]
    smooth[~(alive[:-2] & alive[1:-1] & alive[2:])] = np.nan
    smooth += np.float32(1e-30)
    members = (BAND_OF_BIN[:reach, None] == np.unique(BAND_OF_BIN[:reach])).astype(np.float32)
    return Levels(_widened(np.log(smooth), BINS), _widened(np.log(smooth @ members), len(EDGES)))


def _widened(values: np.ndarray, width: int) -> np.ndarray:
    if values.shape[-1] == width:
        return values
    wide = np.full((*values.shape[:2], width), np.nan, np.float32)
    wide[..., : values.shape[-1]] = values
    return wide


def all_levels(recording: Recording) -> Iterator[Levels]:
    count = frame_count(recording)
    step = max(8, _CHUNK_VALUES // (len(recording.channels) * frame_size(recording.rate)))
    for first in range(0, count, step):
        yield read_levels(recording, first, min(first + step, count))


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
