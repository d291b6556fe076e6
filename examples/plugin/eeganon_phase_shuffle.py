"""An outside anonymiser. It keeps each person's spectrum, so expect the audit to say `high`."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from eeganon import Anonymiser, Recording, hookimpl


class PhaseShuffle(Anonymiser):
    """Give every Fourier coefficient a random phase."""

    name = "phase-shuffle"

    segment: float = Field(2.0, gt=0, le=600, description="Segment length in seconds.")

    def transform(
        self, recording: Recording, prepared: None, random: np.random.Generator
    ) -> Iterator[np.ndarray]:
        size = max(1, round(self.segment * recording.rate))
        for start in range(0, recording.samples, size):
            segment = recording.read(start, start + size)
            spectrum = np.fft.rfft(segment)
            spectrum[:, 1:] *= np.exp(2j * np.pi * random.random(spectrum[:, 1:].shape))
            yield np.fft.irfft(spectrum, segment.shape[1])


@hookimpl
def eeganon_anonymisers() -> list[type[Anonymiser]]:
    return [PhaseShuffle]
