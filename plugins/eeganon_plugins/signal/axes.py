"""The few directions in which everyone's band power moves."""

from dataclasses import dataclass

import numpy as np

_LARGEST_ROW = 1.5  # times the median length, so that artefacts do not set the axes
_LEAST_SPREAD = np.float32(0.02)  # of a log power, so that a nearly flat channel is not blown up
_LEAST_STRENGTH = 1e-3  # of the first axis
_SPARE_AXES, _ITERATIONS = 12, 5


@dataclass(frozen=True, eq=False)
class Axes:
    """Both are axes x sites x bands. `weights` give scores of unit variance; `loadings` turn them back."""

    weights: np.ndarray
    loadings: np.ndarray


def fit_axes(rows: np.ndarray, count: int) -> Axes:
    """Principal components of rows x sites x bands, with every band of every site given the same say."""
    shape = rows.shape[1:]
    values = rows.reshape(len(rows), int(np.prod(shape))).astype(np.float32)
    if not count or not values.any():
        return Axes(*np.zeros((2, 0, *shape), np.float32))
    sizes = np.linalg.norm(values, axis=1, keepdims=True)
    values *= np.minimum(1, _LARGEST_ROW * np.median(sizes[sizes > 0]) / (sizes + 1e-9))
    spread = np.sqrt(np.square(values).sum(0) / (values != 0).sum(0).clip(1)).astype(np.float32)
    values /= spread + _LEAST_SPREAD
    strengths, axes = _leading(values, count)
    strengths = strengths[:, None] / np.float32(np.sqrt(len(values)))
    weights, loadings = axes / strengths / (spread + _LEAST_SPREAD), axes * strengths * spread
    return Axes(weights.reshape(-1, *shape), loadings.reshape(-1, *shape))


def _leading(values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The first singular values and right vectors, by subspace iteration.

    scikit-learn's `randomized_svd` does the same, but takes longer to import than this takes to run.
    """
    basis = np.random.default_rng(0).standard_normal((values.shape[1], count + _SPARE_AXES), np.float32)
    for _ in range(_ITERATIONS):
        basis = np.linalg.qr(values.T @ (values @ basis))[0]
    _, strengths, turn = np.linalg.svd(values @ basis, full_matrices=False)
    kept = np.flatnonzero(strengths[:count] > _LEAST_STRENGTH * strengths[0])
    return strengths[kept], (turn @ basis.T)[kept]
