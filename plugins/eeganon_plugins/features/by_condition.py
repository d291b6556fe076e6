"""What fictional people are drawn from: a person's fine spectrum and coherency in each condition."""

from abc import abstractmethod
from collections import Counter

import numpy as np

from eeganon import Feature, Profile, Segments
from eeganon_plugins.signal.bands import POWER_EDGES
from eeganon_plugins.signal.memory import once_each
from eeganon_plugins.signal.montages import evenly
from eeganon_plugins.signal.spectra import ROUNDING_FLOOR, TINY, band_starts

_COHERENCY_EDGES = (1, 2.5, 4, 6, 8, 9.5, 11, 13, 18, 30, 45, 65)  # hertz; as `surrogate` draws it
_TOP_HERTZ = 100  # faster recordings would otherwise be mostly amplifier noise
_RIDGE = 0.05  # on the diagonal, since coherency has no logarithm if a channel is a sum of others
_MOST_CHANNELS = 72  # the values grow with the square of the channels, and the work with the cube
_MOST_CONDITIONS = 8


class _ByCondition(Feature):
    """A profile has one row for each of a person's commonest conditions."""

    membership = ("means",)

    @abstractmethod
    def _describe(self, coefficients: np.ndarray, hertz: np.ndarray) -> np.ndarray:
        """From channels x windows x frequencies."""

    def extract(self, segments: Segments) -> np.ndarray:
        bins = _bins(segments)
        each = segments.fourier[:, :, None, bins]
        return np.array([self._describe(one, segments.frequencies[bins]) for one in each], np.float32)

    def profile(self, segments: Segments) -> Profile:
        conditions, hertz = _by_condition(segments), segments.frequencies[_bins(segments)]
        values = np.array([self._describe(own, hertz) for own in conditions.values()], np.float32)
        first = [segments.labels.tolist().index(label) for label in conditions]
        return Profile(values, segments.labels[first], segments.onsets[first])


class ConditionSpectrum(_ByCondition):
    """A person's spectrum in each condition, at full resolution, with loud moments weighing no more."""

    name = "condition-spectrum"

    def _describe(self, coefficients: np.ndarray, hertz: np.ndarray) -> np.ndarray:
        power = np.square(coefficients.real) + np.square(coefficients.imag)
        power += ROUNDING_FLOOR * power.mean((1, 2), keepdims=True) + np.float32(TINY)
        starts = band_starts(hertz, POWER_EDGES)
        band_of = np.searchsorted(starts, np.arange(len(hertz)), "right") - 1
        bands = np.add.reduceat(power, starts, -1) / np.bincount(band_of).astype(np.float32)
        return np.log((power / bands[..., band_of]).mean(1)) + np.log(bands).mean(1)[:, band_of]


class Coherency(_ByCondition):
    """The matrix logarithm of the coherency of phases, by band: its real plus its imaginary part."""

    name = "coherency"

    def _describe(self, coefficients: np.ndarray, hertz: np.ndarray) -> np.ndarray:
        starts = band_starts(hertz, _COHERENCY_EDGES)
        if len(coefficients) < 2 or not len(starts):
            return np.empty(0)
        chosen = coefficients[evenly(len(coefficients), _MOST_CHANNELS)]
        phases = chosen * (1 / (abs(chosen) + np.float32(TINY)))
        bands = (band.reshape(len(band), -1) for band in np.split(phases, starts, -1)[1:])
        values, vectors = np.linalg.eigh([band @ band.conj().T / band.shape[1] for band in bands])
        logarithms = (vectors * np.log(values.clip(0) + _RIDGE)[:, None]) @ vectors.conj().swapaxes(1, 2)
        return logarithms.real + logarithms.imag


def _bins(segments: Segments) -> slice:
    return slice(1, max(2, int(np.searchsorted(segments.frequencies[:-1], _TOP_HERTZ))))


@once_each
def _by_condition(segments: Segments) -> dict[str, np.ndarray]:
    """Fourier coefficients, with one more window across each join, where Hann windows see nothing."""
    data, labels, half = segments.data, segments.labels, segments.data.shape[-1] // 2
    abutting = np.isclose(np.diff(segments.onsets), data.shape[-1] / segments.rate, 0, 1 / segments.rate)
    joins = np.flatnonzero(abutting & (labels[1:] == labels[:-1]))
    across = np.concatenate([data[joins, :, half:], data[joins + 1, :, :half]], -1)
    more = Segments(across, segments.rate, segments.channels, labels[joins], segments.onsets[joins])
    common = dict(Counter(labels.tolist()).most_common(_MOST_CONDITIONS))
    return {
        label: np.hstack([s.fourier[s.labels == label, :, _bins(s)].swapaxes(0, 1) for s in (segments, more)])
        for label in dict.fromkeys(labels.tolist())
        if label in common
    }
