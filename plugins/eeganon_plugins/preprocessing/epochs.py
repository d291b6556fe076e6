"""Steps for segments, and above all for those cut round events."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from eeganon import Preprocessing, Segments


class Baseline(Preprocessing):
    """Subtract the mean of the start of each segment: for an epoch, the time before the event."""

    name = "baseline"

    before: float = Field(0.2, gt=0, description="Length of the baseline in seconds.")

    def clean_segments(self, segments: Segments) -> Segments:
        start = segments.data[..., : max(1, round(self.before * segments.rate))]
        return replace(segments, data=segments.data - start.mean(-1, keepdims=True))


class Reject(Preprocessing):
    """Drop the segments in which an EEG channel swings too far from peak to peak."""

    name = "reject"

    peak_to_peak: float = Field(100.0, gt=0, description="The largest swing to keep, in microvolts.")

    def clean_segments(self, segments: Segments) -> Segments:
        eeg = [channel.kind == "eeg" for channel in segments.channels]
        kept = (np.ptp(segments.data, -1)[:, eeg] <= self.peak_to_peak).all(1)
        return replace(
            segments, data=segments.data[kept], labels=segments.labels[kept], onsets=segments.onsets[kept]
        )
