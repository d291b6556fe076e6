"""Measure what studies measure, in each condition of recordings that share their channels and rate."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eeganon import Person, Recording
from eeganon_plugins.anonymisers.surrogate.coupling import logarithm_of
from eeganon_plugins.anonymisers.surrogate.evoked import Averages, epoch_of
from eeganon_plugins.anonymisers.surrogate.portrait import FIFTHS, Portrait, fill
from eeganon_plugins.anonymisers.surrogate.windows import (
    COUPLING_EDGES,
    Grid,
    band_power,
    fourier,
    grid_of,
    power_of,
    windows_in,
)
from eeganon_plugins.signal.frames import mean_known
from eeganon_plugins.signal.montages import evenly

_ENOUGH_WINDOWS = 2000  # of a condition; from twice as many, only some chunks are read
_MOST_FREQUENCIES = 30  # of a band, for its coupling
_MOST_PARTNERS = 20  # of a channel, for the strength of its coupling


def by_montage(person: Person) -> list[list[int]]:
    """The positions of the recordings, grouped by their channels and rate."""
    groups = defaultdict(list)
    for position, recording in enumerate(person.recordings):
        groups[tuple(channel.site for channel in recording.channels), recording.rate].append(position)
    return list(groups.values())


def describe(
    recordings: Sequence[Recording],
    spans: Sequence[np.ndarray],
    trials: Sequence[np.ndarray],
    portrait: Portrait,
    rows: np.ndarray,
) -> np.ndarray:
    """Fill what `portrait` still lacks of these rows of its sites. Channels marked bad count as flat.

    Return the course, windows x channels x bands in order of time: log power less the condition's mean.
    """
    grid, averages = grid_of(recordings[0].rate), Averages(recordings[0].rate)
    sums: dict[int, _Sums] = defaultdict(lambda: _Sums(grid, coupled=bool(portrait.coupling.size)))
    chunks = _chunks(recordings, [windows_in(own, grid) for own in spans], trials)
    for number, (data, windows, onsets) in enumerate(chunks):
        averages.add(data, onsets)
        for condition in np.unique(windows[:, 2]).tolist():
            own = windows[windows[:, 2] == condition]
            sums[condition].add(fourier(data, own[:, 0], own[:, 1], grid), (number << 32) + own[:, 0])
    for number, response in averages.responses().items():
        fill(portrait.responses[number], (rows,), response)
    courses = [own.enter(portrait, condition, rows) for condition, own in sums.items()]
    if not courses:
        return np.zeros((0, len(rows), grid.band_means.shape[1]), np.float32)
    return np.vstack(courses)[
        np.concatenate([times for own in sums.values() for times in own.times]).argsort()
    ]


def _chunks(
    recordings: Sequence[Recording], windows: Sequence[np.ndarray], trials: Sequence[np.ndarray]
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield samples with their windows and trials, which count from the first of these samples."""
    counts = Counter(np.concatenate(windows)[:, 2].tolist())
    grid, (before, length) = grid_of(recordings[0].rate), epoch_of(recordings[0].rate)
    size, number = grid.chunk(len(recordings[0].channels)), -1
    for recording, own_windows, own_trials in zip(recordings, windows, trials, strict=True):
        bad = [row for row, channel in enumerate(recording.channels) if channel.bad]
        for chunk in np.unique(np.concatenate([own_windows[:, 0], own_trials[:, 0]]) // size):
            inside, onsets = (rows[rows[:, 0] // size == chunk] for rows in (own_windows, own_trials))
            number += 1
            fewest = min((counts[condition] for condition in inside[:, 2]), default=0)
            if not len(onsets) and number % max(1, fewest // _ENOUGH_WINDOWS):
                continue
            start = max(0, np.concatenate([inside[:, 0], onsets[:, 0] - before]).min())
            stop = np.concatenate([inside[:, 0] + inside[:, 1], onsets[:, 0] - before + length]).max()
            data = recording.read(int(start), int(stop))
            data[bad] = 0
            yield data, inside - [start, 0, 0], onsets - [start, 0]


@dataclass
class _Sums:
    """One condition. `products` are of phases alone, by band; `pairs` are the same for each frequency."""

    grid: Grid
    coupled: bool
    levels: list[np.ndarray] = field(default_factory=list)
    times: list[np.ndarray] = field(default_factory=list)
    shares: Any = 0
    products: Any = 0
    pairs: dict[int, Any] = field(default_factory=lambda: defaultdict(int))

    def add(self, coefficients: np.ndarray, times: np.ndarray) -> None:
        power, grid = power_of(coefficients), self.grid
        bands = band_power(power, grid)
        self.levels.append(np.log(bands).swapaxes(0, 1))
        self.times.append(times)
        shares = np.nan_to_num(1 / bands).swapaxes(1, 2) @ power
        self.shares += shares[:, grid.band_of, np.arange(len(grid.hertz))]
        power += np.float32(1e-30)
        coefficients *= np.reciprocal(np.sqrt(power, out=power), out=power)
        products, partners = [], evenly(len(power), _MOST_PARTNERS)
        for number, band in enumerate(grid.slices(COUPLING_EDGES)):
            step = -(-(band.stop - band.start) // _MOST_FREQUENCIES)
            phases = np.ascontiguousarray(coefficients[..., band][..., ::step].swapaxes(1, 2))
            self.pairs[number] += phases.swapaxes(0, 1) @ phases[partners].conj().transpose(1, 2, 0)
            if self.coupled:
                products.append((flat := phases.reshape(len(power), -1)) @ flat.conj().T)
        self.products += np.array(products)

    def enter(self, portrait: Portrait, condition: int, rows: np.ndarray) -> np.ndarray:
        levels, grid = np.vstack(self.levels), self.grid
        bands, windows = mean_known(levels), (~np.isnan(levels[..., 0])).sum(0).astype(np.float32)
        bins = np.log(self.shares / windows.clip(1)[:, None] @ grid.bin_means + np.float32(1e-12))
        alive = np.flatnonzero(windows)
        fill(portrait.bands[condition], (rows,), bands)
        fill(portrait.bins[condition], (rows,), bins + bands[:, grid.band_of_bin])
        if len(levels) >= len(FIFTHS):
            fill(portrait.spread[condition], (rows,), _spread(np.where(np.isnan(levels), bands, levels)))
        if len(alive) and self.coupled:
            logarithm = logarithm_of(self.products[:, alive][:, :, alive])
            fill(portrait.coupling[condition], (range(len(logarithm)), rows[alive], rows[alive]), logarithm)
        if len(alive) > 1:
            fill(portrait.strength[condition], (rows[alive],), self._strength(windows)[alive])
        return levels - bands

    def _strength(self, windows: np.ndarray) -> np.ndarray:
        partners = evenly(len(windows), _MOST_PARTNERS)
        common = np.minimum.outer(windows, windows[partners]) * (np.arange(len(windows))[:, None] != partners)
        sums = [[abs(part).mean(0) for part in (own, own.imag)] for own in self.pairs.values()]
        return (np.array(sums) * (common > 0)).sum(-1).transpose(2, 0, 1) / common.sum(1).clip(1)[
            :, None, None
        ]


def _spread(levels: np.ndarray) -> np.ndarray:
    ordered = np.sort(np.ascontiguousarray(np.moveaxis(levels, 0, -1)))
    edges = np.linspace(0, len(levels), len(FIFTHS) + 1).round().astype(int)
    means = np.add.reduceat(ordered, edges[:-1], -1) / np.diff(edges).astype(np.float32)
    return np.diff(means) / np.diff(FIFTHS)
