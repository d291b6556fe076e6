"""Decide whether two signals that run side by side hold the same waveform, whatever their sign and scale."""

from collections.abc import Iterator, Mapping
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
_FEWEST_CELLS_FOR_COHERENCE = 8
_LEAST_POWER = 1  # a lively cell adds 1; one such cell alone is coherent with anything


@dataclass(frozen=True)
class Thresholds:
    """What makes a copy: any of the `correlations`, each over so many cells in a row, or the `coherence`.

    A cell is 1.6 s, or more at a low rate. If `verbatim`, less than a second that is the same in every
    detail is a copy too.
    """

    correlations: Mapping[int, float]
    coherence: float | None = None
    verbatim: bool = True

    @property
    def cells(self) -> int:
        return max(self.correlations)


def cell_samples(rate: float) -> float:
    """How many samples of a recording make one cell."""
    return _CELL * max(1, rate / (2 * _TOP_HERTZ))


def same_waveform(first: Recording, second: Recording, thresholds: Thresholds, *, whole: bool) -> bool:
    """Compare every channel of one with every channel of the other. Both have one length and rate.

    If they are `whole` recordings that are too short for a threshold, it applies to all that there is.
    """
    recent = np.zeros((0, len(first.channels), len(second.channels)), np.float32)
    for one, other in _blocks(first, second):
        recent = np.concatenate([recent[-thresholds.cells :], one @ other.swapaxes(1, 2)])
        if any(_reaches(recent, cells, limit) for cells, limit in thresholds.correlations.items()):
            return True
        if thresholds.coherence and _coherence(one, other) > thresholds.coherence:
            return True
    if whole and _FEWEST_CELLS_OF_WHOLE <= len(recent) < thresholds.cells:
        return _reaches(recent, len(recent), max(thresholds.correlations.values()))
    return False


def _coherence(one: np.ndarray, other: np.ndarray) -> float:
    """Of the most alike pair of channels in the same row, at the median frequency.

    It sees through a filter that shifts the phase, as a correlation does not.
    """
    from scipy import fft

    if one.shape != other.shape or len(one) < _FEWEST_CELLS_FOR_COHERENCE:
        return 0
    first, second = fft.rfft(one), fft.rfft(other)
    powers = [np.square(abs(side)).sum(0) + _LEAST_POWER for side in (first, second)]
    return float(np.median(abs((first * second.conj()).sum(0)) ** 2 / np.prod(powers, 0), 1).max())


def _reaches(correlations: np.ndarray, cells: int, limit: float) -> bool:
    suspects = correlations[:, (abs(correlations) > limit).any(0)]
    sums = np.cumsum(np.pad(suspects, ((1, 0), (0, 0))), 0)
    return bool((abs(sums[cells:] - sums[:-cells]) > cells * limit).any())


def _blocks(first: Recording, second: Recording) -> Iterator[list[np.ndarray]]:
    """Yield both sides whitened, as cells x channels x samples."""
    size, channels = cell_samples(first.rate), max(len(first.channels), len(second.channels))
    cells = int(first.samples / size)
    most = int(np.clip(2 * BLOCK_VALUES / (size * channels), 2, _CELLS_A_BLOCK))
    edges = np.linspace(0, cells, -(-cells // most) + 1).astype(int).tolist()
    for begin, end in pairwise(edges):
        start, stop = round(begin * size), round(end * size)
        yield [_whitened(side.read(start, stop), end - begin) for side in (first, second)]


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
