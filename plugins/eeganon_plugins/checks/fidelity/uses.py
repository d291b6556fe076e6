"""From the fidelity figures to what a release can be used for."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from eeganon import Use
from eeganon_plugins.checks.agreement import grade


class _Row(NamedTuple):
    """`good` and `fair` are the least figures that earn "yes" and "with care"."""

    analysis: str
    figure: str
    words: str
    good: float = 0.9
    fair: float = 0.6
    personal: bool = True


_ROWS = (
    _Row("The cohort's average coherence", "connectivity_cohort", "It agrees at", 0.95, 0.7, personal=False),
    _Row(
        "The original's band power over time",
        "tracking_within_conditions",
        "Within a condition, band power follows the original's at a correlation of",
        good=0.85,
        fair=0.35,
        personal=False,  # fictional people may be made to follow it
    ),
    _Row("The original's waveforms and phase", "waveform", "Waveforms correlate at", good=0.95, fair=0.7),
    _Row("A real person's own band power", "differences_between_people", "Person by person, it agrees at"),
    _Row("A real person's own alpha peak", "alpha_peak", "Person by person, it agrees at"),
    _Row("A real person's own coherence", "connectivity_individual", "Person by person, it agrees at"),
)
_GOOD_SPECTRUM, _FAIR_SPECTRUM = 0.5, 3  # decibels
TITLES = {
    "waveform": "Correlation of waveforms",
    "tracking": "Correlation of band power over time",
    "tracking_within_conditions": "The same within each recording and condition",
    "spectrum_error_db": "Error of the cohort's spectrum, in dB",
    "connectivity_cohort": "Agreement of average coherence",
    "connectivity_individual": "Agreement of people's own coherence",
    "alpha_peak": "Agreement of people's alpha peaks",
    "alpha_peak_within_half_hertz": "Share of alpha peaks within 0.5 Hz",
    "differences_between_people": "Agreement of people's own band power",
}


def uses_of(details: Mapping[str, Any], worst_band_db: float) -> Iterator[Use]:
    evidence = f"It is off by {worst_band_db:.1f} dB in its worst band. This says nothing about effects."
    answer = grade(worst_band_db <= _GOOD_SPECTRUM, worst_band_db <= _FAIR_SPECTRUM)
    yield Use("The cohort's average spectrum", answer, evidence)
    for row in _ROWS:
        figure = details.get(row.figure, np.nan)
        if np.isfinite(figure):
            evidence = f"{row.words} {round(figure, 2) + 0.0:.2f}, where 1 is perfect."
            yield Use(row.analysis, grade(figure >= row.good, figure >= row.fair), evidence, row.personal)
        else:
            yield Use(
                row.analysis, "unknown", "Not measured: there are too few people or channels.", row.personal
            )
