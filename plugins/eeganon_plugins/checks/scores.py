"""Scores from confusion matrices, whose last two axes are the true class and the guessed one."""

from collections.abc import Callable, Mapping

import numpy as np

_RESAMPLES = 1000
_TAIL = 0.025  # on each side of a 95% interval


def accuracy(confusion: np.ndarray) -> np.ndarray:
    return np.trace(confusion, axis1=-2, axis2=-1) / confusion.sum((-2, -1))


def balanced_accuracy(confusion: np.ndarray) -> np.ndarray:
    """The mean recall of the classes that occur. Unlike scikit-learn's, it scores all resamples at once."""
    totals = confusion.sum(-1)
    recall = np.diagonal(confusion, axis1=-2, axis2=-1) / np.maximum(totals, 1)
    return recall.sum(-1) / np.maximum((totals > 0).sum(-1), 1)


def kappa(confusion: np.ndarray) -> float:
    """Cohen's kappa; not a number if both raters always give one and the same answer."""
    from sklearn.metrics import cohen_kappa_score

    if np.diagonal(confusion).max() == confusion.sum():
        return np.nan
    return cohen_kappa_score(*_cells(confusion), sample_weight=confusion.ravel())


def f1_by_class(confusion: np.ndarray) -> np.ndarray:
    from sklearn.metrics import f1_score

    return f1_score(*_cells(confusion), sample_weight=confusion.ravel(), average=None, zero_division=np.nan)


def _cells(confusion: np.ndarray) -> np.ndarray:
    return np.indices(confusion.shape).reshape(2, -1)


def intervals(
    confusions: Mapping[str, np.ndarray], score: Callable[[np.ndarray], np.ndarray]
) -> dict[str, tuple[float, float]]:
    """For each side and for the loss, by resampling people. Each side has a matrix for each person.

    Plain percentiles are too narrow for a few people, so they are widened as Student's t is.
    """
    from scipy.special import ndtr, stdtrit

    stacked = np.array(list(confusions.values()))  # the original first
    count = stacked.shape[1]
    weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    scores = score(np.tensordot(weights.astype(float), stacked, (1, 1))).T
    loss = 100 * (scores[0] - scores[1:].min(0)) / np.maximum(scores[0], np.finfo(np.float32).eps)
    tail = ndtr(np.sqrt(count / (count - 1)) * stdtrit(count - 1, _TAIL))
    low, high = np.quantile([*scores, loss], [tail, 1 - tail], axis=1).tolist()
    return dict(zip((*confusions, "loss_percent"), zip(low, high, strict=True), strict=True))
