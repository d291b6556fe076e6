"""Attack a release, measure its utility and decide the gates: the step that `release` and `audit` share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from eeganon.data.recording import Person
from eeganon.engine.seeds import Seed
from eeganon.engine.workers import Workers
from eeganon.errors import InputError
from eeganon.plugin.policy import Policy
from eeganon.report import About, Report, build_report, gates

if TYPE_CHECKING:
    from eeganon.audit.privacy import Evidence
    from eeganon.workflows.pairing import Paired


def is_assessed(policy: Policy) -> bool:
    return policy.audit != "off" or policy.max_utility_loss is not None


def check_assessable(people: Sequence[Person], policy: Policy, *, utility: bool = True) -> None:
    """Refuse now what would otherwise fail after the long work."""
    if policy.max_risk is not None and policy.audit == "off":
        raise InputError("--max-risk needs an audit. Leave out --audit off.")
    if policy.audit != "off":
        from eeganon.audit.attacks import attacks_of

        attacks_of(policy)
    if utility and is_assessed(policy):
        from eeganon.utility.assess import plan_checks

        plan_checks(people, policy)


def assess(
    about: About, evidence: "Evidence | None", paired: "Paired | None", seed: Seed, workers: Workers
) -> tuple[Report, bool]:
    """Return the report, and whether every gate passed. `paired` is None if there is no release to check."""
    policy, privacy, utility = about.policy, None, None
    if evidence and policy.audit != "off":
        from eeganon.audit.privacy import assess_privacy

        privacy = assess_privacy(evidence, policy=policy, seed=seed, workers=workers)
    if paired:
        from eeganon.utility.assess import assess_utility

        utility = assess_utility(
            paired.for_checks(),
            paired.released,
            policy=policy,
            workers=workers,
            disclosures=about.disclosures,
        )
    decided = gates.decide(policy, privacy, utility)
    return build_report(replace(about, gates=decided), privacy, utility), all(gate.passed for gate in decided)
