"""The attack that knows `--components`, and reads a person's own course back out of the signals."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from eeganon import Model, Profile
from eeganon_plugins.models.matching import by_label, cosine, shared_labels, standardise
from eeganon_plugins.signal.axes import fit_axes

_AXES, _CROSSED = 8, 4
_SLOW = 5  # segments
_MOST_ROWS = 4000
_LARGEST_CHANGE = 4  # in log power
_LEAST_WEIGHT = 0.1
_LEAST_SPREAD = 1e-3
_GROUP_SIZE = 20  # figures; the largest groups have so many
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


class ReadBack(Model):
    """Fit the surrogate's axes to a release, and match on how a person's band power moves along them.

    Their scores are made normal before they pass. That leaves their order: their rhythm, and how the axes
    depend on each other.
    """

    name = "read-back"
    informed = True

    def summarise(self, profile: Profile) -> Profile:
        changes = (profile.values - profile.values.mean(0)).clip(-_LARGEST_CHANGE, _LARGEST_CHANGE)
        return Profile(changes, profile.labels, profile.onsets)

    def fit(self, enrolled: Sequence[Any], clean: Sequence[Any], random: np.random.Generator) -> Any:
        return enrolled

    def score(self, fitted: Any, probes: Sequence[Any]) -> np.ndarray:
        sample = probes[:: max(1, sum(len(person.values) for person in probes) // _MOST_ROWS)]
        slow = np.concatenate([_slow(person.values) for person in sample])
        fast = np.concatenate([person.values for person in sample]) - slow
        axes = [fit_axes(rows, _AXES).weights for rows in (slow, fast)]
        if min(map(len, axes)) == 0:
            return np.zeros((len(probes), len(fitted)))
        halves = ([_half(person, late) for person in fitted] for late in (False, True))
        sides = [[_leftovers(person, *axes) for person in side] for side in (probes, fitted, *halves)]
        labels = sorted(set(shared_labels(sides[0])) & set(shared_labels(sides[1])))
        probing, known, early, late = (standardise(by_label(s, labels).reshape(len(s), -1)) for s in sides)
        # The attacker's own recordings show which figures stay the same within a person.
        weights = (early * late).mean(0).clip(0) + _LEAST_WEIGHT
        return cosine(probing * weights, known * weights)


def _slow(values: np.ndarray) -> np.ndarray:
    from scipy.ndimage import uniform_filter1d

    return uniform_filter1d(values, _SLOW, 0)


def _half(person: Profile, late: bool) -> Profile:
    own = (np.flatnonzero(person.labels == label) for label in np.unique(person.labels))
    rows = [part[len(part) // 2 :] if late else part[: -(-len(part) // 2)] for part in own]
    return person.take(np.sort(np.concatenate(rows)))


def _leftovers(person: Profile, slow_axes: np.ndarray, fast_axes: np.ndarray) -> dict[str, np.ndarray]:
    """Groups of figures, each filled up to one length."""
    values = person.flat
    slow = _slow(values @ slow_axes.reshape(len(slow_axes), -1).T)
    fast = values @ fast_axes.reshape(len(fast_axes), -1).T
    fast -= _slow(fast)
    unit = (fast / (fast.std(0) + 1e-9))[:, :_CROSSED]
    triples = np.array(list(combinations_with_replacement(range(unit.shape[1]), 3))).T
    found = {
        "slow shape": np.quantile(slow[:, :_CROSSED], _QUANTILES, axis=0),
        "slow rhythm": np.hstack([slow.std(0), np.diff(slow, axis=0, prepend=slow[:1]).std(0)]),
        "fast size": np.log(np.hstack([fast.std(0), (unit**4).mean(0)]) + _LEAST_SPREAD),
        "fast order": unit[1:].T @ unit[:-1] / len(unit),
        "fast triples": unit[:, triples].prod(1).mean(0),
        "fast on slow": np.abs(unit).T @ slow[:, :_CROSSED] / len(unit),
    }
    for label in np.unique(person.labels):
        rows = person.labels == label
        state = slow[rows]
        found[f"in {label}"] = np.hstack([state.mean(0), state.std(0)[:_CROSSED], fast[rows].std(0)])
    return {name: np.pad(figures.ravel(), (0, _GROUP_SIZE - figures.size)) for name, figures in found.items()}
