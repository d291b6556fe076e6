"""Match people by how their EEG moves from moment to moment."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from eeganon import Model, Profile
from eeganon_plugins.models.matching import by_label, cosine, shared_labels, standardise

_AXES = 6
_LAGS = (1, 2, 4)
_MOST_ROWS = 4000
_LEAST_SPREAD = 1e-3  # of a log power


class Dynamics(Model):
    """Match people by the size, skew and rhythm of their movement along the cohort's main axes of change."""

    name = "dynamics"
    informed = True

    def summarise(self, profile: Profile) -> Profile:
        return Profile(profile.flat - profile.flat.mean(0), profile.labels, profile.onsets)

    def fit(self, enrolled: Sequence[Any], clean: Sequence[Any], random: np.random.Generator) -> Any:
        return enrolled

    def score(self, fitted: Any, probes: Sequence[Any]) -> np.ndarray:
        axes = _main_axes(probes)
        sides = [[_movement(person, axes) for person in side] for side in (probes, fitted)]
        labels = sorted(set(shared_labels(sides[0])) & set(shared_labels(sides[1])))
        total = np.zeros((len(probes), len(fitted)), np.float32)
        stacked = [by_label(side, labels) for side in sides]
        for count in (1, 3, _AXES):  # nobody knows how many axes a method lets through
            total += cosine(*(standardise(side[:, :, :count].reshape(len(side), -1)) for side in stacked))
        return total


def _main_axes(people: Sequence[Profile]) -> np.ndarray:
    """Values x axes: the directions whose changes outlast a segment, which those of fresh noise do not."""
    step = max(1, sum(len(person.values) for person in people) // _MOST_ROWS)
    now, then = (np.vstack([p.values[part][::step] for p in people]) for part in (np.s_[1:], np.s_[:-1]))
    lasting = now.T @ then
    return np.linalg.eigh(lasting + lasting.T)[1][:, : -_AXES - 1 : -1]


def _movement(person: Profile, axes: np.ndarray) -> dict[str, np.ndarray]:
    """Axes x statistics, for the whole of a person's time and for each condition."""
    state = person.values @ axes
    within, found = state.copy(), {}
    for label in np.unique(person.labels):
        rows = person.labels == label
        mean = state[rows].mean(0)
        within[rows] -= mean
        found[f"in {label}"] = np.stack([mean, np.log(within[rows].std(0) + _LEAST_SPREAD)], 1)
    unit = within / (within.std(0) + 1e-9)
    found["size"] = np.log(np.stack([state.std(0), within.std(0)], 1) + _LEAST_SPREAD)
    found["form"] = np.stack([np.arcsinh((unit**3).mean(0)), np.abs(unit).mean(0)], 1)
    lagged = [(unit[lag:] * unit[:-lag]).sum(0) / len(unit) for lag in _LAGS]
    found["rhythm"] = np.stack([lagged[0], lagged[1] + lagged[2]], 1)
    together = np.tril(unit.T @ unit / len(unit), -1)
    for first in range(0, len(together) - 1, 2):
        found[f"with axis {first}"] = together[:, first : first + 2]
    return found
