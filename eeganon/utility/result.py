"""What the checks found, split into what may be published and what may not."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from eeganon.plugin.check import CheckResult

SMALLEST_COHORT = 5  # an average over fewer people says too much about each of them


@dataclass(frozen=True)
class Measured:
    check: str
    labelled: bool
    result: CheckResult

    @property
    def status(self) -> Literal["measured", "inconclusive"]:
        scored = self.labelled or self.result.original is not None
        return "inconclusive" if scored and self.result.loss_percent is None else "measured"


@dataclass(frozen=True)
class NotRun:
    """`reason` is published. `error`, the text of a crash, is not."""

    check: str
    labelled: bool
    status: Literal["not applicable", "not installed", "left out", "failed"]
    reason: str
    error: str = ""


@dataclass(frozen=True)
class Utility:
    """`by_construction` is what the methods write into the signals, and so is no finding."""

    measured: tuple[Measured, ...]
    not_run: tuple[NotRun, ...] = ()
    by_construction: tuple[str, ...] = ()

    @property
    def worst_loss(self) -> float | None:
        """In percent, over the conclusive labelled checks. None if there is none, or one could not run."""
        if any(c.labelled and c.status in ("failed", "not installed") for c in self.not_run):
            return None
        losses = (m.result.loss_percent for m in self.measured if m.labelled)
        return max((loss for loss in losses if loss is not None), default=None)

    @property
    def overlap(self) -> float | None:
        """How far the release's findings agree with the original's; 1 is ideal."""
        return next((plain(m.result.details["overlap"]) for m in self._with_detail("overlap")), None)

    @property
    def tracking(self) -> float | None:
        """How well band power follows the original's over time; 1 is ideal."""
        return next((plain(m.result.details["tracking"]) for m in self._with_detail("tracking")), None)

    def _with_detail(self, name: str) -> list[Measured]:
        return [m for m in self.measured if name in m.result.details]

    @property
    def shared(self) -> dict[str, Any]:
        """The fields of report.json."""
        return {
            "utility": [self._entry(measured) for measured in self.measured],
            "utility_not_run": [
                {"check": c.check, "status": c.status, "reason": c.reason} for c in self.not_run
            ],
            "worst_loss_percent": plain(self.worst_loss),
        }

    @property
    def private(self) -> dict[str, dict[str, Any]]:
        """For each check, all its details, whatever the size of the cohort, or the text of its crash."""
        details = {m.check: plain({**m.result.details, **m.result.private}) for m in self.measured}
        return details | {c.check: {"error": c.error} for c in self.not_run if c.error}

    def _entry(self, measured: Measured) -> dict[str, Any]:
        result = measured.result
        enough = result.people >= SMALLEST_COHORT
        details = {key: value for key, value in result.details.items() if enough or isinstance(value, Real)}
        return plain(
            {
                "check": measured.check,
                "status": measured.status,
                "labelled": measured.labelled,
                "question": result.question,
                "people": result.people,
                "metric": result.metric,
                "chance": result.chance,
                "original": result.original,
                "transferred": result.transferred,
                "retrained": result.retrained,
                "loss_percent": result.loss_percent,
                "intervals": result.intervals,
                "notes": result.notes,
                "details": details,
                "titles": {key: title for key, title in result.titles.items() if key in details},
            }
        )


def plain(value: Any, decimals: int = 4) -> Any:
    """Strict JSON: arrays become lists, numbers are rounded, and what is not finite becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return round(value, decimals) + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item, decimals) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, decimals) for item in value]
    return value
