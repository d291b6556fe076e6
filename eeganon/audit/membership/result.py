"""What the attacks on membership found. `None` stands for a figure that could not be measured."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

Target = Literal["simulated", "files", "unprotected"]
FALSE_ALARMS = 0.05
PLAIN_AUC = 0.8  # by convention, a test that reaches it is a good one


@dataclass(frozen=True)
class MembershipAttack:
    """`target` is the method run again on `cohort` people, the files as written, or the kept channels."""

    attack: str
    target: Target
    cohort: int
    auc: float
    found: float


@dataclass(frozen=True)
class Membership:
    """The worst case over all attacks. Without an `auc`, `reason` says why there is none.

    `auc` is the chance that a member scores above an outsider, with a 95% `interval` over people. `luck` is
    what the `auc` stays under 39 times in 40 if nothing leaks. `found` is the largest share
    of members that an attack finds at 5% false alarms. `cohort` is the size of the releases that were
    attacked. The `exposed` people count as found: they could not be attacked, or their own EEG is released.

    `lower_bound` says that the method could not be run again, so that its cohort statistics went untested.
    `same_recording` is the AUC of somebody who holds the very recordings, where a method borrows waveforms.
    """

    auc: float | None = None
    interval: tuple[float, float] | None = None
    luck: float | None = None
    found: float | None = None
    cohort: int | None = None
    attack: str | None = None
    target: Target | None = None
    exposed: int = 0
    lower_bound: bool = False
    same_recording: float | None = None
    reason: str | None = None
    attacks: tuple[MembershipAttack, ...] = ()

    @property
    def for_gate(self) -> float | None:
        """A lower bound cannot show that a release is under a limit, and nor can a figure that is unsure."""
        if self.lower_bound or self.interval is None:
            return None
        return self.interval[1] if self.is_unsure else self.auc

    @property
    def beyond_luck(self) -> bool:
        return self.auc is not None and self.luck is not None and self.auc > self.luck

    @property
    def is_unsure(self) -> bool:
        """Whether both guessing and a plain leak would fit what was measured."""
        return self.interval is not None and not self.beyond_luck and self.interval[1] >= PLAIN_AUC

    def to_json(self) -> dict[str, Any]:
        """Holds nothing about any one person."""
        interval = list(self.interval) if self.interval else None
        plain = {"interval": interval, "attacks": [asdict(attack) for attack in self.attacks]}
        return asdict(self) | plain | {"beyond_luck": self.beyond_luck, "is_unsure": self.is_unsure}
