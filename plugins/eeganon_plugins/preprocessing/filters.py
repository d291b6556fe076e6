"""Filters and the average reference, on whole recordings."""

import math
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from eeganon import ArraySource, InputError, Preprocessing, Recording

_BUTTERWORTH_ORDER = 4
_SETTLING_CYCLES = 3  # of a filter's lowest edge, or of a notch's width


class BandPass(Preprocessing):
    """Keep the frequencies between two edges, without shifting any phase."""

    name = "band-pass"

    low: float = Field(1.0, ge=0, description="Lower edge in hertz; 0 for none.")
    high: float | None = Field(
        50.0, gt=0, description="Upper edge in hertz; ignored above the Nyquist frequency."
    )
    design: Literal["butterworth", "fft"] = Field(
        "butterworth",
        description="butterworth is of order 4, run both ways; fft zeroes the other frequencies.",
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high is not None and self.low >= self.high:
            raise ValueError("low should be below high")
        return self

    def clean_recording(self, recording: Recording, random: np.random.Generator) -> Recording:
        from scipy import fft, signal

        rate, high = recording.rate, self.high or math.inf
        if self.low >= rate / 2:
            raise InputError(
                f"{recording.name}: band-pass starts above the Nyquist frequency, {rate / 2:g} Hz. "
                "Choose a lower edge."
            )
        if self.design == "fft":
            # The cosine transform mirrors the ends, where the Fourier transform would join them in a step.
            hertz = np.arange(recording.samples) * rate / (2 * recording.samples)
            kept = fft.dct(recording.read()) * ((hertz >= self.low) & (hertz < high))
            return with_samples(recording, fft.idct(kept))
        edges = {"highpass": self.low, "lowpass": high}
        parts = [
            signal.butter(_BUTTERWORTH_ORDER, at, kind, fs=rate, output="sos")
            for kind, at in edges.items()
            if 0 < at < rate / 2
        ]
        return _filtered(recording, parts, settle=_SETTLING_CYCLES / (self.low or high))


class Notch(Preprocessing):
    """Remove mains hum and its harmonics."""

    name = "notch"

    line: float = Field(50.0, ge=10, description="Mains frequency in hertz.")
    harmonics: int = Field(
        3, ge=1, le=50, description="Multiples of it to remove, up to the Nyquist frequency."
    )
    width: float = Field(2.0, gt=0, le=10, description="Width of each notch in hertz.")

    def clean_recording(self, recording: Recording, random: np.random.Generator) -> Recording:
        from scipy import signal

        multiples = self.line * np.arange(1, self.harmonics + 1)
        parts = [
            signal.tf2sos(*signal.iirnotch(at, at / self.width, recording.rate))
            for at in multiples[multiples < recording.rate / 2]
        ]
        return _filtered(recording, parts, settle=_SETTLING_CYCLES / self.width)


class AverageReference(Preprocessing):
    """Subtract the mean of the EEG channels from each of them."""

    name = "average-reference"

    def clean_recording(self, recording: Recording, random: np.random.Generator) -> Recording:
        rows, data = eeg_rows(recording, 2, self.name), recording.read()
        data[rows] -= data[rows].mean(0)
        return with_samples(recording, data)


def with_samples(recording: Recording, data: np.ndarray) -> Recording:
    return replace(recording, source=ArraySource(data.astype(np.float32, copy=False)))


def eeg_rows(recording: Recording, least: int, step: str) -> list[int]:
    rows = [row for row, channel in enumerate(recording.channels) if channel.kind == "eeg"]
    if len(rows) < least:
        raise InputError(
            f"{recording.name}: {step} needs {least} or more EEG channels and has {len(rows)}. "
            "Leave the step out."
        )
    return rows


def _filtered(recording: Recording, parts: list[np.ndarray], settle: float) -> Recording:
    """Run second-order sections both ways, after mirroring `settle` seconds at each end."""
    from scipy import signal

    if not parts:
        return recording
    data, padding = recording.read(), min(round(settle * recording.rate), recording.samples - 1)
    return with_samples(recording, signal.sosfiltfilt(np.vstack(parts), data, padtype="even", padlen=padding))
