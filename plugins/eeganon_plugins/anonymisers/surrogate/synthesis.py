"""Colour a white source with a cross-spectrum for each condition, in frames of 2 s that overlap by half.

Frame `t` is centred on sample `t * hop`. Any range can be read, and gives the same samples each time.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from eeganon import Person
from eeganon_plugins.anonymisers.surrogate.conditions import Schedule
from eeganon_plugins.anonymisers.surrogate.coupling import mixing_of
from eeganon_plugins.anonymisers.surrogate.dynamics import chance_variance, envelope
from eeganon_plugins.anonymisers.surrogate.evoked import add_responses
from eeganon_plugins.anonymisers.surrogate.portrait import Portrait
from eeganon_plugins.anonymisers.surrogate.windows import COUPLING_EDGES, Grid, grid_of
from eeganon_plugins.signal.draws import normal
from eeganon_plugins.signal.frames import sine_window

White = Callable[[int, int], np.ndarray]
"""From a first frame and a stop to channels x frequencies x frames, with the power of `white_noise`."""

_CROSSFADE = 0.1  # seconds
_LOG_BIAS = 0.4  # of the variance of log power
_WIDEST_SPREAD = 4.0


@dataclass(frozen=True, eq=False)
class Filter:
    """`mixing` is bands x channels x channels, and `amplitude` channels x frequencies."""

    mixing: np.ndarray
    amplitude: np.ndarray
    spread: np.ndarray


def filter_of(portrait: Portrait, condition: int, rows: np.ndarray, grid: Grid) -> Filter:
    """Steady noise already varies from window to window, and that also lowers the mean of its logarithm."""
    chance = chance_variance(grid)
    level = portrait.log_spectrum(condition, rows, grid) + _LOG_BIAS * chance[grid.band_of]
    variance = np.square(portrait.spread[condition, rows, : len(chance)].clip(0, _WIDEST_SPREAD))
    return Filter(
        mixing_of(portrait.coupling_among(condition, rows, grid)),
        np.exp(level / 2) * np.float32(grid.hop / np.sqrt(2)),
        np.sqrt((variance - chance[:, None]).clip(0)),
    )


def white_noise(channels: int, grid: Grid, random: np.random.Generator) -> White:
    seed, frequencies = random.integers(2**63, size=4).tolist(), len(grid.hertz)
    words = -(-channels * frequencies // 2)  # a word of 64 bits gives two complex numbers

    def draw(first: int, stop: int) -> np.ndarray:
        generator = np.random.Generator(np.random.PCG64DXSM(seed).advance(first * words))
        values = normal(generator, (stop - first, 4 * words)).view(np.complex64)[:, : channels * frequencies]
        return np.ascontiguousarray(values.T).reshape(channels, frequencies, -1)

    return draw


def noises(person: Person, random: np.random.Generator) -> list[White]:
    return [white_noise(len(r.channels), grid_of(r.rate), random) for r in person.recordings]


def conditions_at(samples: np.ndarray, schedule: Schedule) -> np.ndarray:
    return schedule.written[(np.searchsorted(schedule.written[:, 0], samples, "right") - 1).clip(0), 2]


@dataclass(frozen=True, eq=False)
class Synthetic:
    """One recording's source of samples. All of a montage's recordings share `filters` and `responses`."""

    rate: float
    schedule: Schedule
    white: White
    scores: np.ndarray
    loadings: np.ndarray | None
    filters: Mapping[int, Filter]
    responses: Mapping[int, np.ndarray]

    def read(self, start: int, stop: int) -> np.ndarray:
        grid = grid_of(self.rate)
        hop, first, last = grid.hop, start // grid.hop, -(-stop // grid.hop)
        white = self.white(first, last + 1)
        fade = np.hanning(2 * round(_CROSSFADE * hop / 2) + 3)[1:-1].astype(np.float32)
        conditions = conditions_at(
            np.arange(first * hop - len(fade) // 2, last * hop + len(fade) // 2), self.schedule
        )
        present = np.unique(conditions).tolist()
        if len(present) == 1:
            halves = self._halves(white, self.scores[first : last + 1], self.filters[present[0]])
            data = halves[:, :-1, 1] + halves[:, 1:, 0]
        else:
            data = np.zeros((len(white), last - first, hop), np.float32)
            for condition in present:
                share = np.convolve(conditions == condition, fade / fade.sum(), "valid").reshape(-1, hop)
                hops = np.flatnonzero(share.any(1))
                frames = np.union1d(hops, hops + 1)
                halves = self._halves(
                    white[..., frames], self.scores[first + frames], self.filters[condition]
                )
                before = np.searchsorted(frames, hops)
                data[:, hops] += (halves[:, before, 1] + halves[:, before + 1, 0]) * share[hops]
        data = data.reshape(len(data), -1)[:, start - first * hop : stop - first * hop]
        add_responses(data, start, self.schedule.trials, self.responses, self.rate)
        return data

    def _halves(self, white: np.ndarray, scores: np.ndarray, own: Filter) -> np.ndarray:
        """Channels x frames x the two halves of a windowed frame x samples."""
        from scipy import fft

        grid, (channels, _, frames) = grid_of(self.rate), white.shape
        waxing = None if self.loadings is None else envelope(scores, self.loadings, own.spread)
        coloured = np.zeros((channels, frames, grid.hop + 1), np.complex64)
        for mixing, band in zip(own.mixing, grid.slices(COUPLING_EDGES), strict=True):
            mixed = (mixing @ white[:, band].reshape(channels, -1)).reshape(channels, -1, frames)
            amplitude = own.amplitude[:, band, None]
            mixed *= amplitude if waxing is None else amplitude * waxing[:, [grid.band_of[band.start]]]
            coloured[..., band.start + 1 : band.stop + 1] = mixed.swapaxes(1, 2)
        samples = fft.irfft(coloured, overwrite_x=True)
        samples *= sine_window(2 * grid.hop)
        return samples.reshape(channels, frames, 2, grid.hop)
