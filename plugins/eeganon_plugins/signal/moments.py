"""The mean and covariance of a recording's channels, from a stream of blocks."""

import numpy as np

from eeganon import Recording


def mean_and_covariance(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """Return channels x 1 and channels x channels, in float64."""
    # Sums are taken about the first sample, lest a large offset swamp the variance.
    origin = recording.read(0, 1).astype(float)
    total, products = np.zeros_like(origin), np.zeros((len(origin), len(origin)))
    for block in recording.blocks():
        shifted = block - origin
        total += shifted.sum(1, keepdims=True)
        products += shifted @ shifted.T
    mean = total / recording.samples
    return origin + mean, products / recording.samples - mean @ mean.T
