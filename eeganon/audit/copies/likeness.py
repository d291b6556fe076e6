"""Decide whether two signals that run side by side hold the same waveform, whatever their sign and scale."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eeganon.data.recording import BLOCK_VALUES, Recording

_TOP_HERTZ = 40  # below mains hum, which any two recordings share
_CELL = 128  # samples after whitening
_CELLS_A_BLOCK = 32
_BINS_SMOOTHED = 16
_CLIP = 2  # median amplitudes; an artefact at a stimulus is the same in everybody, and must not decide
_LIVELY = 0.1  # the least share of samples that move; triggers and flat stretches have less
_FEWEST_CELLS_OF_WHOLE = 5  # 8 s, of which one borrowed run is about half


@dataclass(frozen=True)
class Threshold:
    """A copy correlates this well over so many cells in a row. A cell is 1.6 s, or more at a low rate."""

    cells: int
    correlation: float


def cell_samples(rate: float) -> float:
    """How many samples of a recording make one cell."""
    return _CELL * max(1, rate / (2 * _TOP_HERTZ))


def same_waveform(
    first: Recording, second: Recording, thresholds: tuple[Threshold, ...], *, whole: bool
) -> bool:
    """Compare every channel of one with every channel of the other. Both have one length and rate.

    If they are `whole` recordings that are too short for a threshold, it applies to all that there is.
    """
    recent = np.zeros((0, len(first.channels), len(second.channels)), np.float32)
    longest = max(threshold.cells for threshold in thresholds)
    for correlations in _correlations(first, second):
        recent = np.concatenate([recent[-longest:], correlations])
        if any(_reaches(recent, threshold.cells, threshold.correlation) for threshold in thresholds):
            return True
    if whole and _FEWEST_CELLS_OF_WHOLE <= len(recent) < longest:
        return _reaches(recent, len(recent), max(threshold.correlation for threshold in thresholds))
    return False


def _reaches(correlations: np.ndarray, cells: int, limit: float) -> bool:
    suspects = correlations[:, (abs(correlations) > limit).any(0)]
    sums = np.cumsum(np.pad(suspects, ((1, 0), (0, 0))), 0)
    return bool((abs(sums[cells:] - sums[:-cells]) > cells * limit).any())


def _correlations(first: Recording, second: Recording) -> Iterator[np.ndarray]:
    """Yield cells x channels of `first` x channels of `second`, block by block."""
    size, channels = cell_samples(first.rate), max(len(first.channels), len(second.channels))
    cells = int(first.samples / size)
    most = int(np.clip(2 * BLOCK_VALUES / (size * channels), 2, _CELLS_A_BLOCK))
    edges = np.linspace(0, cells, -(-cells // most) + 1).astype(int).tolist()
    for begin, end in pairwise(edges):
        start, stop = round(begin * size), round(end * size)
        one, other = (_whitened(side.read(start, stop), end - begin) for side in (first, second))
        yield one @ other.swapaxes(1, 2)


def _whitened(data: np.ndarray, cells: int) -> np.ndarray:
    """Cells x channels x samples, each of unit length, with the same power at every frequency.

    Two people's alpha rhythms can keep in step for seconds. Their whitened signals cannot, and whitening
    also undoes a filter.
    """
    from scipy import fft

    slopes = np.diff(data, prepend=data[:, :1])
    starts = np.linspace(0, data.shape[1], cells, endpoint=False).astype(int)
    lively = np.add.reduceat(slopes != 0, starts, 1, np.int32) > _LIVELY * data.shape[1] / cells
    slopes /= abs(slopes).max(1, keepdims=True) + 1e-30
    bins = cells * _CELL // 2
    spectrum = fft.rfft(slopes)[:, :bins].reshape(len(data), -1, _BINS_SMOOTHED)
    spectrum /= np.sqrt(np.vecdot(spectrum, spectrum).real + 1e-12)[..., None]
    spectrum[:, 0] = 0
    white = fft.irfft(spectrum.reshape(len(data), bins), 2 * bins)
    limit = _CLIP * np.median(abs(white[:, ::7]), 1, keepdims=True)
    white = white.clip(-limit, limit).reshape(len(data), cells, _CELL)
    white *= (lively / np.sqrt(np.vecdot(white, white) + 1e-30))[..., None]
    return white.swapaxes(0, 1)
