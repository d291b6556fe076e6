"""The plugin that changes signals."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eeganon.data.recording import Person, Recording
from eeganon.plugin.base import Plugin
from eeganon.plugin.cohort import Cohort


@dataclass(frozen=True)
class Disclosure:
    """What readers of a release must be told. It is published, so it names no person.

    `description` says how the signals were changed. `by_construction` lists what the method writes into
    the signals from labels or cohort averages, and so is no finding of the release.
    """

    description: str
    warnings: tuple[str, ...] = ()
    by_construction: tuple[str, ...] = ()


class Anonymiser(Plugin):
    """Runs `check`, `fit` once, `prepare` for each person, then `transform` for each of their recordings.

    Only `transform` is required. Take all randomness from the `random` passed in, which derives from the
    secret key. What `fit` returns must pickle, and is never published.
    """

    @classmethod
    def candidates(cls) -> list[dict[str, Any]]:
        """The options for `eeganon tune` to try, the most promising first."""
        return [{}]

    def check(self, people: Sequence[Person]) -> None:
        """Raise `InputError` if the options do not suit these people. Read no samples."""

    def fit(self, cohort: Cohort, random: np.random.Generator) -> Any:
        """Learn from the cohort, by reducing the small summaries that `cohort.map` yields."""
        return None

    def prepare(self, person: Person, fitted: Any, random: np.random.Generator) -> Any:
        """Return what `transform` needs for this person's recordings."""
        return fitted

    @abstractmethod
    def transform(
        self, recording: Recording, prepared: Any, random: np.random.Generator
    ) -> Iterator[np.ndarray]:
        """Yield finite blocks, channels x samples in microvolts, that add up to the recording's length."""

    def disclose(self, fitted: Any) -> Disclosure:
        return Disclosure(self.summary())
