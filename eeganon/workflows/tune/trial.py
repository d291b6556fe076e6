"""One setting, measured once, and the limits that it is held to."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from eeganon.plugin.policy import DEFAULT_UTILITY_BUDGET, Policy

DEFAULT_RISK = 10.0  # percent
_WHOLE_LOSS = 100  # percent; only this limit allows a fall to chance

Stage = Literal["search", "held out", "whole cohort"]


@dataclass(frozen=True)
class Setting:
    method: str
    options: dict[str, Any]

    def __str__(self) -> str:
        return " ".join([self.method, *(f"{name}={value}" for name, value in self.options.items())])

    def applied_to(self, policy: Policy) -> Policy:
        options = policy.options | {self.method: self.options}
        return policy.model_copy(update={"methods": (self.method,), "options": options})


@dataclass(frozen=True)
class Trial:
    """Rates are fractions and `loss_percent` is in percent. None stands for what could not be measured.

    `findings` says whether a study would reach the same conclusions. `membership` is an AUC.
    """

    setting: Setting
    stage: Stage
    people: int
    verdict: str
    identified: float | None
    luck: float | None
    eer: float | None
    loss_percent: float | None
    tracking: float | None
    overlap: float | None = None
    findings: str = "unknown"
    inflated: bool = False
    fell_to_chance: bool = False
    membership: float | None = None

    @property
    def faithfulness(self) -> tuple[float, float]:
        """Higher is better. Tracking decides only where a dataset has no findings to compare."""
        return self.overlap or 0, self.tracking or 0


@dataclass(frozen=True)
class Limits:
    """As in a policy. A limit that the user set is a gate, as in `release`; a default one is more lenient."""

    max_risk: float | None
    max_utility_loss: float | None
    min_overlap: float | None = None
    max_membership: float | None = None

    @classmethod
    def of(cls, policy: Policy) -> "Limits":
        return cls(policy.max_risk, policy.max_utility_loss, policy.min_overlap, policy.max_membership)

    @property
    def risk(self) -> float:
        return DEFAULT_RISK if self.max_risk is None else self.max_risk

    @property
    def loss(self) -> float:
        return DEFAULT_UTILITY_BUDGET if self.max_utility_loss is None else self.max_utility_loss

    def faults(self, trial: Trial, cohort: int) -> list[str]:
        """Why the trial does not qualify, for a dataset of `cohort` people."""
        return [*self._risk_faults(trial, cohort), *self._utility_faults(trial)]

    def distance(self, trial: Trial, cohort: int) -> float:
        """The percentage points by which the trial misses all the limits together."""
        misses = (
            self._risk_excess(trial, cohort),
            (trial.loss_percent or 0) - self.loss,
            100 * ((self.min_overlap or 0) - (trial.overlap or 0)),
            100 * ((trial.membership or 0) - (self.max_membership or 0)),
        )
        return sum(max(miss, 0) for miss in misses)

    def _risk_faults(self, trial: Trial, cohort: int) -> Iterator[str]:
        if trial.identified is None or (trial.verdict == "inconclusive" and trial.people == cohort):
            yield "the risk cannot be decided"
        elif self._risk_excess(trial, cohort) > 0:
            yield f"{trial.identified:.1%} identified"
        # Each of fewer people shows more in their cohort's statistics, so a part says little of the whole.
        if self.max_membership is not None and trial.people == cohort:
            if trial.membership is None:
                yield "membership cannot be decided"
            elif trial.membership > self.max_membership:
                yield f"a membership AUC of {trial.membership:.2f}"

    def _utility_faults(self, trial: Trial) -> Iterator[str]:
        if trial.loss_percent is not None and trial.loss_percent > self.loss:
            yield f"{trial.loss_percent:.1f}% utility loss"
        elif trial.fell_to_chance and self.loss < _WHOLE_LOSS:
            yield "a labelled check fell to chance"
        elif trial.loss_percent is None and self.max_utility_loss is not None:
            yield "no labelled check can decide the utility loss"
        if self.min_overlap is not None:
            if trial.overlap is None:
                yield "no findings can be compared"
            elif trial.overlap < self.min_overlap:
                yield f"an overlap of {trial.overlap:.2f}"

    def _risk_excess(self, trial: Trial, cohort: int) -> float:
        # Among fewer people, luck alone identifies a larger share. The whole cohort gets no such allowance.
        strict = self.max_risk is not None and trial.people == cohort
        allowed = self.risk if strict else max(self.risk, 100 * (trial.luck or 0))
        return round(100 * (1 if trial.identified is None else trial.identified) - allowed, 9)
