"""Measure what would be written, and adjust the synthesis until a study of it finds what was drawn.

Each person's level is corrected, and so is the cohort's fit of each contrast, which would otherwise have
fresh sampling error on top of the original's. A person's own contrasts keep the sampling error of their own
noise. Of the real people's differences in a contrast, only the share that goes beyond such error is added:
another person's sampling error does not suit this person's noise, and a decoder takes it for an effect.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from eeganon_plugins.anonymisers.surrogate.coupling import strengthen
from eeganon_plugins.anonymisers.surrogate.design import Design
from eeganon_plugins.anonymisers.surrogate.portrait import Portrait
from eeganon_plugins.anonymisers.surrogate.regression import TINY, Regression
from eeganon_plugins.anonymisers.surrogate.rotation import along, principal_axes_of
from eeganon_plugins.signal.frames import mean_known

_LARGEST_STEP = 1.5  # in log power; leakage from a loud neighbour cannot be corrected away
_FALSE_DISCOVERIES = 0.05
_WIDESPREAD, _MARGIN = 0.15, 2
_INDEPENDENT_SITES = 3  # that a montage is worth, since neighbours move together
_WEAKEST = 0.03
_STRENGTH_GAINS = np.array([0.45, 1.4], np.float32)  # lagged coupling has a floor of chance, so it moves less
_SPREAD_GAIN = 0.5  # on a person's own error, which is partly chance and has a floor too


@dataclass(eq=False)
class Correction:
    """`drawn` lacks the people's own contrasts, which are `dealt`. `settings` are what the synthesis gets."""

    drawn: Portrait
    dealt: Mapping[str, np.ndarray]
    weights: Mapping[str, np.ndarray]
    design: Design
    settings: Portrait
    _reliability: dict[str, "_Reliability"] = field(default_factory=dict)

    def step(self, measured: Portrait, remaining: float) -> None:
        """`remaining` falls from 1 to 0 over the rounds. The last one must not disturb the cohort's fit."""
        gains = {"spread": _SPREAD_GAIN, "strength": remaining, "coupling": 0}  # strength corrects coupling
        steps = {
            name: self._step(name, values, gains.get(name, 1)) for name, values in measured.tables.items()
        }
        if "coupling" in steps:
            steps["coupling"] *= remaining  # or it would correct again what strength does
        steps["power"] = steps["power"].clip(-_LARGEST_STEP, _LARGEST_STEP)
        for name, step in steps.items():
            self.settings.tables[name] += step
        now = np.nan_to_num(self.drawn.strength).clip(_WEAKEST, 1 - _WEAKEST)
        scales = steps["strength"] / (now * (1 - now)) * _STRENGTH_GAINS
        for cell in np.ndindex(scales.shape[:2]):
            strengthen(self.settings.coupling[cell], scales[cell])

    def _step(self, name: str, measured: np.ndarray, gain: float) -> np.ndarray:
        """`gain` is the share of a person's own error in level that is corrected."""
        errors = self.drawn.tables[name] - measured
        level = mean_known(errors.swapaxes(0, 1), self.weights[name])[:, None]
        step = level
        if gain < 1:
            common = np.nan_to_num(Regression(level.copy(), self.design, winsorise=False).fitted())
            step = common + gain * (level - common)
        if name not in self.dealt:
            return np.nan_to_num(step)
        fit = Regression(errors - level, self.design, winsorise=False)
        residuals = fit.residuals.reshape(fit.shape)
        if name in self._reliability:
            own = self._reliability[name].weigh(residuals, 1)
        else:
            self.dealt[name][:, fit.counts.reshape(fit.shape[1:]) == 0] = 0  # too few are written to tell
            self._reliability[name] = _Reliability(self.dealt[name], fit, pairs=name == "coupling")
            own = self._reliability[name].weigh(self.dealt[name], 0.5)
            self.drawn.tables[name] += own - residuals
        return np.nan_to_num(step) + np.nan_to_num(fit.fitted()) + own


class _Reliability:
    """The share of a contrast's variance between people that sampling clearly does not explain.

    This is judged along the principal axes of the conditions, so that a true contrast carries no null one.
    """

    def __init__(self, dealt: np.ndarray, sampling: Regression, *, pairs: bool) -> None:
        self._axes, people = principal_axes_of(dealt, 1), len(dealt)
        errors = (sampling.residuals * np.sqrt(people / sampling.counts.clip(1))).reshape(dealt.shape)
        total, error = (np.square(along(values, 1, self._axes.T)).sum(0) + TINY for values in (dealt, errors))
        sites = (2, 3) if pairs else (1,)
        together = total.sum(sites, keepdims=True) / error.sum(sites, keepdims=True)
        independent = min(_INDEPENDENT_SITES, total.shape[sites[0]])

        def share(ratio: np.ndarray, samples: int) -> np.ndarray:
            ratio = ratio.clip(1e-9, 1e9)
            return (1 - 1 / ratio) * np.array([_clearly_above_one(own, samples) for own in ratio])

        self._shares = np.maximum(share(together, people * independent), share(total / error, people))

    def weigh(self, values: np.ndarray, power: float) -> np.ndarray:
        return along(along(values, 1, self._axes.T) * self._shares**power, 1, self._axes)


def _clearly_above_one(ratios: np.ndarray, samples: int) -> np.ndarray:
    """The synthesis is not quite as noisy as the real EEG everywhere, so scattered cells need a margin."""
    found = _discovered(ratios, samples)
    return found if found.mean() >= _WIDESPREAD else _discovered(ratios / _MARGIN, samples)


def _discovered(ratios: np.ndarray, samples: int) -> np.ndarray:
    """Which ratios of variances exceed one, by F tests and the rule of Benjamini and Hochberg."""
    from scipy.special import fdtri

    ordered = np.sort(ratios, None)[::-1]
    ranks = np.unique(np.geomspace(1, ratios.size, 30).astype(int))
    passed = ranks[ordered[ranks - 1] > fdtri(samples, samples, 1 - _FALSE_DISCOVERIES * ranks / ratios.size)]
    return ratios >= (ordered[passed[-1] - 1] if len(passed) else np.inf)
