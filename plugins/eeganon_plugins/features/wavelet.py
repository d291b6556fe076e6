"""Statistics of the discrete wavelet transform."""

from typing import ClassVar

import numpy as np
from pydantic import Field, field_validator

from eeganon import Feature, Segments
from eeganon_plugins.signal.spectra import TINY


class Wavelet(Feature):
    """Entropy, standard deviation and variance of each channel's wavelet coefficients at each level.

    The entropy is Shannon's, in nats, of the coefficients' shares of their level's energy. Levels run from
    the approximation to the finest detail.
    """

    name = "wavelet"
    requires: ClassVar = {"pywt": "benchmark"}

    wavelet: str = Field("db4", description="A discrete wavelet of PyWavelets.")
    levels: int = Field(5, ge=1, le=16, description="Levels of detail, if a segment is long enough.")

    @field_validator("wavelet")
    @classmethod
    def _known(cls, wavelet: str) -> str:
        cls.check_installed()
        import pywt

        if wavelet not in pywt.wavelist(kind="discrete"):
            raise ValueError("should be a discrete wavelet of PyWavelets, such as haar, db4 or sym5")
        return wavelet

    def extract(self, segments: Segments) -> np.ndarray:
        import pywt
        from scipy.special import entr

        levels = min(self.levels, pywt.dwt_max_level(segments.data.shape[-1], self.wavelet))
        statistics = []
        for level in pywt.wavedec(segments.data.astype(float), self.wavelet, level=levels):
            shares = level**2 / (np.vecdot(level, level)[..., None] + TINY)
            statistics += [entr(shares).sum(-1), level.std(-1), level.var(-1)]
        return np.stack(statistics, -1)
