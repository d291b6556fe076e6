"""The plugin that describes segments."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from eeganon.data.segments import Segments
from eeganon.plugin.base import Plugin


@dataclass(frozen=True, eq=False)
class Profile:
    """One feature of one person. `values` is rows x any shape, float32; as a rule a row is a segment.

    Each row has a label (its condition) and an onset in seconds. Onsets rise, and jump between recordings.
    """

    values: np.ndarray
    labels: np.ndarray
    onsets: np.ndarray

    @property
    def flat(self) -> np.ndarray:
        """`values` as rows x values."""
        return self.values.reshape(len(self.values), -1)

    def take(self, rows: np.ndarray) -> "Profile":
        return Profile(self.values[rows], self.labels[rows], self.onsets[rows])


class Feature(Plugin):
    """Describes segments by numbers. Only `extract` is required, and it learns nothing from the cohort.

    All people who are compared have the same channels, rate and segment length.

    - `audits` makes the feature join an audit: `{"standard": ("mean",)}` pairs it with the model `mean`.
      The `full` audit includes the `standard` one.
    - `window` asks for segments round events, from and to so many seconds after each, labelled by event.
    - `detail` offers a feature shaped segments x channels x values for the report's details, such as the
      scalp map.
    - `membership` makes the feature join the attacks on who took part: through a person's `means`, overall
      and in each condition, and through their single `segments` and the spread of these.
    """

    audits: ClassVar[dict[str, tuple[str, ...]]] = {}
    window: ClassVar[tuple[float, float] | None] = None
    detail: ClassVar[bool] = False
    membership: ClassVar[tuple[Literal["means", "segments"], ...]] = ()

    @abstractmethod
    def extract(self, segments: Segments) -> np.ndarray:
        """Return finite values, segments x any shape, also for flat channels. Leave `segments` unchanged.

        Return no values (segments x 0) where the feature has no meaning, as coupling has for one channel.
        """

    def learn(self, training: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """In a benchmark, fit a last step on the training rows (rows x values). It is applied to all rows."""
        return lambda values: values

    def profile(self, segments: Segments) -> Profile:
        """Describe one person. A large or costly feature may override this to pool segments into few rows."""
        return Profile(np.asarray(self.extract(segments), np.float32), segments.labels, segments.onsets)
