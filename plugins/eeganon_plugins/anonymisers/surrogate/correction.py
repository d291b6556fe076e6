"""Measure what would be written, and adjust the synthesis until its description is the one that was drawn.

Otherwise the noise would add fresh sampling error to that of the original, and every interval would widen.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from eeganon import Recording
from eeganon_plugins.anonymisers.surrogate.conditions import Schedule
from eeganon_plugins.anonymisers.surrogate.description import Spectra, describe
from eeganon_plugins.anonymisers.surrogate.dynamics import chance_variance
from eeganon_plugins.anonymisers.surrogate.evoked import Deconvolution
from eeganon_plugins.anonymisers.surrogate.portrait import unit_rows
from eeganon_plugins.anonymisers.surrogate.synthesis import Filter
from eeganon_plugins.anonymisers.surrogate.windows import Grid

_ROUNDS = 3
_LARGEST_STEP = 1.5  # in log power; leakage from a loud neighbour cannot be corrected away


def first_filter(target: Spectra, mixing: np.ndarray, grid: Grid) -> Filter:
    """Steady noise already varies from window to window, and that also lowers the mean of its logarithm."""
    chance = chance_variance(grid)
    spread = np.sqrt((np.square(target.spread) - chance[:, None]).clip(0))
    return Filter(mixing, target.bins + 0.4 * chance[grid.band_of_bin], spread)


def correct(
    synthetic: Sequence[Recording],
    schedules: Sequence[Schedule],
    targets: Mapping[int, Spectra],
    filters: Mapping[int, Filter],
    averages: Mapping[int, np.ndarray],
    responses: Mapping[int, np.ndarray],
) -> None:
    """Change `filters` and `responses`, of which the `synthetic` recordings are made, to meet the targets."""
    spans, trials = [s.written for s in schedules], [s.trials for s in schedules]
    overlaps = Deconvolution(trials, [r.samples for r in synthetic], synthetic[0].rate) if responses else None

    def move_responses(errors: Mapping[int, np.ndarray]) -> None:
        for number, step in overlaps.solve(errors).items() if overlaps else ():
            responses[number][:] += step

    move_responses(averages)
    for number in range(_ROUNDS):
        measured = describe(synthetic, spans, trials)
        for condition, spectra in measured.spectra.items():
            _move(filters[condition], targets[condition], spectra, last=number == _ROUNDS - 1)
        move_responses({n: np.nan_to_num(a - measured.responses.get(n, a)) for n, a in averages.items()})


def _move(own: Filter, target: Spectra, measured: Spectra, *, last: bool) -> None:
    own.bins += np.nan_to_num(target.bins - measured.bins).clip(-_LARGEST_STEP, _LARGEST_STEP)
    if not last:  # it moves the mean too, which must then be measured again
        missing = np.nan_to_num(np.square(target.spread) - np.square(measured.spread))
        own.spread = np.sqrt((np.square(own.spread) + missing).clip(0, np.square(1.5 * target.spread)))
    wanted, found = np.linalg.cholesky(target.coupling), np.linalg.cholesky(measured.coupling)
    own.mixing = unit_rows(wanted @ np.linalg.solve(found, own.mixing))
