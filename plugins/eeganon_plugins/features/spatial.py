"""How channels vary together, band by band."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from eeganon import Feature, Profile, Segments
from eeganon_plugins.signal.memory import once_each
from eeganon_plugins.signal.pooling import groups
from eeganon_plugins.signal.spectra import TINY, welch

_EDGES = (1, 8, 13, 30, 46)
_MOST_CHANNELS = 72  # the values grow with the square of the channels, and the work with the cube
_DECOMPOSITION_BUDGET = 2**17  # rows x channels³ of one person
_FEWEST_ROWS, _MOST_ROWS = 4, 120
_SHRINKAGE = 0.01  # of the mean eigenvalue, since a row has few observations
_LEAST_EIGENVALUE = 1e-7  # of the largest, where single precision ends


@dataclass(frozen=True, eq=False)
class _Bands:
    """Each band's coefficients as channels x segments x observations, and the segments of each row."""

    bands: list[np.ndarray]
    rows: list[np.ndarray]

    @classmethod
    def of(cls, segments: Segments, rows: list[np.ndarray]) -> "_Bands":
        spectra, count = welch(segments), len(segments.channels)
        coefficients = spectra.coefficients.swapaxes(0, 1)
        if count > _MOST_CHANNELS:
            coefficients = coefficients[np.linspace(0, count - 1, _MOST_CHANNELS).astype(int)]
        bands = (np.ascontiguousarray(coefficients[..., band]) for band in spectra.bands(_EDGES))
        return cls([band.reshape(*band.shape[:2], -1) for band in bands] if count > 1 else [], rows)

    @cached_property
    def covariances(self) -> np.ndarray:
        """Rows x bands x channels x channels."""
        return np.array(
            [[_product(band.take(rows, 1).view(np.float32)) for band in self.bands] for rows in self.rows]
        )

    @cached_property
    def eigen(self) -> tuple[np.ndarray, np.ndarray]:
        return np.linalg.eigh(self.covariances)


@once_each
def _pooled(segments: Segments) -> _Bands:
    affordable = _DECOMPOSITION_BUDGET // min(len(segments.channels), _MOST_CHANNELS) ** 3
    return _Bands.of(segments, groups(segments.labels, int(np.clip(affordable, _FEWEST_ROWS, _MOST_ROWS))))


class _Spatial(Feature):
    """A feature of cross-spectra. They are large, so a person's segments are pooled into a few rows."""

    @abstractmethod
    def _describe(self, bands: _Bands) -> np.ndarray:
        """One row for each of the pooled rows, or a single one for the whole person."""

    def extract(self, segments: Segments) -> np.ndarray:
        each = (
            Segments(one[None], segments.rate, segments.channels, segments.labels, segments.onsets)
            for one in segments.data
        )
        return np.concatenate([self._values(_Bands.of(one, [np.zeros(1, int)])) for one in each])

    def profile(self, segments: Segments) -> Profile:
        bands = _pooled(segments)
        values = self._values(bands)
        first = [rows[0] for rows in bands.rows][: len(values)]
        return Profile(values, segments.labels[first], segments.onsets[first])

    def _values(self, bands: _Bands) -> np.ndarray:
        values = self._describe(bands) if bands.bands else np.empty((1, 0))
        return values.reshape(len(values), values[0].size).astype(np.float32)


class Covariance(_Spatial):
    """Band-wise channel covariance in the log-Euclidean tangent space, through time."""

    name = "covariance"
    audits: ClassVar = {"standard": ("mean", "discriminant", "spread", "contrast")}
    membership = ("means", "segments")

    def _describe(self, bands: _Bands) -> np.ndarray:
        values, vectors = bands.eigen
        return tangent(values + _SHRINKAGE * values.mean(-1, keepdims=True), vectors)


class Sources(_Spatial):
    """A person's band-wise covariance without shrinkage, which sees weak sources beneath strong noise."""

    name = "sources"
    audits: ClassVar = {"standard": ("mean", "untouched")}

    def _describe(self, bands: _Bands) -> np.ndarray:
        whole = np.average(bands.covariances.astype(float), 0, [len(rows) for rows in bands.rows])
        return tangent(*np.linalg.eigh(whole))[None]


class Eigenvalues(_Spatial):
    """The sizes of a person's sources in each band. No shuffle or rotation of the channels changes them."""

    name = "eigenvalues"
    audits: ClassVar = {"standard": ("discriminant",)}

    def _describe(self, bands: _Bands) -> np.ndarray:
        return _log(bands.eigen[0])


class Coupling(_Spatial):
    """Phase locking and phase lag between every two channels, whatever their amplitudes."""

    name = "coupling"
    audits: ClassVar = {"standard": ("mean", "untouched")}

    def _describe(self, bands: _Bands) -> np.ndarray:
        locking = np.array([_phase_locking(band.reshape(len(band), -1)) for band in bands.bands])
        pairs = locking[:, *np.triu_indices(locking.shape[1], 1)]
        return np.hstack([pairs.real, pairs.imag])[None]


def tangent(values: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The upper triangle of the logarithm of each matrix with these eigenvalues and eigenvectors.

    pyRiemann's `logm` gives the same, but importing it takes seconds in every worker and loads torch.
    """
    logarithms = (vectors * _log(values)[..., None, :]) @ vectors.swapaxes(-1, -2)
    return logarithms[..., *np.triu_indices(vectors.shape[-1])]


def _log(eigenvalues: np.ndarray) -> np.ndarray:
    return np.log(eigenvalues.clip(0) + _LEAST_EIGENVALUE * eigenvalues[..., -1:].clip(0) + TINY)


def _product(rows: np.ndarray) -> np.ndarray:
    flat = np.ascontiguousarray(rows).reshape(len(rows), -1)
    return flat @ flat.T / flat.shape[1]


def _phase_locking(coefficients: np.ndarray) -> np.ndarray:
    """Channels x channels, from channels x observations. Only the upper triangle is filled."""
    from scipy.linalg.blas import cherk

    phases = coefficients * (1 / (np.abs(coefficients) + np.float32(TINY)))
    return cherk(1 / phases.shape[1], phases.T, trans=2).conj()
