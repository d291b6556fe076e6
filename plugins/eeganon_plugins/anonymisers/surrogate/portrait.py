"""A person's description on the cohort's sites, in the scales on which people are compared and averaged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eeganon_plugins.anonymisers.surrogate.evoked import TERMS
from eeganon_plugins.anonymisers.surrogate.windows import COUPLING_EDGES, Grid

FIFTHS = np.array([-1.4, -0.532, 0, 0.532, 1.4], np.float32)  # the mean of each fifth of N(0,1)

_MAINS = 45  # hertz; from here a band's level is mostly that of the mains, and its bins stand by themselves


@dataclass(frozen=True, eq=False)
class Portrait:
    """Each array begins with conditions, and has NaN for the unknown. A cohort's has people before them.

    - `power` is sites x `bins` and then `bands`. A band has the mean of its log power. A bin has that too,
      plus the log of its mean share in the band.
    - `spread` is sites x bands x 4: the standard deviation of log power over time that each step between its
      fifths implies, so that it tells skew too.
    - `coupling` is bands x sites x sites: the logarithm of the coherency of phases alone.
    - `strength` is sites x bands x 2: a site's mean phase locking with the others, and its lagged part.
      People differ in these far more than random matrices do, so they are drawn by themselves.
    - `responses` begins with responses, and is sites x terms.
    """

    power: np.ndarray
    spread: np.ndarray
    coupling: np.ndarray
    strength: np.ndarray
    responses: np.ndarray

    @classmethod
    def unknown(cls, conditions: int, responses: int, sites: int, grid: Grid, *, coupled: bool) -> "Portrait":
        bins, bands = grid.bin_means.shape[1], grid.band_means.shape[1]
        narrow = len(grid.slices(COUPLING_EDGES))
        shapes = [
            (conditions, sites, bins + bands),
            (conditions, sites, bands, len(FIFTHS) - 1),
            (conditions, narrow * coupled, sites, sites),
            (conditions, sites, narrow, 2),
            (responses, sites, TERMS),
        ]
        return cls(*(np.full(shape, np.nan, np.float32) for shape in shapes))

    @property
    def tables(self) -> dict[str, np.ndarray]:
        return {name: values for name, values in vars(self).items() if values.size}

    @property
    def bins(self) -> np.ndarray:
        return self.power[..., : -self.spread.shape[-2]]

    @property
    def bands(self) -> np.ndarray:
        return self.power[..., -self.spread.shape[-2] :]

    def of(self, person: int) -> "Portrait":
        return Portrait(*(values[person] for values in vars(self).values()))

    def copy(self) -> "Portrait":
        return Portrait(*(values.copy() for values in vars(self).values()))

    def log_spectrum(self, condition: int, rows: np.ndarray, grid: Grid) -> np.ndarray:
        """Channels x the grid's frequencies: the shape of the bins, at the level of the bands."""
        bands = self.bands[condition, rows, : grid.band_means.shape[1]]
        shape = self.bins[condition, rows][:, grid.bin_of] - bands[:, grid.band_of]
        excess = np.log(np.exp(shape) @ grid.band_means)[:, grid.band_of] * (grid.hertz < _MAINS)
        return shape + bands[:, grid.band_of] - excess

    def coupling_among(self, condition: int, rows: np.ndarray, grid: Grid) -> np.ndarray:
        return self.coupling[condition, : len(grid.slices(COUPLING_EDGES))][:, rows[:, None], rows]


def fill(target: np.ndarray, places: Sequence[Any], values: np.ndarray) -> None:
    """Where it is still unknown. `places` are positions on the first axes; the others count from zero."""
    index = *np.ix_(*places), *map(slice, values.shape[len(places) :])
    present = target[index]
    target[index] = np.where(np.isnan(present), values, present)
