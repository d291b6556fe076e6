"""What preprocessing did to a person's recordings."""

from collections.abc import Sequence

import numpy as np

from eeganon.data.recording import Recording

QUALITY = ("interpolated", "dropped", "rejected", "correlation", "removed_db")
_SECONDS_COMPARED = 120
_TINY = 1e-20


def quality_of(before: Sequence[Recording], after: Sequence[Recording], rejected: float) -> np.ndarray:
    """In the order of `QUALITY`. `rejected` is the share of the segments that were."""
    changes = [
        _change(old, new)
        for old, new in zip(before, after, strict=True)
        if new.samples and new is not old and (len(old.channels), old.rate) == (len(new.channels), new.rate)
    ]
    interpolated, correlation, removed = np.mean(changes, 0) if changes else (0, 1, 0)
    dropped = np.mean([not recording.samples for recording in after]) if after else 0
    return np.array([interpolated, dropped, rejected, correlation, removed], float)


def _change(old: Recording, new: Recording) -> tuple[float, float, float]:
    """The share of bad channels, and over the first minutes the correlation and the decibels removed."""
    raw, clean = (r.read(0, round(_SECONDS_COMPARED * r.rate)).astype(float) for r in (old, new))
    raw, clean = (data - data.mean(1, keepdims=True) for data in (raw, clean))
    before, after = (np.vecdot(data, data) + _TINY for data in (raw, clean))
    correlations = np.vecdot(raw, clean) / np.sqrt(before * after)
    bad = sum(channel.bad for channel in new.channels) / len(new.channels)
    return bad, correlations.mean(), 10 * np.log10(before / after).mean()
