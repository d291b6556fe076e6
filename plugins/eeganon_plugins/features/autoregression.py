"""Autoregressive models of each channel, from the Yule-Walker equations."""

import numpy as np
from pydantic import Field

from eeganon import Feature, Segments
from eeganon_plugins.signal.spectra import TINY


class Autoregressive(Feature):
    """The coefficients a of x[t] = a1·x[t-1] + ... + ap·x[t-p] + noise, for each channel."""

    name = "ar"

    order: int = Field(1, ge=1, le=100, description="Past samples that predict the next.")

    def extract(self, segments: Segments) -> np.ndarray:
        return _levinson(segments.data, self.order)[0]


class Reflection(Feature):
    """Reflection coefficients (partial autocorrelations) of each channel's autoregressive model."""

    name = "reflection"

    order: int = Field(12, ge=1, le=100, description="Coefficients for each channel.")

    def extract(self, segments: Segments) -> np.ndarray:
        return _levinson(segments.data, self.order)[1]


def _levinson(data: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Autoregressive and reflection coefficients along the last axis. SciPy solves one signal at a time."""
    centred = data - data.mean(-1, keepdims=True, dtype=float)
    size = data.shape[-1]
    lags = [np.vecdot(centred[..., lag:], centred[..., : max(size - lag, 0)]) for lag in range(order + 1)]
    covariance, error = np.stack(lags, -1), lags[0]
    coefficients, reflections = np.zeros((2, *data.shape[:-1], order))
    for step in range(order):
        earlier = coefficients[..., :step]
        unexplained = covariance[..., step + 1] - np.vecdot(earlier, covariance[..., step:0:-1])
        reflection = unexplained / (error + TINY)
        earlier -= reflection[..., None] * earlier[..., ::-1]
        coefficients[..., step] = reflections[..., step] = reflection
        error = error * (1 - reflection**2)
    return coefficients, reflections
