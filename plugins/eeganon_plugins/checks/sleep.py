"""Sleep staging, learnt from the dataset's own scoring."""

from collections.abc import Sequence
from dataclasses import replace

from eeganon import Check, CheckResult, Person
from eeganon_plugins.checks.decoder import decode
from eeganon_plugins.checks.reading import Windows
from eeganon_plugins.checks.scores import accuracy, f1_by_class, kappa
from eeganon_plugins.checks.windows import Contrast, Examples, plan_contrast, read_examples
from eeganon_plugins.signal.conditions import STAGES, stage_spans

_WINDOWS = Windows(20)  # scoring comes in epochs of 20 s or 30 s, and this fits in both
_MOST_WINDOWS = 300


class Sleep(Check):
    """Stage sleep with a decoder trained on the dataset's own scoring, in AASM or R&K spelling."""

    name = "sleep"

    def plan(self, people: Sequence[Person]) -> Contrast:
        absent = "No events or annotations give two or more sleep stages."
        contrast = plan_contrast(
            people, lambda _, r: stage_spans(r), absent, cut=_WINDOWS, most=_MOST_WINDOWS
        )
        return replace(contrast, classes=tuple(stage for stage in STAGES if stage in contrast.classes))

    def measure(self, original: Person, released: Person, plan: Contrast) -> Examples | None:
        return read_examples(original, released, plan)

    def conclude(self, measured: Sequence[Examples], plan: Contrast) -> CheckResult:
        decoded = decode(measured, plan, f"Telling sleep stages apart ({', '.join(plan.classes)})")
        sides = decoded.confusions.items()
        details = {
            "accuracy": {side: accuracy(counts) for side, counts in sides},
            "kappa": {side: kappa(counts) for side, counts in sides},
        }
        f1 = {side: f1_by_class(counts) for side, counts in sides}
        for index, stage in enumerate(plan.classes):
            details[f"f1_{stage}"] = {side: scores[index] for side, scores in f1.items()}
        titles = {f"f1_{stage}": f"F1 of {stage}" for stage in plan.classes}
        return replace(decoded.result, details=details, titles=titles)
