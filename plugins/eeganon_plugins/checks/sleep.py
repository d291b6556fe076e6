"""Sleep staging, learnt from the dataset's own scoring."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eeganon import Check, CheckResult, Person
from eeganon_plugins.checks.decoder import SIDES, decode, kappa
from eeganon_plugins.checks.reading import Windows
from eeganon_plugins.checks.windows import Contrast, Examples, plan_contrast, read_examples
from eeganon_plugins.signal.conditions import STAGES, stage_spans


class Sleep(Check):
    """Stage sleep with a decoder trained on the dataset's own scoring, in AASM or R&K spelling."""

    name = "sleep"

    def plan(self, people: Sequence[Person]) -> Contrast:
        absent = "No events or annotations give two or more sleep stages."
        # Scoring comes in epochs of 20 s or 30 s, and a window of 20 s fits in both.
        contrast = plan_contrast(people, lambda _, r: stage_spans(r), absent, cut=Windows(20), most=300)
        return replace(contrast, classes=tuple(stage for stage in STAGES if stage in contrast.classes))

    def measure(self, original: Person, released: Person, plan: Contrast) -> Examples | None:
        return read_examples(original, released, plan)

    def conclude(self, measured: Sequence[Examples], plan: Contrast) -> CheckResult:
        decoded = decode(measured, plan, f"Telling sleep stages apart ({', '.join(plan.classes)})")
        confusions = dict(zip(SIDES, decoded.confusion.sum(1), strict=True))
        details = {
            "accuracy": {side: np.trace(counts) / counts.sum() for side, counts in confusions.items()},
            "kappa": {side: kappa(counts) for side, counts in confusions.items()},
        }
        for index, stage in enumerate(plan.classes):
            details[f"f1_{stage}"] = {side: _f1(counts, index) for side, counts in confusions.items()}
        return replace(
            decoded.result, details=details, titles={f"f1_{s}": f"F1 of {s}" for s in plan.classes}
        )


def _f1(confusion: np.ndarray, index: int) -> float:
    return 2 * confusion[index, index] / (confusion[index].sum() + confusion[:, index].sum())
