"""Choose channels that mean the same in everyone's recordings."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eeganon import Channel, Recording
from eeganon_plugins.signal.memory import once_each

TOP_HERTZ = 45
LOWEST_RATE = 32
MOST_SITES = 24  # neighbours in a dense cap add time, and little else
_PASSBAND = 0.45  # of the rate; above it, the anti-aliasing filter has begun to cut
_TEN_TWENTY = re.compile(r"(fp[12]|f[3478z]|[cp][34z]|[tp][78]|o[12z])$")
_POSTERIOR = re.compile(r"(po?|o)[\dz]")


@dataclass(frozen=True)
class Montage:
    """With no `sites`, each recording's own EEG channels are averaged. `top` is in hertz."""

    sites: tuple[str, ...]
    top: int

    def fits(self, recording: Recording) -> bool:
        return bool(eeg_sites(recording)) and eeg_sites(recording).keys() >= set(self.sites)

    def rows(self, recording: Recording) -> list[int]:
        """The positions of the sites that the recording has, or of its own EEG channels if it has none."""
        found = eeg_sites(recording)
        sites = [site for site in self.sites if site in found] or thinned_sites(list(found))
        return [found[site] for site in sites]

    def arrange(self, values: np.ndarray, channels: tuple[Channel, ...]) -> np.ndarray:
        """From windows x channels x ... to windows x sites x ..., with the average for a missing site."""
        found = _eeg_sites(channels)
        if tuple(found) == self.sites:
            return values
        extended = np.concatenate([values, values.mean(1, keepdims=True)], 1)
        return extended[:, [found.get(site, -1) for site in self.sites] or [-1]]

    @property
    def posterior(self) -> list[int]:
        """The positions among the sites of those where alpha is strongest, or all if none is known."""
        behind = [index for index, site in enumerate(self.sites) if _POSTERIOR.match(site)]
        return behind or list(range(max(1, len(self.sites))))


@once_each
def eeg_sites(recording: Recording) -> dict[str, int]:
    """The row of each site of EEG. A recording whose rate is too low for EEG has none."""
    return _eeg_sites(recording.channels) if recording.rate >= LOWEST_RATE else {}


@lru_cache(maxsize=64)
def _eeg_sites(channels: tuple[Channel, ...]) -> dict[str, int]:
    return {channel.site: row for row, channel in enumerate(channels) if channel.kind == "eeg"}


def nearest_row(recording: Recording, beginnings: Sequence[str]) -> int | None:
    """The row of the site whose name begins in the earliest of these ways. Bad channels come last."""
    ranked = (
        (recording.channels[row].bad, rank, row)
        for site, row in eeg_sites(recording).items()
        for rank, beginning in enumerate(beginnings)
        if site.startswith(beginning)
    )
    return min(ranked, default=(None,))[-1]


def shared_montage(recordings: Sequence[Recording], coverage: float = 0.7) -> Montage:
    """The sites that most recordings have, unless fewer than `coverage` of them share any."""
    layouts = Counter(tuple(eeg_sites(recording)) for recording in recordings)
    counts: Counter[str] = Counter()
    for layout, count in layouts.items():
        counts.update(dict.fromkeys(layout, count))
    best, chosen, sites = 0.0, [], []
    having = [(set(layout), count) for layout, count in layouts.items()]
    for site, _ in counts.most_common():
        sites.append(site)
        having = [(layout, count) for layout, count in having if site in layout]
        share = sum(count for _, count in having) / len(recordings)
        worth = share**3 * math.log1p(min(len(sites), MOST_SITES))
        if share >= coverage and worth >= best:
            best, chosen = worth, list(sites)
    top = min(top_hertz(recording.rate) for recording in recordings)
    return Montage(tuple(thinned_sites(chosen)), top)


def top_hertz(rate: float) -> int:
    return min(TOP_HERTZ, math.ceil(_PASSBAND * rate))


def thinned_sites(sites: list[str], most: int = MOST_SITES) -> list[str]:
    if len(sites) <= most:
        return sites
    standard = [site for site in sites if _TEN_TWENTY.match(site)][:most]
    others = [site for site in sites if site not in standard]
    return standard + [others[index] for index in evenly(len(others), most - len(standard))]


def evenly(count: int, most: int) -> np.ndarray:
    """Up to `most` of the numbers below `count`, spread over them all."""
    taken = min(count, most)
    return ((np.arange(taken) + 0.5) * count / max(taken, 1)).astype(int)
