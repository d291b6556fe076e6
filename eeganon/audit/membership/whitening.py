"""Damp the few ways in which all people differ, so that the many which set one person apart count."""

from collections.abc import Callable

import numpy as np

TINY = 1e-9
_SHRINKAGE = 0.1  # of the mean variance along one dimension, such as the channels
_LEAST_SPREAD = 1e-3  # of the mean spread, so that rounding in a dead channel is not blown up
_LEAST_VARIANCE = 1e-5  # of the largest; below it an axis is rounding in float32

Whitening = Callable[[np.ndarray], np.ndarray]
"""From deviations, people x any shape, to people x values."""


def learn_whitening(reference: np.ndarray, most_axes: int | None = None) -> Whitening:
    """A few dozen people cannot give the covariance of thousands of values, so it is removed in three steps.

    First along each dimension, such as channels and frequencies, then value by value, and last along the
    principal axes of the `reference` people.
    """
    centred = reference - reference.mean(0)
    matrices = _separable(centred) if centred.ndim > 2 else []
    rows = along_dimensions(centred, matrices)
    spread = rows.std(0)
    scale = 1 / (spread + _LEAST_SPREAD * spread.mean() + TINY)
    rows = rows * scale
    variances, weights = principal_axes(rows @ rows.T)
    floor = np.median(variances) if len(variances) else 0
    damping = (1 - np.sqrt(floor / (variances + floor)))[:most_axes].astype(np.float32)
    axes = weights[:most_axes].astype(np.float32) @ rows

    def whiten(deviations: np.ndarray) -> np.ndarray:
        scaled = along_dimensions(deviations, matrices) * scale
        return scaled - (scaled @ axes.T * damping) @ axes

    return whiten


def principal_axes(gram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From rows' inner products: the sums of squares, falling, and the weights on the rows for unit axes."""
    variances, vectors = np.linalg.eigh(gram.astype(float))
    kept = np.flatnonzero(variances > _LEAST_VARIANCE * variances[-1] + TINY)[::-1]
    return variances[kept], (vectors[:, kept] / np.sqrt(variances[kept])).T


def unit(rows: np.ndarray) -> np.ndarray:
    return rows / (np.sqrt(np.vecdot(rows, rows))[:, None] + TINY)


def _separable(centred: np.ndarray) -> list[np.ndarray]:
    """One matrix for each dimension: a Kronecker model of the covariance, in which all people weigh alike."""
    values, matrices = unit(centred.reshape(len(centred), -1)).reshape(centred.shape), []
    for size in centred.shape[1:]:
        values = np.moveaxis(values, 1, -1)
        fibres = values.reshape(-1, size)
        variances, vectors = np.linalg.eigh(fibres.T @ fibres)
        matrices.append(vectors / np.sqrt(variances.clip(0) / (variances.mean() + TINY) + _SHRINKAGE))
        values = (fibres @ matrices[-1]).reshape(values.shape)
    return matrices


def along_dimensions(values: np.ndarray, matrices: list[np.ndarray]) -> np.ndarray:
    """Multiply each dimension by its matrix, and return people x values."""
    for matrix in matrices:
        values = np.tensordot(values, matrix, (1, 0))
    return values.reshape(len(values), -1)
