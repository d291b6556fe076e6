"""The usual bands, over the frequencies that scalp EEG and its rate allow."""

import numpy as np

from eeganon import BANDS, Segments
from eeganon_plugins.signal.montages import TOP_HERTZ, top_hertz

# Lower edges in hertz of the bands in which fictional people are drawn, and in which the audit looks.
POWER_EDGES = (0, 1, 4, 8, 13, 18, 30, 45, 65)

_LOWEST_HERTZ = 1  # below it, a short window shows drift
SLACK_HERTZ = 0.1  # a rate that is not whole shifts the frequencies a little


def usable_bins(segments: Segments) -> slice:
    low, high = np.searchsorted(segments.frequencies + SLACK_HERTZ, [_LOWEST_HERTZ, top_hertz(segments.rate)])
    return slice(low, high)


def band_bins(hertz: np.ndarray) -> dict[str, slice]:
    """The positions of each band among rising frequencies. A band that has none is left out."""
    edges = {
        band: np.searchsorted(hertz + SLACK_HERTZ, [low, min(high, TOP_HERTZ + 1)])
        for band, (low, high) in BANDS.items()
    }
    return {band: slice(start, stop) for band, (start, stop) in edges.items() if stop > start}
