"""Decide `--max-risk` and `--max-utility-loss`. What cannot be decided does not pass."""

from typing import TYPE_CHECKING, NamedTuple

from eeganon.plugin.policy import Policy

if TYPE_CHECKING:
    from eeganon.audit.result import Privacy
    from eeganon.utility.result import Utility


class Gate(NamedTuple):
    """`limit` and `measured` are in percent. `passed` is None where the gate cannot be decided."""

    name: str
    limit: float
    measured: float | None
    passed: bool | None


def decide(policy: Policy, privacy: "Privacy | None", utility: "Utility | None") -> tuple[Gate, ...]:
    gates = []
    if policy.max_risk is not None:
        gates.append(_risk(policy.max_risk, privacy))
    if policy.max_utility_loss is not None:
        loss = utility.worst_loss if utility else None
        passed = None if loss is None else loss <= policy.max_utility_loss
        gates.append(Gate("max-utility-loss", policy.max_utility_loss, loss, passed))
    return tuple(gates)


def _risk(limit: float, privacy: "Privacy | None") -> Gate:
    if privacy is None or privacy.headline.identified is None:
        return Gate("max-risk", limit, None, None)
    measured = round(100 * privacy.headline.identified, 9)
    return Gate("max-risk", limit, measured, None if privacy.verdict == "inconclusive" else measured <= limit)
