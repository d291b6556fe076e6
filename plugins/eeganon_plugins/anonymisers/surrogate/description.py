"""Measure what studies measure, in each condition of recordings that share their channels and rate."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from eeganon import Person, Recording
from eeganon_plugins.anonymisers.surrogate.evoked import Averages, epoch_of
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

FIFTHS = np.array([-1.4, -0.532, 0, 0.532, 1.4], np.float32)  # the mean of each fifth of N(0,1)
RIDGE = 0.05  # on the diagonal of coherency, which has no logarithm if a channel is a sum of others
_ENOUGH_WINDOWS = 2000  # of a condition; from twice as many, only some chunks are read
_MOST_FREQUENCIES = 40  # of a band, for its coupling


@dataclass(frozen=True, eq=False)
class Spectra:
    """One condition. NaN stands for a flat channel.

    - `bands` is channels x bands: the mean of log power.
    - `bins` is channels x bins: the log of their mean share of their band's power, plus `bands`.
    - `spread` is channels x bands x 4: the standard deviation of log power over time that each step between
      its fifths implies, so that it tells skew too.
    - `coupling` is bands x channels x channels: the complex coherency of phases alone, plus `RIDGE`.
    """

    bands: np.ndarray
    bins: np.ndarray
    spread: np.ndarray
    coupling: np.ndarray


@dataclass(frozen=True, eq=False)
class Description:
    """By the numbers of conditions and responses, with the windows and trials that each rests on.

    `course` is windows x channels x bands in order of time: log power less the mean of its condition.
    """

    spectra: Mapping[int, Spectra]
    windows: Mapping[int, int]
    responses: Mapping[int, np.ndarray]
    trials: Mapping[int, int]
    course: np.ndarray


def by_montage(person: Person) -> list[list[int]]:
    """The positions of the recordings, grouped by their channels and rate."""
    groups = defaultdict(list)
    for position, recording in enumerate(person.recordings):
        groups[tuple(channel.site for channel in recording.channels), recording.rate].append(position)
    return list(groups.values())


def describe(
    recordings: Sequence[Recording], spans: Sequence[np.ndarray], trials: Sequence[np.ndarray]
) -> Description:
    """`spans` and `trials` are those of each recording's `Schedule`. Channels marked bad count as flat."""
    rate = recordings[0].rate
    grid, averages = grid_of(rate), Averages(rate)
    sums: dict[int, _Sums] = defaultdict(lambda: _Sums(grid))
    chunks = _chunks(recordings, [windows_in(own, grid) for own in spans], trials)
    for number, (data, windows, onsets) in enumerate(chunks):
        averages.add(data, onsets)
        for condition in np.unique(windows[:, 2]).tolist():
            starts, lengths, _ = windows[windows[:, 2] == condition].T
            sums[condition].add(fourier(data, starts, lengths, grid), (number << 32) + starts)
    spectra = {condition: own.spectra() for condition, own in sums.items()}
    course = np.zeros((0, len(recordings[0].channels), grid.band_means.shape[1]), np.float32)
    if sums:
        times = np.concatenate([times for own in sums.values() for times in own.times])
        course = np.concatenate([np.vstack(sums[c].levels) - spectra[c].bands for c in sums])[times.argsort()]
    windows_used = {condition: sum(map(len, own.times)) for condition, own in sums.items()}
    return Description(spectra, windows_used, averages.responses(), averages.trials, course)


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
            if not len(onsets) and number % max(
                1, min(map(counts.__getitem__, inside[:, 2])) // _ENOUGH_WINDOWS
            ):
                continue
            start = max(0, np.concatenate([inside[:, 0], onsets[:, 0] - before]).min())
            stop = np.concatenate([inside[:, :2].sum(1), onsets[:, 0] - before + length]).max()
            data = recording.read(int(start), int(stop))
            data[bad] = 0
            yield data, inside - [start, 0, 0], onsets - [start, 0]


@dataclass
class _Sums:
    grid: Grid
    levels: list[np.ndarray] = field(default_factory=list)
    times: list[np.ndarray] = field(default_factory=list)
    shares: np.ndarray | int = 0
    products: np.ndarray | int = 0

    def add(self, coefficients: np.ndarray, times: np.ndarray) -> None:
        power, grid = power_of(coefficients), self.grid
        bands = band_power(power, grid)
        self.levels.append(np.log(bands).swapaxes(0, 1))
        self.times.append(times)
        shares = np.nan_to_num(1 / bands).swapaxes(1, 2) @ power
        self.shares += shares[:, grid.band_of, np.arange(len(grid.hertz))]
        power += np.float32(1e-30)
        coefficients *= 1 / np.sqrt(power)
        phases = (
            coefficients[..., band][..., :: -(-(band.stop - band.start) // _MOST_FREQUENCIES)]
            for band in grid.slices(COUPLING_EDGES)
        )
        self.products += np.array([(rows := own.reshape(len(own), -1)) @ rows.conj().T for own in phases])

    def spectra(self) -> Spectra:
        levels, grid = np.vstack(self.levels), self.grid
        bands, alive = mean_known(levels), (~np.isnan(levels[..., 0])).sum(0).clip(1)
        shares = self.shares / alive[:, None].astype(np.float32)
        bins = np.log(shares @ grid.bin_means + np.float32(1e-12))
        bins += bands[:, grid.band_of_bin]
        products = np.asarray(self.products)
        sizes = np.sqrt(products.diagonal(axis1=1, axis2=2).real).clip(1e-3)
        coupling = products / (sizes[:, :, None] * sizes[:, None])
        coupling[:, *np.diag_indices(len(bands))] = 1 + RIDGE
        return Spectra(bands, bins, _spread(np.where(np.isnan(levels), bands, levels)), coupling)


def _spread(levels: np.ndarray) -> np.ndarray:
    if len(levels) < len(FIFTHS):
        return np.full((*levels.shape[1:], len(FIFTHS) - 1), np.nan, np.float32)
    ordered = np.sort(np.moveaxis(levels, 0, -1))
    edges = np.linspace(0, len(levels), len(FIFTHS) + 1).round().astype(int)
    means = np.add.reduceat(ordered, edges[:-1], -1) / np.diff(edges).astype(np.float32)
    return np.diff(means) / np.diff(FIFTHS)
