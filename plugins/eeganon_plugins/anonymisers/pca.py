"""Projection on a recording's strongest spatial components."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from eeganon import Anonymiser, Cohort, Disclosure, Recording
from eeganon_plugins.signal.moments import mean_and_covariance


class Pca(Anonymiser):
    """Keep each recording's strongest spatial components. Does not stop an informed attacker."""

    name = "pca"

    components: int = Field(3, ge=1, description="Principal components to keep.")

    @classmethod
    def candidates(cls) -> list[dict[str, Any]]:
        return [{"components": count} for count in (3, 1, 5, 2, 9)]

    def fit(self, cohort: Cohort, random: np.random.Generator) -> int:
        """Count the files that have too few channels to lose any component."""
        recordings = (r for person in cohort.people for r in person.recordings)
        return len({r.name for r in recordings if len(r.channels) <= self.components})

    def disclose(self, fitted: int) -> Disclosure:
        warning = (
            f"In {fitted} recordings pca changed nothing in channels that number {self.components} or fewer."
        )
        return Disclosure(
            f"Each recording was reduced to its {self.components} strongest principal components across "
            "channels, so its channels are linearly dependent.",
            (warning,) if fitted else (),
        )

    def transform(
        self, recording: Recording, prepared: int, random: np.random.Generator
    ) -> Iterator[np.ndarray]:
        mean, covariance = mean_and_covariance(recording)
        axes = np.linalg.eigh(covariance)[1][:, -self.components :]
        for block in recording.blocks():
            yield axes @ (axes.T @ (block - mean)) + mean
