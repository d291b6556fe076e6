"""Compare people who are each one vector."""

from collections.abc import Mapping, Sequence

import numpy as np

_LIMIT = 5  # standard deviations; one broken channel must not decide a match


def standardise(vectors: np.ndarray | Sequence[np.ndarray]) -> np.ndarray:
    """Give each column of people x values zero mean and unit variance, which undoes a cohort-wide change.

    A missing value (NaN) becomes the mean, and so does a column that varies by rounding alone.
    """
    values = np.array(vectors, np.float32)
    missing = np.isnan(values)
    values[missing] = 0
    count = (len(values) - missing.sum(0)).clip(1).astype(np.float32)
    mean = values.sum(0) / count
    values -= mean
    values[missing] = 0
    size = np.sqrt(np.einsum("pv,pv->v", values, values) / count)
    values /= np.where(size > 1e-6 * np.abs(mean) + 1e-20, size, np.inf)
    return values.clip(-_LIMIT, _LIMIT, out=values)


def cosine(probes: np.ndarray, enrolled: np.ndarray) -> np.ndarray:
    first, second = (np.sqrt(np.vecdot(side, side)) + 1e-12 for side in (probes, enrolled))
    return probes @ enrolled.T / first[:, None] / second


def shared_labels(people: Sequence[Mapping[str, np.ndarray]]) -> list[str]:
    """The labels that at least half of the people have."""
    labels = sorted({label for person in people for label in person})
    return [label for label in labels if 2 * sum(label in person for person in people) >= len(people)]


def by_label(people: Sequence[Mapping[str, np.ndarray]], labels: Sequence[str]) -> np.ndarray:
    """People x labels x values, with NaN where a person lacks a label."""
    absent = np.full_like(next(iter(people[0].values())), np.nan)
    return np.array([[person.get(label, absent) for label in labels] for person in people])
