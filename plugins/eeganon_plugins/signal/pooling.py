"""Pool a person's rows into a few, without mixing their conditions."""

import numpy as np

from eeganon import Profile


def groups(labels: np.ndarray, count: int) -> list[np.ndarray]:
    """Cut the rows into about `count` groups of neighbours; each label gets at least one."""
    found = []
    for label in np.unique(labels):
        rows = np.flatnonzero(labels == label)
        found += np.array_split(rows, int(np.clip(round(count * len(rows) / len(labels)), 1, len(rows))))
    return sorted(found, key=lambda rows: rows[0])


def pooled(profile: Profile, count: int) -> Profile:
    """Average the profile down to about `count` rows."""
    if len(profile.values) <= count:
        return profile
    parts = groups(profile.labels, count)
    first = [rows[0] for rows in parts]
    values = np.array([profile.values[rows].mean(0) for rows in parts])
    return Profile(values, profile.labels[first], profile.onsets[first])


def thinned(profile: Profile, count: int) -> Profile:
    """Keep at most `count` rows, evenly spread."""
    rows = len(profile.values)
    return profile.take(np.linspace(0, rows - 1, min(count, rows)).astype(int))
