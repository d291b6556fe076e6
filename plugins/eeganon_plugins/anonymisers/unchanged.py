"""The method for a release of clean metadata and original signals."""

from collections.abc import Iterator

import numpy as np

from eeganon import Anonymiser, Disclosure, Recording


class Unchanged(Anonymiser):
    """Leave the signals as they are, and rebuild only the metadata."""

    name = "none"

    def disclose(self, fitted: None) -> Disclosure:
        return Disclosure(
            "The signals were not changed.",
            ("The signals are the original EEG, which identifies people. Only the metadata was rebuilt.",),
        )

    def transform(
        self, recording: Recording, prepared: None, random: np.random.Generator
    ) -> Iterator[np.ndarray]:
        return recording.blocks()
