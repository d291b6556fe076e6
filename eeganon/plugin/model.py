"""The plugin that matches people by their features."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from eeganon.plugin.base import CommaList, Plugin
from eeganon.plugin.feature import Profile

__all__ = ["Model", "Profile"]


class Model(Plugin):
    """Runs `summarise` for each person, `fit` on the enrolled people, then `score` on the probes.

    Write `fit`, and either `score_segments` (a classifier) or `score` (a model of whole people). A higher
    score means more alike. Change no argument: other models share it.

    - `audits` makes the model join an audit: `{"full": ("spectrum",)}` pairs it with the feature `spectrum`.
    - `informed` marks a model that goes for what methods leave alone, rather than for a person's average.
      The audit also fuses such models apart from the others.
    """

    audits: ClassVar[dict[str, tuple[str, ...]]] = {}
    informed: ClassVar[bool] = False

    audit_with: CommaList = Field((), description="Add this model to the audit, on these features.")

    def summarise(self, profile: Profile) -> Any:
        """Keep what `fit` and `score` need of one person. It must pickle, and should be small."""
        return profile

    @abstractmethod
    def fit(self, enrolled: Sequence[Any], clean: Sequence[Any], random: np.random.Generator) -> Any:
        """Learn from the summaries of two or more named people.

        An attacker who has run the method on their own EEG finds the result in `enrolled`, and the same
        people before the method in `clean`. For any other attacker the two are the same object.
        """

    def score(self, fitted: Any, probes: Sequence[Any]) -> np.ndarray:
        """Return probes x enrolled people. The probes are the whole cohort's summaries, without names."""
        return np.array([self.score_segments(fitted, probe).mean(0) for probe in probes])

    def score_segments(self, fitted: Any, profile: Profile) -> np.ndarray:
        """Return rows of `profile` x enrolled people."""
        raise NotImplementedError(f"{self.name} scores whole people only")

    @classmethod
    def scores_segments(cls) -> bool:
        return cls.score_segments is not Model.score_segments
