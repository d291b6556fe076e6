"""Neural attackers. torch is imported only when one of them runs."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from eeganon import Model, Profile
from eeganon_plugins.models.classifier import Rows
from eeganon_plugins.signal.pooling import thinned

_VALUES = 2**19  # of one person's summary
_FEWEST_SEGMENTS = 16
_FEWEST_FOR_TWINS = 4  # people: two to train each of the two networks on


class _Network(Model):
    """Seeded, stopped early on the last fifth of each person's training time. Uses any GPU."""

    requires: ClassVar = {"torch": "torch"}

    epochs: int = Field(20, ge=1, description="The most passes over the training segments.")
    segments: int = Field(120, ge=2, description="The most segments of one person to use, evenly spread.")

    def summarise(self, profile: Profile) -> Profile:
        return thinned(profile, min(self.segments, max(_FEWEST_SEGMENTS, _VALUES // profile.flat.shape[1])))

    def fit(self, enrolled: Sequence[Any], clean: Sequence[Any], random: np.random.Generator) -> Any:
        from eeganon_plugins.models import networks_torch

        seed = int(random.integers(2**31))
        return networks_torch.train_classifier(self.name, _rows(enrolled), self.epochs, seed)

    def score_segments(self, fitted: Any, profile: Profile) -> np.ndarray:
        from scipy.special import log_softmax

        return log_softmax(fitted(_shaped(profile)), 1)


class Cnn(_Network):
    """The thesis's convolutional network on spectra, which pools along frequency only."""

    name = "cnn"
    audits: ClassVar = {"full": ("log-spectrum",)}


class CompactCnn(_Network):
    """A small network of temporal and spatial filters, for raw samples."""

    name = "compact-cnn"
    audits: ClassVar = {"full": ("samples",)}


class Lstm(_Network):
    """A long short-term memory network that reads a segment step by step."""

    name = "lstm"


class Twin(_Network):
    """A twin network with a triplet loss. Each person is matched by a network that was trained on others."""

    name = "twin"
    audits: ClassVar = {"full": ("samples",)}

    def fit(self, enrolled: Sequence[Any], clean: Sequence[Any], random: np.random.Generator) -> Any:
        from eeganon_plugins.models import networks_torch

        if len(enrolled) < _FEWEST_FOR_TWINS:
            return None
        halves = []
        for half in (0, 1):
            others, seed = _rows(enrolled[1 - half :: 2]), int(random.integers(2**31))
            embed = networks_torch.train_twin(others, self.epochs, seed)
            templates = np.array([embed(_shaped(person)).mean(0) for person in enrolled[half::2]])
            halves.append((embed, templates / (np.linalg.norm(templates, axis=1, keepdims=True) + 1e-12)))
        return halves

    def score_segments(self, fitted: Any, profile: Profile) -> np.ndarray:
        scores = np.empty((len(profile.values), sum(len(templates) for _, templates in fitted)), np.float32)
        for half, (embed, templates) in enumerate(fitted):
            scores[:, half::2] = embed(_shaped(profile)) @ templates.T
        return scores


def _shaped(profile: Profile) -> np.ndarray:
    """Segments x channels x values. A feature without channels counts as one."""
    values = profile.values
    return values.reshape(len(values), values.shape[1] if values.ndim > 2 else 1, -1)


def _rows(people: Sequence[Profile]) -> Rows:
    owners = np.repeat(np.arange(len(people)), [len(person.values) for person in people])
    return Rows(np.concatenate([_shaped(person) for person in people]), owners)
