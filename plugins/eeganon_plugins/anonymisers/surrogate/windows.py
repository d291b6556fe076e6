"""Spectra of two-second windows, and the frequencies on which the cohort is described."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from eeganon import Recording
from eeganon_plugins.signal.bands import POWER_EDGES

# Lower edges in hertz. These narrower bands lie within those of power.
COUPLING_EDGES = (0, 1, 2.5, 4, 6, 8, 9.5, 11, 13, 18, 30, 45, 65)
BIN_EDGES = np.concatenate([np.arange(0.5, 65, 0.5), 65 * 1.04 ** np.arange(200)])

CHUNK_VALUES = 2**20
_FLOOR = np.float32(1e-13)  # of a window's power, where the rounding of float32 has long begun


@dataclass(frozen=True)
class Grid:
    """Windows of `2 * hop` samples. Their frequencies leave out zero and the Nyquist frequency."""

    hop: int

    @cached_property
    def hertz(self) -> np.ndarray:
        return np.arange(1, self.hop) / 2

    def slices(self, edges: tuple[float, ...]) -> list[slice]:
        starts = [int(start) for start in np.searchsorted(self.hertz, edges) if start < len(self.hertz)]
        return list(map(slice, starts, [*starts[1:], len(self.hertz)]))

    @cached_property
    def band_of(self) -> np.ndarray:
        return np.searchsorted(POWER_EDGES, self.hertz, "right") - 1

    @cached_property
    def bin_of(self) -> np.ndarray:
        return np.searchsorted(BIN_EDGES, self.hertz, "right") - 1

    @cached_property
    def band_of_bin(self) -> np.ndarray:
        return self.band_of[np.unique(self.bin_of, return_index=True)[1]]

    @cached_property
    def band_means(self) -> np.ndarray:
        """Frequencies x bands: multiply by it to average."""
        return _averaging(self.band_of)

    @cached_property
    def bin_means(self) -> np.ndarray:
        return _averaging(self.bin_of)

    def chunk(self, channels: int) -> int:
        """The samples to work on at a time."""
        return max(8, CHUNK_VALUES // (channels * self.hop)) * self.hop


@cache
def grid_of(rate: float) -> Grid:
    """A channel below 8 Hz gets longer windows, and its frequencies are then nominal."""
    return Grid(max(8, round(rate)))


def _averaging(groups: np.ndarray) -> np.ndarray:
    members = (groups[:, None] == np.arange(groups[-1] + 1)).astype(np.float32)
    return members / members.sum(0)


def windows_in(spans: np.ndarray, grid: Grid) -> np.ndarray:
    """Rows of start, length and condition: about one a second, or one short one for a short span."""
    lengths = spans[:, 1] - spans[:, 0]
    counts = (np.round(lengths / grid.hop).astype(int) - 1).clip(1)
    owner = np.repeat(np.arange(len(spans)), counts)
    place, last = np.arange(len(owner)) - (counts.cumsum() - counts)[owner], counts[owner] - 1
    sizes = lengths[owner].clip(max=2 * grid.hop)
    starts = spans[owner, 0] + (lengths[owner] - sizes) * place // last.clip(1)
    return np.column_stack([starts, sizes, spans[owner, 2]])


def fourier(data: np.ndarray, starts: np.ndarray, lengths: np.ndarray, grid: Grid) -> np.ndarray:
    """Channels x Hann windows x frequencies, with squares in µV²/Hz. A flat window gives zeros."""
    from scipy import fft

    size = 2 * grid.hop
    if (missing := starts.max() + size - data.shape[1]) > 0:
        data = np.pad(data, ((0, 0), (0, missing)), "edge")
    cuts = np.lib.stride_tricks.sliding_window_view(data, size, 1)[:, starts]
    cuts -= data[:, starts, None]
    length = lengths[:, None].astype(np.float32)
    phase = (np.arange(size, dtype=np.float32) + 0.5) / length
    taper = np.square(np.sin(np.pi * phase)) * (phase < 1)
    cuts -= np.einsum("cwt,wt->cw", cuts, (phase < 1) / length)[..., None]
    cuts *= taper * np.sqrt(2 / (grid.hop * np.square(taper).sum(1, keepdims=True)))
    return fft.rfft(cuts, overwrite_x=True)[..., 1:-1]


def power_of(coefficients: np.ndarray) -> np.ndarray:
    return np.square(np.abs(coefficients))


def band_power(power: np.ndarray, grid: Grid) -> np.ndarray:
    """The mean density in each band, with NaN for a flat window."""
    bands = power @ grid.band_means
    total = bands.sum(-1, keepdims=True)
    return bands + np.where(total > 1e-20, _FLOOR * total, np.nan)


def band_levels(recording: Recording, starts: np.ndarray) -> Iterator[np.ndarray]:
    """Windows x channels x bands of log power, chunk by chunk. The rising `starts` are kept inside."""
    grid = grid_of(recording.rate)
    length = min(2 * grid.hop, recording.samples)
    starts = starts.clip(0, recording.samples - length)
    for own in np.split(starts, np.flatnonzero(np.diff(starts // grid.chunk(len(recording.channels)))) + 1):
        data = recording.read(int(own[0]), int(own[-1]) + length)
        power = power_of(fourier(data, own - own[0], np.full(len(own), length), grid))
        yield np.log(band_power(power, grid)).swapaxes(0, 1)
