"""The power spectral density, and summaries of it by band."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from eeganon import CommaList, Feature, Segments, parse_band
from eeganon_plugins.signal.spectra import ROUNDING_FLOOR, TINY, welch


def _known(bands: tuple[str, ...]) -> tuple[str, ...]:
    for band in bands:
        parse_band(band)
    return bands


_Bands = Annotated[CommaList, AfterValidator(_known), Field(min_length=1)]


class Psd(Feature):
    """Log power spectral density of each channel, from 1 to 45 Hz in steps of 1 Hz (Welch's method)."""

    name = "psd"

    low: float = Field(1.0, ge=0, description="Lowest frequency, in hertz.")
    high: float = Field(45.0, gt=0, description="Highest frequency, in hertz.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError("low should be below high")
        return self

    def extract(self, segments: Segments) -> np.ndarray:
        spectra = welch(segments)
        hertz = spectra.frequencies.round(6)
        return log_power(spectra.power)[..., (hertz >= self.low) & (hertz <= self.high)]


class BandPower(Feature):
    """Mean power spectral density of each channel in a few bands."""

    name = "band-power"

    bands: _Bands = Field(("1-10", "10-13", "13-30", "30-50"), description="Names, or ranges in hertz.")
    windows: int = Field(4, ge=1, le=100, description="Half-overlapping Welch windows in a segment.")
    log: bool = Field(True, description="Take the logarithm.")

    def extract(self, segments: Segments) -> np.ndarray:
        from scipy import signal

        size = max(2, segments.data.shape[-1] // (self.windows + 1) * 2)
        # Padding to a second gives every band some bins, however short the windows are.
        hertz, power = signal.welch(
            segments.data, segments.rate, nperseg=size, nfft=max(size, round(segments.rate))
        )
        means = [power[..., bins].mean(-1) for bins in _bins(hertz, self.bands)]
        if not means:
            return np.empty((len(power), 0))
        return log_power(np.stack(means, -1)) if self.log else np.stack(means, -1)


class SpectralShape(Feature):
    """Spectral centroid, bandwidth, crest and flatness of each channel in each band.

    With power p at the frequencies f of a band: centroid = Σfp / Σp in Hz; bandwidth = Σ(f - centroid)²p / Σp
    in Hz²; crest = max p / mean p; flatness = geometric mean of p / mean p.
    """

    name = "spectral-shape"

    bands: _Bands = Field(
        ("0.5-4", "4-8", "8-13", "14-25", "25-50"), description="Names, or ranges in hertz."
    )

    def extract(self, segments: Segments) -> np.ndarray:
        spectra, measures = welch(segments), []
        for bins in _bins(spectra.frequencies, self.bands):
            hertz, power = spectra.frequencies[bins], spectra.power[..., bins].astype(float) + TINY
            relative = power / power.mean(-1, keepdims=True)
            centroid = (relative * hertz).mean(-1)
            bandwidth = (relative * (hertz - centroid[..., None]) ** 2).mean(-1)
            measures += [centroid, bandwidth, relative.max(-1), np.exp(np.log(relative).mean(-1))]
        return np.stack(measures, -1) if measures else np.empty((len(segments.data), 0))


def log_power(power: np.ndarray) -> np.ndarray:
    """The natural logarithm, with a floor that follows the mean of the last axis."""
    return np.log(power + (ROUNDING_FLOOR * power.mean(-1, keepdims=True) + TINY))


def _bins(hertz: np.ndarray, bands: Sequence[str]) -> Iterator[np.ndarray]:
    """The bins of each band that has any."""
    for low, high in map(parse_band, bands):
        bins = np.flatnonzero((hertz.round(6) >= low) & (hertz.round(6) < high))
        if len(bins):
            yield bins
