"""Mel-frequency cepstral coefficients."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from eeganon import Feature, Segments
from eeganon_plugins.features.psd import log_power

_FFT_POINTS = 512
_MEL_KNEE = 700  # hertz


class Mfcc(Feature):
    """Mel-frequency cepstral coefficients of each channel, averaged over half-overlapping Hamming frames.

    Coefficient c is Σ log(S[i]) · cos(π c (i + ½) / M) over the energies S of M mel filters, from c = 0.
    """

    name = "mfcc"

    coefficients: int = Field(12, ge=1, description="Coefficients for each channel.")
    filters: int = Field(18, ge=2, le=128, description="Triangular mel filters.")
    frame: float = Field(1.0, gt=0, description="Frame length in seconds.")
    top: float = Field(128.0, gt=0, description="Upper edge of the filters in hertz, if the rate allows.")

    @model_validator(mode="after")
    def _enough_filters(self) -> Self:
        if self.coefficients > self.filters:
            raise ValueError("coefficients should be no more than filters")
        return self

    def extract(self, segments: Segments) -> np.ndarray:
        from scipy import fft

        size = min(max(round(self.frame * segments.rate), 2), segments.data.shape[-1])
        points = max(_FFT_POINTS, size)
        bank = self._bank(fft.rfftfreq(points, 1 / segments.rate))
        starts = range(0, segments.data.shape[-1] - size + 1, max(size // 2, 1))
        energies = np.zeros((*segments.data.shape[:2], self.filters))
        for start in starts:
            frame = segments.data[..., start : start + size] * np.hamming(size).astype(np.float32)
            energies += log_power(np.square(np.abs(fft.rfft(frame, points))) @ bank)
        return fft.dct(energies / len(starts))[..., : self.coefficients] / 2

    def _bank(self, hertz: np.ndarray) -> np.ndarray:
        """Frequencies x filters. The corners are evenly spaced in mel = 2595 log10(1 + f / 700)."""
        top = np.log1p(min(self.top, hertz[-1]) / _MEL_KNEE)
        corners = _MEL_KNEE * np.expm1(np.linspace(0, top, self.filters + 2))
        triangles = [np.interp(hertz, corners[i : i + 3], [0, 1, 0]) for i in range(self.filters)]
        return np.stack(triangles, 1).astype(np.float32)
