"""From what was detected on the two sides to figures, and to rows of the table of uses."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from eeganon import Use
from eeganon_plugins.checks.agreement import grade
from eeganon_plugins.checks.waveforms.detectors import Detected

_FEWEST_WAVEFORMS = 20
_GAUSSIAN_KURTOSIS = 3
_SLIGHT_EXCESS = 0.25  # a change in a smaller excess kurtosis is taken as a share of this
# The largest change that earns a "yes". "With care" allows `_FAIR` times as much.
_TOLERANCES = {"density": 0.2, "length": 0.1, "amplitude": 0.2, "excess": 0.2}
_FAIR = 2.5
_UNITS = {
    "density": "per minute",
    "length": "in seconds",
    "amplitude": "in µV",
    "excess": "over Gaussian noise",
}


class Kind(NamedTuple):
    """`key` begins the names of its figures in report.json."""

    key: str
    analysis: str
    figures: tuple[str, ...]


SPINDLES = Kind("spindle", "Sleep spindles", ("density", "length", "amplitude"))
SLOW_WAVES = Kind("slow_wave", "Slow waves", ("density", "length", "amplitude"))
ALPHA_BURSTS = Kind("alpha_burst", "Alpha bursts", ("density", "length", "amplitude"))
BLINKS = Kind("blink", "Blinks", ("density", "amplitude"))
KURTOSIS = Kind("kurtosis", "Kurtosis", ("excess",))


class Figure(NamedTuple):
    """`change` is a share of the original. `people` is the fewest that either side's value is about."""

    original: float
    released: float
    change: float
    people: int


def tally(found: Detected) -> np.ndarray:
    """Minutes searched, waveforms, and their summed lengths and amplitudes. Tallies add up."""
    return np.array([found.minutes, len(found.middles), found.seconds.sum(), found.microvolts.sum()])


def figures_of_waveforms(kind: Kind, tallies: np.ndarray) -> dict[str, Figure]:
    """`tallies` is people x sides x 4. There is no figure if both sides have too few waveforms.

    Each person weighs the same, or one long night would stand for the cohort.
    """
    counts = tallies[..., 1]
    if counts.sum(0).max() < _FEWEST_WAVEFORMS:
        return {}
    _, density, seconds, microvolts = (tallies / tallies[..., :1]).mean(0).T
    least = 1 / tallies[:, 0, 0].sum()  # one waveform in all that was searched
    before, after = density
    figures = {"density": Figure(before, after, (after - before) / max(before, least), len(tallies))}
    if not density.all():
        return figures
    owners = int(np.count_nonzero(counts, axis=0).min())
    for name, (before, after) in {"length": seconds / density, "amplitude": microvolts / density}.items():
        figures[name] = Figure(before, after, after / before - 1, owners)
    return {name: figures[name] for name in kind.figures}


def figures_of_kurtosis(logarithms: np.ndarray) -> dict[str, Figure]:
    """`logarithms` is people x sides. The geometric mean keeps one artefact from deciding the result."""
    before, after = np.exp(logarithms.mean(0)) - _GAUSSIAN_KURTOSIS
    return {"excess": Figure(before, after, (after - before) / max(before, _SLIGHT_EXCESS), len(logarithms))}


def title_of(kind: Kind, figure: str) -> str:
    return f"{kind.analysis}: {figure} {_UNITS[figure]}"


def use_of(kind: Kind, figures: Mapping[str, Figure]) -> Use:
    """It quotes only changes, which describe nobody however few people there are."""
    if not figures:
        return Use(kind.analysis, "unknown", "Not measured: both sides have too few of them to compare.")
    worst = max(abs(figure.change) / _TOLERANCES[name] for name, figure in figures.items())
    changes = ", ".join(f"{name} {round(100 * figure.change):+}%" for name, figure in figures.items())
    evidence = f"Change in the cohort's average: {changes}. Not tested: conditions or groups."
    return Use(kind.analysis, grade(worst <= 1, worst <= _FAIR), evidence)
