"""From the fidelity figures to what a release can be used for."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from eeganon import Use

# An analysis, its figure, what the figure is, and the least that earns "yes" and "with care".
_ROWS = (
    ("Waveforms, phase and visual reading", "waveform", "Waveforms correlate at", 0.95, 0.7),
    ("Band power over time", "tracking", "Band power follows the original's at a correlation of", 0.85, 0.35),
    ("The cohort's average connectivity", "connectivity_cohort", "Average coherence agrees at", 0.95, 0.7),
    ("A person's own connectivity", "connectivity_individual", "People's own coherence agrees at", 0.9, 0.6),
    ("A person's own alpha peak", "alpha_peak", "People's peak frequencies agree at", 0.9, 0.6),
    ("Differences between people", "differences_between_people", "People's band power agrees at", 0.9, 0.6),
)  # fmt: skip
TITLES = {
    "waveform": "Correlation of waveforms",
    "tracking": "Correlation of band power over time",
    "spectrum_error_db": "Error of the cohort's spectrum, in dB",
    "connectivity_cohort": "Agreement of average coherence",
    "connectivity_individual": "Agreement of people's own coherence",
    "alpha_peak": "Agreement of people's alpha peaks",
    "alpha_peak_within_half_hertz": "Share of alpha peaks within 0.5 Hz",
    "differences_between_people": "Agreement of differences between people",
}


def uses_of(details: Mapping[str, Any], worst_band_db: float) -> Iterator[Use]:
    evidence = f"The average spectrum is off by {worst_band_db:.1f} dB in its worst band."
    yield Use(
        "The cohort's average spectrum",
        "yes" if worst_band_db <= 0.5 else "with care" if worst_band_db <= 3 else "no",
        evidence,
    )
    for analysis, key, words, good, fair in _ROWS:
        figure = details.get(key, np.nan)
        if np.isfinite(figure):
            answer = "yes" if figure >= good else "with care" if figure >= fair else "no"
            yield Use(analysis, answer, f"{words} {round(figure, 2) + 0.0:.2f}, where 1 is perfect.")  # type: ignore[arg-type]
        else:
            yield Use(analysis, "unknown", "There are too few people or channels to tell.")
