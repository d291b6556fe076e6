"""A person's description on the cohort's sites, in the scales on which people are compared and averaged."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from eeganon_plugins.anonymisers.surrogate.description import FIFTHS, RIDGE, Description, Spectra
from eeganon_plugins.anonymisers.surrogate.evoked import TERMS
from eeganon_plugins.anonymisers.surrogate.windows import COUPLING_EDGES, Grid

_PHASE_SHRINKAGE = 1.4  # about how much larger the logarithm of coherency is than that of its phases alone


@dataclass(frozen=True, eq=False)
class Portrait:
    """Each array begins with conditions, and has NaN for the unknown. A cohort's has people before them.

    - `power` is sites x the bins and then the bands of `Spectra`.
    - `spread` is sites x bands x steps.
    - `coupling` is bands x sites x sites: the real plus the imaginary part of the matrix logarithm.
    - `responses` is sites x terms, and begins with responses.
    """

    power: np.ndarray
    spread: np.ndarray
    coupling: np.ndarray
    responses: np.ndarray

    @classmethod
    def unknown(
        cls, people: tuple[int, ...], conditions: int, responses: int, sites: int, grid: Grid
    ) -> "Portrait":
        bins, bands = grid.bin_means.shape[1], grid.band_means.shape[1]
        shapes = [
            (conditions, sites, bins + bands),
            (conditions, sites, bands, len(FIFTHS) - 1),
            (conditions, len(grid.slices(COUPLING_EDGES)), sites, sites),
            (responses, sites, TERMS),
        ]
        return cls(*(np.full((*people, *shape), np.nan, np.float32) for shape in shapes))

    @property
    def arrays(self) -> Sequence[np.ndarray]:
        return [getattr(self, field.name) for field in fields(self)]

    @property
    def bins(self) -> np.ndarray:
        return self.power[..., : -self.spread.shape[-2]]

    @property
    def bands(self) -> np.ndarray:
        return self.power[..., -self.spread.shape[-2] :]

    def of(self, person: int) -> "Portrait":
        return Portrait(*(array[person] for array in self.arrays))

    def enter(self, description: Description, rows: np.ndarray) -> None:
        """Fill what is still unknown from one montage, whose channels are these rows of the sites."""
        for condition, spectra in description.spectra.items():
            alive = ~np.isnan(spectra.bands[:, 0])
            values, vectors = np.linalg.eigh(spectra.coupling[:, alive][:, :, alive])
            logarithm = (vectors * np.log(values.clip(RIDGE / 2))[:, None]) @ vectors.conj().swapaxes(1, 2)
            pairs = np.ix_(range(len(logarithm)), rows[alive], rows[alive])
            _fill(self.coupling[condition], pairs, logarithm.real + logarithm.imag)
            for name in ("bins", "bands", "spread"):
                own = getattr(spectra, name)
                _fill(getattr(self, name)[condition], np.s_[rows, : own.shape[1]], own)
        for number, response in description.responses.items():
            _fill(self.responses[number], rows, response)

    def spectra(self, condition: int, rows: np.ndarray, grid: Grid) -> tuple[Spectra, np.ndarray]:
        """The description on one montage, and the symmetric mixing that about gives its coupling."""
        bands = self.bands[condition, rows, : grid.band_means.shape[1]]
        bins = self.bins[condition, rows, : grid.bin_means.shape[1]]
        bins = bins - bands[:, grid.band_of_bin]
        bins += (bands - np.log(np.exp(bins)[:, grid.bin_of] @ grid.band_means))[:, grid.band_of_bin]
        parts = self.coupling[condition][np.ix_(range(len(grid.slices(COUPLING_EDGES))), rows, rows)]
        turned = parts.swapaxes(1, 2)
        values, vectors = np.linalg.eigh((parts + turned) / 2 + np.complex64(0.5j) * (parts - turned))
        coupling, mixing = (
            (vectors * np.exp(values * factor)[:, None]) @ vectors.conj().swapaxes(1, 2)
            for factor in (1, _PHASE_SHRINKAGE / 2)
        )
        sizes = np.sqrt(coupling.diagonal(axis1=1, axis2=2).real / (1 + RIDGE))
        coupling /= sizes[:, :, None] * sizes[:, None]
        spread = self.spread[condition, rows, : bands.shape[1]].clip(0)
        return Spectra(bands, bins, spread, coupling), unit_rows(mixing)


def unit_rows(mixing: np.ndarray) -> np.ndarray:
    return mixing / np.linalg.norm(mixing, axis=-1, keepdims=True)


def _fill(target: np.ndarray, place: object, values: np.ndarray) -> None:
    present = target[place]  # type: ignore[call-overload]
    target[place] = np.where(np.isnan(present), values, present)  # type: ignore[call-overload]
