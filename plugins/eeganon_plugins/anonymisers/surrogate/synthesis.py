"""Make new EEG: keyed noise with the template's coherence, modulated by a state, in the template's colour."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eeganon import Recording
from eeganon_plugins.anonymisers.surrogate.template import COHERENCE_EDGES, STEP, Spectra
from eeganon_plugins.signal.draws import uniform
from eeganon_plugins.signal.frames import BINS, EDGES, frame_count, frame_size

_LEAD = 4  # frames by which the colouring filter reaches each way
_CHUNK_VALUES = 2**20
_DEEPEST = 7.0  # the most that a state may move log power


@dataclass(frozen=True, eq=False)
class Steering:
    """In frame `t`, log power lies `state[t] @ painting` above the template's.

    `painting` is k x sites x bins.
    """

    state: np.ndarray
    painting: np.ndarray


def sharpened(logs: np.ndarray) -> np.ndarray:
    """Undo, along the last axis, the blur that windows add to a spectrum, so that narrow peaks keep their
    height.
    """
    wanted = logs
    for _ in range(2):
        power = np.exp(np.pad(logs - wanted.max(), [(0, 0)] * (logs.ndim - 1) + [(1, 1)], "edge"))
        blurred = 0.6 * power[..., 1:-1] + 0.2 * (power[..., :-2] + power[..., 2:])
        logs = logs + (wanted - wanted.max() - np.log(blurred + 1e-30)).clip(-0.7, 0.7)
    return logs


def synthesise(
    recording: Recording,
    template: Spectra,
    rows: np.ndarray,
    steering: Steering | None,
    random: np.random.Generator,
) -> Iterator[np.ndarray]:
    from scipy import fft

    mixing, colour = _voice(template, tuple(rows.tolist()), recording.rate)
    reach, left = colour.shape[1] - 1, recording.samples
    held = np.zeros((len(rows), 0), np.float32)
    for block in _flat_noise(recording, mixing, rows, steering, random):
        held = np.hstack([held, block])
        if (ready := min(held.shape[1] - reach, left)) > 0:
            length = fft.next_fast_len(held.shape[1], real=True)
            spectrum = fft.rfft(held, length)
            spectrum *= _response(template, tuple(rows.tolist()), recording.rate, length)
            yield fft.irfft(spectrum, length, overwrite_x=True)[:, reach : reach + ready]
            held, left = held[:, ready:], left - ready


def _flat_noise(
    recording: Recording, mixing: list[tuple[slice, np.ndarray]], rows: np.ndarray, steering: Steering | None,
    random: np.random.Generator,
) -> Iterator[np.ndarray]:  # fmt: skip
    """Unit variance where the state is zero, from `_LEAD` frames before the recording to as many after."""
    from scipy import fft

    size, count = frame_size(recording.rate), frame_count(recording)
    hop, step = size // 2, max(4 * _LEAD, _CHUNK_VALUES // (len(rows) * size // 2))
    window = (np.sin(np.pi * (np.arange(size) + 0.5) / size) * np.sqrt(size)).astype(np.float32)
    bins = np.minimum(np.round(np.arange(hop + 1) * recording.rate / size), BINS - 1).astype(int)
    painting = (
        steering.painting[:, rows][..., bins].reshape(-1, len(rows) * (hop + 1)).T if steering else None
    )
    tail = None
    for first in range(-_LEAD, count + _LEAD, step):
        frames = np.arange(first, min(first + step, count + _LEAD)).clip(0, count - 1)
        spectra = _coherent(mixing, (len(rows), hop + 1, len(frames)), random)
        gains = _steadying(spectra, bins)
        if steering and painting is not None:
            gains += (painting @ steering.state[frames].T).reshape(gains.shape).clip(-_DEEPEST, _DEEPEST)
        gains *= 0.5
        spectra *= np.exp(gains, out=gains)
        waves = fft.irfft(spectra.swapaxes(1, 2), size, overwrite_x=True)
        waves *= window
        joined = waves[:, 1:, :hop] + waves[:, :-1, hop:]
        if tail is not None:
            yield np.hstack([tail + waves[:, 0, :hop], joined.reshape(len(rows), -1)])
        else:
            yield joined.reshape(len(rows), -1)
        tail = waves[:, -1, hop:].copy()


def _coherent(
    mixing: list[tuple[slice, np.ndarray]], shape: tuple[int, int, int], random: np.random.Generator
) -> np.ndarray:
    """Channels x bins x frames, of unit power. Uniform draws are fast, and sum to Gaussian samples."""
    noise = uniform(random, (shape[0], shape[1], 2 * shape[2]))
    for band, matrix in mixing:
        noise[:, band] = (matrix @ noise[:, band].reshape(shape[0], -1)).reshape(shape[0], -1, noise.shape[2])
    return noise.view(np.complex64)


def _steadying(spectra: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Log gains that take out part of the noise's own swings in band power, which would drown the state's."""
    bands = np.unique(np.searchsorted(EDGES, bins, "right"), return_inverse=True)[1]
    members = (bands == np.arange(bands.max() + 1)[:, None]).astype(np.float32)
    power = members / members.sum(1, keepdims=True) @ np.square(np.abs(spectra))
    gains = -np.log(power + np.float32(0.05))
    gains -= np.log((power * np.exp(gains)).mean((0, 2), keepdims=True))
    return gains[:, bands]


@lru_cache(maxsize=4)
def _voice(
    template: Spectra, rows: tuple[int, ...], rate: float
) -> tuple[list[tuple[slice, np.ndarray]], np.ndarray]:
    """Each band's mixing matrix, and each channel's colouring filter."""
    size = frame_size(rate)
    bands = np.searchsorted(COHERENCE_EDGES, np.arange(size // 2 + 1) * rate / size, "right") - 1
    mixing = []
    for band in np.unique(bands):
        values, vectors = np.linalg.eigh(template.coherence[band][np.ix_(rows, rows)].astype(float))
        root = vectors * np.sqrt(values.clip(1e-6)) @ vectors.T
        root *= np.sqrt(6) / np.linalg.norm(root, axis=1, keepdims=True)  # a uniform draw has variance 1/12
        inside = np.flatnonzero(bands == band)
        mixing.append((slice(inside[0], inside[-1] + 1), root.astype(np.float32)))
    length = _LEAD * size
    hertz, grid = np.fft.rfftfreq(length, 1 / rate), np.arange(template.level.shape[1]) * STEP
    colour = np.zeros((len(rows), length + 1), np.float32)
    for channel, level in zip(colour, template.level[list(rows)], strict=True):
        if (known := ~np.isnan(level)).any():  # a channel that is flat in everyone stays flat
            size_at = np.exp(np.interp(hertz, grid[known], sharpened(level[known])) / 2) * np.sqrt(rate / 2)
            channel[:-1] = np.roll(np.fft.irfft(size_at, length), length // 2) * np.hanning(length + 1)[:-1]
    return mixing, colour


@lru_cache(maxsize=4)
def _response(template: Spectra, rows: tuple[int, ...], rate: float, length: int) -> np.ndarray:
    from scipy import fft

    return fft.rfft(_voice(template, rows, rate)[1], length)
