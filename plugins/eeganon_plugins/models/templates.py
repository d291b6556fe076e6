"""Models that reduce a person to one vector and look for the nearest."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from eeganon import Model, Profile
from eeganon_plugins.models.matching import by_label, cosine, shared_labels, standardise

_FEWEST_TO_CORRELATE = 4  # people
_HIGHEST_CORRELATION = 0.99
_FEWEST_FOR_ANGLES = 17  # values; among fewer, the distance says more than the direction


class Mean(Model):
    """Match people by the average of a feature."""

    name = "mean"

    def summarise(self, profile: Profile) -> np.ndarray:
        return profile.flat.mean(0)

    def fit(self, enrolled: Sequence[Any], clean: Sequence[Any], random: np.random.Generator) -> Any:
        return standardise(enrolled)

    def score(self, fitted: Any, probes: Sequence[Any]) -> np.ndarray:
        return cosine(standardise(probes), fitted)


class Spread(Mean):
    """Match people by how much a feature varies, which survives when their averages are made equal."""

    name = "spread"
    informed = True

    def summarise(self, profile: Profile) -> np.ndarray:
        return profile.flat.std(0)


class Untouched(Model):
    """Find the values that the method lets through, by running it on known EEG, and match on those alone."""

    name = "untouched"
    informed = True

    def summarise(self, profile: Profile) -> np.ndarray:
        return profile.flat.mean(0)

    def fit(self, enrolled: Sequence[Any], clean: Sequence[Any], random: np.random.Generator) -> Any:
        if enrolled is clean or len(enrolled) < _FEWEST_TO_CORRELATE:
            return None
        before = standardise(clean)
        passing = (before * standardise(enrolled)).mean(0)
        # Among thousands of values many agree a little by chance, so only the best in this cohort count.
        evidence = np.arctanh(np.abs(passing).clip(0, _HIGHEST_CORRELATION))
        weights = (evidence - evidence.max() / 2).clip(0)
        kept = np.flatnonzero(weights)
        return kept, weights[kept], before[:, kept] * np.sign(passing[kept]) * weights[kept]

    def score(self, fitted: Any, probes: Sequence[Any]) -> np.ndarray:
        kept, weights, enrolled = fitted
        probing = standardise([probe[kept] for probe in probes]) * weights
        if len(kept) >= _FEWEST_FOR_ANGLES:
            return cosine(probing, enrolled)
        return 2 * probing @ enrolled.T - np.vecdot(enrolled, enrolled) - np.vecdot(probing, probing)[:, None]


class Conditions(Model):
    """Match people by a feature's average in each condition, or after each kind of event."""

    name = "conditions"

    def summarise(self, profile: Profile) -> dict[str, np.ndarray]:
        return {
            str(label): profile.flat[profile.labels == label].mean(0) for label in np.unique(profile.labels)
        }

    def fit(self, enrolled: Sequence[Any], clean: Sequence[Any], random: np.random.Generator) -> Any:
        return enrolled

    def score(self, fitted: Any, probes: Sequence[Any]) -> np.ndarray:
        labels = sorted(set(shared_labels(fitted)) & set(shared_labels(probes)))
        if not labels:
            return np.zeros((len(probes), len(fitted)))
        sides = (self._arrange(by_label(side, labels)).reshape(len(side), -1) for side in (probes, fitted))
        return cosine(*map(standardise, sides))

    def _arrange(self, means: np.ndarray) -> np.ndarray:
        return means


class Contrast(Conditions):
    """Match people by how their conditions differ, such as eyes closed from eyes open."""

    name = "contrast"
    informed = True

    def _arrange(self, means: np.ndarray) -> np.ndarray:
        present = (~np.isnan(means[..., :1])).sum(1, keepdims=True, dtype=np.float32)
        centre = np.nansum(means, 1, keepdims=True) / present.clip(1)
        return np.where(present > 1, means - centre, np.nan)
