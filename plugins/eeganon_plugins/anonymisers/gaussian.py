"""Additive white noise."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from eeganon import Anonymiser, Disclosure, Recording
from eeganon_plugins.signal.moments import mean_and_covariance


class Gaussian(Anonymiser):
    """Add white noise at a fixed ratio to each channel. Does not stop an informed attacker."""

    name = "gaussian"
    chosen_by = ("snr",)

    snr: float = Field(10.0, ge=-60, le=200, description="Each channel's variance over the noise's, in dB.")

    @classmethod
    def candidates(cls) -> list[dict[str, Any]]:
        return [{"snr": snr} for snr in (5, -10, 10, 0, 20, -20)]

    def disclose(self, fitted: None) -> Disclosure:
        return Disclosure(
            f"White noise was added to each channel at a signal-to-noise ratio of {self.snr:g} dB."
        )

    def transform(
        self, recording: Recording, prepared: None, random: np.random.Generator
    ) -> Iterator[np.ndarray]:
        variance = mean_and_covariance(recording)[1].diagonal().clip(0)
        spread = np.sqrt(variance / 10 ** (self.snr / 10)).astype(np.float32)[:, None]
        for block in recording.blocks():
            yield block + spread * random.standard_normal(block.shape, np.float32)
