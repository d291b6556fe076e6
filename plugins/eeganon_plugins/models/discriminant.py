"""Linear discriminant analysis in closed form, for more values than people."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eeganon import Model, Profile
from eeganon_plugins.signal.pooling import pooled

_VALUES = 2**13  # of one person's summary
_FEWEST_ROWS, _MOST_ROWS = 4, 32
_MOST_CHANGES = 1500
_LEAST_CHANGE = 0.01  # of the variance between people, so that no steady value decides alone
_RIDGE, _RIDGE_LIMITS = 0.5, (0.1, 2)  # in mean variances, for each value per row


@dataclass(frozen=True)
class _Fitted:
    """`weights` is each enrolled person's deviation times the inverse of the within-person covariance."""

    centre: np.ndarray
    scale: np.ndarray
    changes: np.ndarray
    inverse: np.ndarray
    weights: np.ndarray
    lengths: np.ndarray


class Discriminant(Model):
    """Match people's averages, discounting the directions in which one person's EEG changes over time."""

    name = "discriminant"

    def summarise(self, profile: Profile) -> np.ndarray:
        return pooled(profile, int(np.clip(_VALUES // profile.flat.shape[1], _FEWEST_ROWS, _MOST_ROWS))).flat

    def fit(self, enrolled: Sequence[Any], clean: Sequence[Any], random: np.random.Generator) -> Any:
        means = np.array([rows.mean(0) for rows in enrolled])
        changes = np.vstack([rows - mean for rows, mean in zip(enrolled, means, strict=True)])
        scale = np.sqrt(np.square(changes).mean(0) + _LEAST_CHANGE * means.var(0))
        scale = np.where(scale > 1e-6 * np.abs(means).mean(0) + 1e-20, scale, np.inf)
        changes = changes[random.permutation(len(changes))[:_MOST_CHANGES]] / scale
        changes /= np.sqrt(np.vecdot(changes, changes) / changes.shape[1]).clip(1)[:, None]  # artefacts
        changes, inverse = _shrunk_inverse(changes)
        centre = means.mean(0)
        people = (means - centre) / scale
        weights = people - people @ changes.T @ inverse @ changes
        return _Fitted(centre, scale, changes, inverse, weights, _lengths(people, changes, inverse))

    def score(self, fitted: Any, probes: Sequence[Any]) -> np.ndarray:
        means = np.array([rows.mean(0) for rows in probes])
        return _similarity(fitted, means - means.mean(0))

    def score_segments(self, fitted: Any, profile: Profile) -> np.ndarray:
        return _similarity(fitted, profile.flat - fitted.centre)


def _shrunk_inverse(changes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return `C` and `K` such that `I - C'KC` is proportional to the inverse of the shrunk covariance.

    scikit-learn's estimators invert values x values, and there are up to ten thousand values.
    """
    rows, values = changes.shape
    ridge = rows * float(np.clip(_RIDGE * values / rows, *_RIDGE_LIMITS))
    if values < rows:
        changes = np.asarray(np.linalg.qr(changes, "r"))
    return changes, np.linalg.inv(changes @ changes.T + ridge * np.eye(len(changes), dtype=np.float32))


def _lengths(people: np.ndarray, changes: np.ndarray, inverse: np.ndarray) -> np.ndarray:
    along = people @ changes.T
    return np.sqrt((np.vecdot(people, people) - np.vecdot(along @ inverse, along)).clip(1e-12))


def _similarity(fitted: _Fitted, deviations: np.ndarray) -> np.ndarray:
    """The cosine in the space where a person's changes are white."""
    probes = deviations / fitted.scale
    lengths = _lengths(probes, fitted.changes, fitted.inverse)
    return probes @ fitted.weights.T / lengths[:, None] / fitted.lengths
