"""How channels vary together, band by band."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from eeganon import Feature, Profile, Segments
from eeganon_plugins.features.welch import TINY, welch
from eeganon_plugins.pooling import groups

_EDGES = (1, 8, 13, 30, 46)
_MOST_CHANNELS = 72  # the values grow with the square of the channels, and the work with the cube


class _Spatial(Feature):
    """A feature of cross-spectra. They are large, so a person's segments are pooled into a few rows."""

    @abstractmethod
    def _describe(self, band: np.ndarray) -> np.ndarray:
        """Rows x values, from a band's coefficients: rows x channels x observations, zero for padding."""

    def _rows(self, segments: Segments) -> list[np.ndarray]:
        return [np.arange(len(segments.data))]

    def extract(self, segments: Segments) -> np.ndarray:
        return self._values(segments, list(np.arange(len(segments.data))[:, None]))

    def profile(self, segments: Segments) -> Profile:
        rows = self._rows(segments)
        first = [group[0] for group in rows]
        return Profile(self._values(segments, rows), segments.labels[first], segments.onsets[first])

    def _values(self, segments: Segments, rows: list[np.ndarray]) -> np.ndarray:
        spectra, count = welch(segments), len(segments.channels)
        if count < 2 or not spectra.bands(_EDGES):
            return np.empty((len(rows), 0), np.float32)
        coefficients = spectra.coefficients
        if count > _MOST_CHANNELS:
            coefficients = coefficients[:, np.linspace(0, count - 1, _MOST_CHANNELS).astype(int)]
        parts = [self._describe(_gather(coefficients[..., band], rows)) for band in spectra.bands(_EDGES)]
        return np.hstack(parts, dtype=np.float32)


class Covariance(_Spatial):
    """Band-wise channel covariance in the log-Euclidean tangent space, through time."""

    name = "covariance"
    audits: ClassVar = {"standard": ("mean", "discriminant", "spread", "contrast")}

    def _rows(self, segments: Segments) -> list[np.ndarray]:
        affordable = 2**20 // min(len(segments.channels), _MOST_CHANNELS) ** 3
        return groups(segments.labels, max(4, affordable))

    def _describe(self, band: np.ndarray) -> np.ndarray:
        matrices = _covariances(band)
        diagonal = np.einsum("rcc->rc", matrices)
        diagonal += 0.01 * diagonal.mean(1, keepdims=True)  # a segment alone gives too few observations
        return tangent(matrices)


class Sources(_Spatial):
    """A person's band-wise covariance without shrinkage, which sees weak sources beneath strong noise."""

    name = "sources"
    audits: ClassVar = {"standard": ("mean", "untouched")}

    def _describe(self, band: np.ndarray) -> np.ndarray:
        return tangent(_covariances(band.astype(np.complex128)))


class Eigenvalues(_Spatial):
    """The sizes of a person's sources in each band. No shuffle or rotation of the channels changes them."""

    name = "eigenvalues"
    audits: ClassVar = {"standard": ("discriminant",)}

    def _rows(self, segments: Segments) -> list[np.ndarray]:
        return groups(segments.labels, 4)

    def _describe(self, band: np.ndarray) -> np.ndarray:
        return _log(np.linalg.eigvalsh(_covariances(band)))


class Coupling(_Spatial):
    """Phase locking and phase lag between every two channels, whatever their amplitudes."""

    name = "coupling"
    audits: ClassVar = {"standard": ("mean", "untouched")}

    def _describe(self, band: np.ndarray) -> np.ndarray:
        phases = band * (1 / (np.abs(band) + np.float32(TINY)))
        locking = phases @ phases.conj().swapaxes(1, 2) / _observations(band)
        pairs = locking[:, *np.triu_indices(band.shape[1], 1)]
        return np.hstack([pairs.real, pairs.imag])


def tangent(matrices: np.ndarray) -> np.ndarray:
    """The upper triangle of each matrix's logarithm.

    pyRiemann's `logm` gives the same, but importing it takes seconds in every worker and loads torch.
    """
    values, vectors = np.linalg.eigh(matrices)
    logarithms = (vectors * _log(values)[:, None]) @ vectors.swapaxes(1, 2)
    return logarithms[:, *np.triu_indices(matrices.shape[1])]


def _log(eigenvalues: np.ndarray) -> np.ndarray:
    resolution = max(10 * np.finfo(eigenvalues.dtype).eps, 1e-11)
    return np.log(eigenvalues.clip(0) + resolution * eigenvalues[:, -1:].clip(0) + TINY)


def _gather(band: np.ndarray, rows: list[np.ndarray]) -> np.ndarray:
    shape = (len(rows), band.shape[1], max(map(len, rows)), *band.shape[2:])
    gathered = np.zeros(shape, band.dtype)
    for target, group in zip(gathered, rows, strict=True):
        target[:, : len(group)] = band[group].swapaxes(0, 1)
    return gathered.reshape(*shape[:2], -1)


def _covariances(band: np.ndarray) -> np.ndarray:
    parts = band.view(band.real.dtype)
    return parts @ parts.swapaxes(1, 2) / _observations(band)


def _observations(band: np.ndarray) -> np.ndarray:
    return band.any(1).sum(1).clip(1).astype(np.float32)[:, None, None]
