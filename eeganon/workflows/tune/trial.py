"""One setting, measured once, and the limits that it is held to."""

from dataclasses import dataclass
from typing import Any, Literal

from eeganon.plugin.policy import DEFAULT_UTILITY_BUDGET, Policy

DEFAULT_RISK = 10.0  # percent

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
    """Rates are fractions and `loss_percent` is in percent. None stands for what could not be measured."""

    setting: Setting
    stage: Stage
    people: int
    verdict: str
    identified: float | None
    luck: float | None
    eer: float | None
    loss_percent: float | None
    tracking: float | None


@dataclass(frozen=True)
class Limits:
    """In percent. A limit that the user set is a gate, as in `release`; a default one is more lenient."""

    max_risk: float | None
    max_utility_loss: float | None

    @property
    def risk(self) -> float:
        return DEFAULT_RISK if self.max_risk is None else self.max_risk

    @property
    def loss(self) -> float:
        return DEFAULT_UTILITY_BUDGET if self.max_utility_loss is None else self.max_utility_loss

    def faults(self, trial: Trial, cohort: int) -> list[str]:
        """Why the trial does not qualify, for a dataset of `cohort` people."""
        faults = []
        if trial.identified is None or (trial.verdict == "inconclusive" and trial.people == cohort):
            faults.append("the risk cannot be decided")
        elif self._risk_excess(trial, cohort) > 0:
            faults.append(f"{trial.identified:.1%} identified")
        if trial.loss_percent is None and self.max_utility_loss is not None:
            faults.append("no labelled check can decide the utility loss")
        elif trial.loss_percent is not None and trial.loss_percent > self.loss:
            faults.append(f"{trial.loss_percent:.1f}% utility loss")
        return faults

    def distance(self, trial: Trial, cohort: int) -> float:
        """The percentage points by which the trial misses both limits together."""
        return max(self._risk_excess(trial, cohort), 0) + max((trial.loss_percent or 0) - self.loss, 0)

    def _risk_excess(self, trial: Trial, cohort: int) -> float:
        # Among fewer people, luck alone identifies a larger share. The whole cohort gets no such allowance.
        strict = self.max_risk is not None and trial.people == cohort
        allowed = self.risk if strict else max(self.risk, 100 * (trial.luck or 0))
        return round(100 * (1 if trial.identified is None else trial.identified) - allowed, 9)
