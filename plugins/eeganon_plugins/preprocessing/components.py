"""Drop some of a recording's spatial components.

Components have no order or sign that two recordings share, so the rest go back to the channels.
"""

import warnings

import numpy as np
from pydantic import Field

from eeganon import Preprocessing, Recording
from eeganon_plugins.preprocessing.filters import eeg_rows, with_samples

_MOST_SAMPLES = 30_000  # that ICA learns from
_LEAST_VARIANCE = 1e-8  # of the largest; below it a component is rounding


class PrincipalComponents(Preprocessing):
    """PCA: keep the strongest principal components of each recording's EEG channels."""

    name = "principal-components"

    variance: float = Field(
        0.95, gt=0, le=1, description="Keep the fewest components that explain this share."
    )
    most: int | None = Field(None, ge=1, description="Keep no more components than this.")

    def clean_recording(self, recording: Recording, random: np.random.Generator) -> Recording:
        rows, data = eeg_rows(recording, 2, self.name), recording.read()
        mean = data[rows].mean(1, keepdims=True, dtype=float)
        sizes, axes = _principal_axes(data[rows] - mean)
        count = int(np.searchsorted(sizes.cumsum(), self.variance * sizes.sum())) + 1
        kept = axes[:, :count][:, : self.most]
        data[rows] = kept @ (kept.T @ (data[rows] - mean)) + mean
        return with_samples(recording, data)


class IndependentComponents(Preprocessing):
    """ICA: remove the independent components that come in spikes, as blinks and electrode pops do."""

    name = "ica"

    kurtosis: float = Field(5.0, gt=0, description="Remove components whose excess kurtosis is above this.")
    sources: int = Field(20, ge=2, description="The most components to separate.")

    def clean_recording(self, recording: Recording, random: np.random.Generator) -> Recording:
        from scipy.stats import kurtosis
        from sklearn.decomposition import FastICA
        from sklearn.exceptions import ConvergenceWarning

        rows, data = eeg_rows(recording, 2, self.name), recording.read()
        centred = data[rows] - data[rows].mean(1, keepdims=True, dtype=float)
        sizes, axes = _principal_axes(centred)
        rank = min(self.sources, int((sizes > _LEAST_VARIANCE * sizes[0]).sum()))
        if rank < 2:
            return recording
        sizes, axes = np.sqrt(sizes[:rank]), axes[:, :rank]
        white = centred.T @ (axes / sizes)
        ica = FastICA(whiten=False, tol=1e-3, random_state=random.integers(2**31))
        # Sources that are nearly Gaussian never settle, and they are not the ones to be removed.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            ica.fit(white[:: 1 + len(white) // _MOST_SAMPLES])
        spiky = ica.components_[kurtosis(white @ ica.components_.T) > self.kurtosis]
        data[rows] -= (axes * sizes) @ spiky.T @ (spiky @ white.T)
        return with_samples(recording, data)


def _principal_axes(centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Variances, the largest first, and channels x components."""
    sizes, axes = np.linalg.eigh(centred @ centred.T / centred.shape[1])
    return sizes[::-1].clip(0), axes[:, ::-1]
