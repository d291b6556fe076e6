"""Eyes open against eyes closed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eeganon import Check, CheckResult, Person
from eeganon_plugins.checks.decoder import decode
from eeganon_plugins.checks.windows import SMALLEST_COHORT, Contrast, Examples, plan_contrast, read_examples
from eeganon_plugins.signal.conditions import eye_spans

_TITLES = {
    "alpha_effect_db": "Rise of alpha when the eyes close, in dB",
    "alpha_effect_size": "That rise over its spread between people",
}
_ALPHA = slice(7, 12)  # 8 to 12 Hz, as spectra start at 1 Hz


class Eyes(Check):
    """Tell eyes open from eyes closed, and measure how much alpha rises when they close."""

    name = "eyes"

    def plan(self, people: Sequence[Person]) -> Contrast:
        absent = "No tasks, acquisitions or events name both eyes open and eyes closed."
        return plan_contrast(people, lambda _, recording: eye_spans(recording), absent)

    def measure(self, original: Person, released: Person, plan: Contrast) -> Examples | None:
        return read_examples(original, released, plan)

    def conclude(self, measured: Sequence[Examples], plan: Contrast) -> CheckResult:
        result = decode(measured, plan, "Telling eyes open from eyes closed").result
        rises = np.array([_alpha_rise(p, plan) for p in measured if len(np.unique(p.labels)) == 2])
        if len(rises) < min(SMALLEST_COHORT, len(measured)):
            return result
        mean, spread = rises.mean(0), rises.std(0, ddof=1) + 1e-9
        sides = ("original", "released")
        details = {
            "alpha_effect_db": dict(zip(sides, mean, strict=True)),
            "alpha_effect_size": dict(zip(sides, mean / spread, strict=True)),
        }
        return replace(result, details=details, titles=_TITLES)


def _alpha_rise(person: Examples, plan: Contrast) -> list[float]:
    """Decibels of alpha at the back of the head, closed less open; before and after."""
    closed = person.labels == plan.classes.index("closed")
    alphas = (side[:, plan.montage.posterior, _ALPHA] for side in (person.original, person.released))
    return [float(alpha[closed].mean() - alpha[~closed].mean()) for alpha in alphas]
